"""
    Solver(f, u0, t0, p = nothing; options...)

A solver that stands at `(t0, u0)`, for `f!(du, u, p, t)` or `du = f(u, p, t)`. `u0` is a real or
complex array, or a number. The fields `t` and `u` hold the last good state; if you change them, or
assign to `p`, the next step starts afresh as after [`reinit!`](@ref). It takes the options of
[`configure!`](@ref), can be passed to the functions of `RIDC.C`, and is freed when collected, or
by `close`.
"""
mutable struct Solver{N,T<:Element,U}
    handle::Ptr{Cvoid}
    t::Float64
    u::U
    p::Any
    f::Any
    # What those fields held when the library last saw them.
    known_t::Float64
    state::Array{T,N}
    known_p::Any
    options::Vector{Any}  # of each call of configure!
    record::Union{Nothing,Record}
    threads::Int
    running::Threads.Atomic{Bool}
    closing::Threads.SpinLock
    matrix_entries::Int
    held_bytes::Int
    warnings::Set{String}
    errors::Errors
    callbacks::Vector{Callback}  # keeps the user pointers alive
end

Base.cconvert(::Type{Ptr{Cvoid}}, solver::Solver) = solver
Base.unsafe_convert(::Type{Ptr{Cvoid}}, solver::Solver) = solver.handle
Base.show(io::IO, solver::Solver) = print(io, "RIDC.Solver at t = ", solver.t)

# A state in the form that the user gave.
shown(::Solver{N,T,U}, state::Array) where {N,T,U} = U <: Number ? state[] : state

function unopened_solver(f, u0::Values, t0::Real, p)
    state = held(u0)
    u = u0 isa Number ? state[] : copy(state)
    return Solver{ndims(state),eltype(state),typeof(u)}(
        C_NULL, t0, u, p, f, t0, state, p, [], nothing, 1, Threads.Atomic{Bool}(false),
        Threads.SpinLock(), count_doubles(state)^2, 0, Set{String}(), Errors(), Callback[])
end

function slope_call(solver::Solver{N,T,U}, f::F) where {N,T,U,F}
    arguments = (solver.u, solver.p, solver.t)
    !(U <: Number) && applicable(f, solver.u, arguments...) && return (u, du, t) -> f(du, u, solver.p, t)
    applicable(f, arguments...) &&
        return (u, du, t) -> copyto!(du, like(du, f(shown(solver, u), solver.p, t), "the result of f"))
    forms = U <: Number ? "f(u, p, t), since u0 is a number" : "f!(du, u, p, t) or f(u, p, t)"
    throw(ArgumentError("f must be callable as $forms, with u::$U, p::$(typeof(solver.p)) and t::Float64"))
end

function open!(solver::Solver)
    user = user_pointer!(solver, slope_call(solver, solver.f), form(solver.state))
    handle, f, state = Ref(C_NULL), time_and_state_pointer(), solver.state
    check(solver, C.ridc_create(handle, count_doubles(state), f, user, solver.known_t, doubles(state)))
    solver.handle = solver.errors.handle = handle[]
    return finalizer(free!, solver)
end

Solver(f, u0::Values, t0::Real, p = nothing; options...) =
    configure!(open!(unopened_solver(f, u0, t0, p)); options...)

# As a finalizer it must neither throw nor wait; it meets a running solver only at exit.
function free!(solver::Solver)
    solver.running[] && return
    handle, solver.handle, solver.errors.handle = solver.handle, C_NULL, C_NULL
    C.ridc_free(handle)
    return note_held_bytes!(solver, 0)
end

function Base.close(solver::Solver)
    solver.running[] && throw(busy_error())
    lock(() -> free!(solver), solver.closing)
    return nothing
end

# A copy has a handle of its own, and starts afresh where the original stands.
function Base.deepcopy_internal(solver::Solver, copies::IdDict)
    haskey(copies, solver) && return copies[solver]
    twin = copies[solver] = unopened_solver(nothing, solver.u, solver.t, nothing)
    twin.f = Base.deepcopy_internal(solver.f, copies)
    twin.p = twin.known_p = Base.deepcopy_internal(solver.p, copies)
    twin.record = solver.record
    solver.handle == C_NULL && return twin
    open!(twin)
    for options in Base.deepcopy_internal(solver.options, copies)
        configure!(twin; options...)
    end
    return twin
end

function user_pointer!(solver::Solver, call, output_form)
    solver.running[] && throw(busy_error())
    push!(solver.callbacks, Callback(call, solver.errors, form(solver.state), output_form))
    return pointer_from_objref(last(solver.callbacks))
end

last_error(solver::Solver) = in_julia_terms(C.ridc_last_error(solver))

function check(solver::Solver, status::Cint)
    status < 0 && throw(Error(status, last_error(solver)))
    return status
end

"The solution at `t`, in the last step or the kept solution."
function (solver::Solver)(t::Real)
    state = similar(solver.state)
    covers(solver.record, t) ? evaluate!(state, solver.record, t) :
        check(solver, C.ridc_interpolate(solver, t, doubles(state)))
    return shown(solver, state)
end

"Computed minus exact. Throws if the estimate cannot be trusted."
function global_error(solver::Solver)
    estimate = similar(solver.state)
    check(solver, C.ridc_get_global_error(solver, doubles(estimate)))
    return shown(solver, estimate)
end

"The events of the last call that stepped, as `(index, t, u)`."
function events(solver::Solver)
    found = Ref{Int64}(0)
    check(solver, C.ridc_get_event_count(solver, found))
    return map(0:found[]-1) do i
        which, t, state = Ref{Cint}(0), Ref(0.0), similar(solver.state)
        check(solver, C.ridc_get_event(solver, i, which, t, doubles(state)))
        return (index = which[] + 1, t = t[], u = shown(solver, state))
    end
end

function counter(solver::Solver, which::Cint, level::Integer = C.RIDC_ALL_LEVELS)
    value = Ref{Int64}(0)
    check(solver, C.ridc_get_counter(solver, level, which, value))
    return value[]
end

"The counters of one level, or of all."
stats(solver::Solver, level::Integer = C.RIDC_ALL_LEVELS) = (
    naccept = counter(solver, C.RIDC_ACCEPTED_STEPS, level),
    nreject = counter(solver, C.RIDC_REJECTED_STEPS, level),
    nf = counter(solver, C.RIDC_RHS_CALLS, level),
    njacs = counter(solver, C.RIDC_JACOBIANS, level),
    nw = counter(solver, C.RIDC_FACTORIZATIONS, level),
    nsolve = counter(solver, C.RIDC_LINEAR_SOLVES, level),
    nf_jacobian = counter(solver, C.RIDC_DIFFERENCE_CALLS, level),
    nnonlinconvfail = counter(solver, C.RIDC_NEWTON_FAILURES, level),
)

"The predictor of the last step, its order there, and the time since which it has run."
function last_method(solver::Solver)
    method, order, since = Ref{Cint}(0), Ref{Cint}(0), Ref(0.0)
    check(solver, C.ridc_get_last_method(solver, method, order, since))
    return (method = findfirst(==(method[]), C.METHODS), order = Int(order[]), since = since[])
end
