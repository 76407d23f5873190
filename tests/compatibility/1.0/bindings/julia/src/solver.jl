"A refused argument or a failed run. `status` is one of the `RIDC.C.RIDC_ERR_` constants."
struct Error <: Exception
    status::Cint
    message::String
end

Base.showerror(io::IO, error::Error) = print(io, "RIDC.Error: ", error.message)

"""
    Solver(f!, u0, t0, p = nothing; options...)

A solver that stands at `(t0, u0)`, for `f!(du, u, p, t)`. Its fields `t` and `u` hold the last good
state. It takes the options of [`configure!`](@ref), can be passed to the functions of `RIDC.C`,
and is freed when collected, or by `close`.
"""
mutable struct Solver{N}
    handle::Ptr{Cvoid}
    t::Float64
    u::Array{Float64,N}
    p::Any
    threads::Int
    running::Bool
    errors::Errors
    callbacks::Vector{Callback}  # keeps the user pointers alive
end

Base.cconvert(::Type{Ptr{Cvoid}}, solver::Solver) = solver
Base.unsafe_convert(::Type{Ptr{Cvoid}}, solver::Solver) = solver.handle
Base.show(io::IO, solver::Solver) = print(io, "RIDC.Solver at t = ", solver.t)

function Solver(f!, u0::AbstractArray{<:Real}, t0::Real, p = nothing; options...)
    u = Array{Float64}(undef, size(u0))
    copyto!(u, u0)
    solver = Solver(Ptr{Cvoid}(0), Float64(t0), u, p, 1, false, Errors(), Callback[])
    user = user_pointer!(solver, (u, du, t) -> f!(du, u, p, t), size(u))
    handle = Ref(C_NULL)
    check(solver, C.ridc_create(handle, length(u), time_and_state_pointer(), user, t0, u))
    solver.handle = solver.errors.handle = handle[]
    finalizer(close, solver)
    return configure!(solver; options...)
end

function Base.close(solver::Solver)
    solver.running && throw(Error(C.RIDC_ERR_BUSY, "the solver is busy"))
    C.ridc_free(solver)
    solver.handle = C_NULL
    return nothing
end

function user_pointer!(solver::Solver, call, output_size::Dims)
    push!(solver.callbacks, Callback(call, solver.errors, size(solver.u), output_size))
    return pointer_from_objref(last(solver.callbacks))
end

function check(solver::Solver, status::Cint)
    status < 0 && throw(Error(status, unsafe_string(C.ridc_last_error(solver))))
    return status
end

# A helper runs one step at a time, so that the collector and other tasks get their turns.
function help(solver::Solver, finished::Threads.Atomic{Bool})
    while !finished[]
        disable_sigint(() -> C.ridc_work(solver)) == 0 && yield()
        GC.safepoint()
    end
end

# Makes a call that steps, with Julia's other threads lent to it. Returns its status.
function run!(move, solver::Solver)
    solver.running && throw(Error(C.RIDC_ERR_BUSY, "the solver is busy"))
    solver.running = true
    finished = Threads.Atomic{Bool}(false)
    helpers = [Threads.@spawn(help(solver, finished)) for _ = 2:solver.threads]
    status = try
        disable_sigint(move)
    finally
        finished[] = true
        foreach(wait, helpers)
        solver.running = false
        t = Ref(solver.t)
        C.ridc_get_state(solver, t, solver.u)
        solver.t = t[]
    end
    errors = solver.errors
    if errors.interrupted
        errors.interrupted = false
        throw(InterruptException())
    end
    status == C.RIDC_ERR_CALLBACK && errors.last !== nothing && throw(errors.last)
    return status
end

function outcome(solver::Solver, status::Cint)
    check(solver, status) == C.RIDC_OK && return :Success
    return status == C.RIDC_EVENT ? :Terminated : :Cancelled
end

"Advances to `t`. Returns `:Success`, `:Terminated` (by an event) or `:Cancelled`."
step_until!(solver::Solver, t::Real) =
    outcome(solver, run!(() -> C.ridc_step_until(solver, t, C_NULL, solver.u), solver))

"Advances by one step towards `t`."
step!(solver::Solver, t::Real) =
    outcome(solver, run!(() -> C.ridc_step(solver, t, C_NULL, solver.u), solver))

"Solves to a global tolerance, and returns the number of passes."
function solve_to_tolerance!(solver::Solver, t::Real; reltol::Real, abstol::Real)
    passes = Ref{Cint}(0)
    move() = C.ridc_solve_to_tolerance(solver, t, reltol, abstol, C_NULL, solver.u, passes)
    check(solver, run!(move, solver))
    return Int(passes[])
end

function like_state(solver::Solver, values::AbstractArray{<:Real}, name::String)
    size(values) == size(solver.u) ||
        throw(DimensionMismatch("$name has size $(size(values)), but u has $(size(solver.u))"))
    return copyto!(similar(solver.u), values)
end

"Starts afresh at `(t, u)`; call it after changing `f!`'s parameters or the state."
function reinit!(solver::Solver, u::AbstractArray{<:Real}, t::Real = solver.t)
    state = like_state(solver, u, "u")
    check(solver, C.ridc_reinit(solver, t, state))
    solver.t = t
    solver.u .= state
    return solver
end

"Stops the running call. Safe from a callback or another thread."
cancel!(solver::Solver) = (C.ridc_cancel(solver); nothing)

"The solution at `t`, in the last step or the kept solution."
function (solver::Solver)(t::Real)
    u = similar(solver.u)
    check(solver, C.ridc_interpolate(solver, t, u))
    return u
end

"Computed minus exact. Throws if the estimate cannot be trusted."
function global_error(solver::Solver)
    estimate = similar(solver.u)
    check(solver, C.ridc_get_global_error(solver, estimate))
    return estimate
end

"The events of the last call that stepped, as `(index, t, u)`."
function events(solver::Solver)
    found = Ref{Int64}(0)
    check(solver, C.ridc_get_event_count(solver, found))
    return map(0:found[]-1) do i
        which, t, u = Ref{Cint}(0), Ref(0.0), similar(solver.u)
        check(solver, C.ridc_get_event(solver, i, which, t, u))
        return (index = which[] + 1, t = t[], u = u)
    end
end

"The counters of one level, or of all."
function stats(solver::Solver, level::Integer = C.RIDC_ALL_LEVELS)
    function counter(which)
        value = Ref{Int64}(0)
        check(solver, C.ridc_get_counter(solver, level, which, value))
        return value[]
    end
    return (
        naccept = counter(C.RIDC_ACCEPTED_STEPS),
        nreject = counter(C.RIDC_REJECTED_STEPS),
        nf = counter(C.RIDC_RHS_CALLS),
        njacs = counter(C.RIDC_JACOBIANS),
        nw = counter(C.RIDC_FACTORIZATIONS),
        nsolve = counter(C.RIDC_LINEAR_SOLVES),
    )
end
