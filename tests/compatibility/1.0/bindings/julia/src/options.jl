"""
    Event(g; direction = 0, terminal = false)

A root of `g(u, p, t)` to watch for. A positive direction takes only rising crossings.
"""
struct Event
    g::Any
    direction::Cint
    terminal::Bool
end

Event(g; direction::Real = 0, terminal::Bool = false) = Event(g, sign(direction), terminal)

const METHODS = (
    adams = C.RIDC_ADAMS,
    euler = C.RIDC_EULER,
    heun_euler = C.RIDC_HEUN_EULER,
    bogacki_shampine = C.RIDC_BOGACKI_SHAMPINE,
    fehlberg = C.RIDC_FEHLBERG,
    backward_euler = C.RIDC_BACKWARD_EULER,
    bdf = C.RIDC_BDF,
    stepper = C.RIDC_STEPPER,
)

# The options that are one number for one setter.
const SETTERS = (
    dt = C.ridc_set_first_step,
    dtmin = C.ridc_set_min_step,
    dtmax = (solver, h) -> C.ridc_set_max_step(solver, h == Inf ? 0 : h),
    fixed_step = C.ridc_set_fixed_step,
    maxiters = C.ridc_set_step_limit,
    stop_time = C.ridc_set_stop_time,
    reset_interval = C.ridc_set_reset_interval,
    global_error = C.ridc_set_global_error,
    dense = C.ridc_set_keep_solution,
)

function method_constant(name::Symbol)
    haskey(METHODS, name) || throw(ArgumentError("method must be one of $(keys(METHODS))"))
    return METHODS[name]
end

function set_tolerances!(solver::Solver, reltol::Real, abstol)
    atols = abstol isa Real ? C_NULL : like_state(solver, abstol, "abstol")
    check(solver, C.ridc_set_tol(solver, reltol, abstol isa Real ? abstol : 1e-9))
    return check(solver, C.ridc_set_atol_vector(solver, atols))
end

function set_threads!(solver::Solver, threads::Integer)
    threads < 0 && throw(ArgumentError("threads must not be negative; it is $threads"))
    solver.threads = min(threads == 0 ? 2 : threads, Threads.nthreads(), C.RIDC_MAX_LEVELS + 1)
    lend = solver.threads > 1 ? idle_pointer() : C_NULL
    return check(solver, C.ridc_set_lent_threads(solver, lend, C_NULL))
end

function set_events!(solver::Solver, events::Vector{Event})
    p = solver.p
    user = user_pointer!(solver, (u, g, t) -> map!(event -> event.g(u, p, t), g, events), size(events))
    directions, terminal = [e.direction for e in events], Cint[e.terminal for e in events]
    g = time_and_state_pointer()
    return check(solver, C.ridc_set_events(solver, length(events), g, user, directions, terminal))
end

function set_jacobian!(solver::Solver, jac!, bandwidths, prototype)
    n, p = length(solver.u), solver.p
    function callback(dims::Dims, wrap = identity)
        jac! === nothing && return C_NULL, C_NULL
        call(u, values, t) = jac!(wrap(values), u, p, t)
        return time_and_state_pointer(), user_pointer!(solver, call, dims)
    end
    if prototype !== nothing
        hasproperty(prototype, :colptr) && size(prototype) == (n, n) ||
            throw(ArgumentError("jac_prototype must be a SparseMatrixCSC of size $((n, n))"))
        starts, rows = Vector{Int64}(prototype.colptr), Vector{Int64}(prototype.rowval)
        sparse_type = Base.typename(typeof(prototype)).wrapper
        given = callback(size(rows), values -> sparse_type(n, n, copy(starts), copy(rows), values))
        return check(solver, C.ridc_set_sparse_jacobian(solver, starts .- 1, rows .- 1, given...))
    end
    bandwidths === nothing && return check(solver, C.ridc_set_dense_jacobian(solver, callback((n, n))...))
    lower, upper = bandwidths
    given = callback((lower + upper + 1, n))
    return check(solver, C.ridc_set_banded_jacobian(solver, lower, upper, given...))
end

"""
    configure!(solver; options...)

Options given together in one line below are set together, the missing ones to their defaults.

- `reltol = 1e-6`, `abstol = 1e-9` (a number or an array)
- `threads`: how many of Julia's threads run the levels; 0 is two, if Julia has them
- `method = :adams` (or `:bdf`, ..., or a `(predictor, corrector)` pair), `levels = 0`
- `jac` as `jac!(J, u, p, t)`, `bandwidths = (lower, upper)`, `jac_prototype` (sparse)
- `events`: an [`Event`](@ref) or several
- `stepper` as `step!(u, p, t, h)`
- `tstops`: break points
- one each: `dt` (the first step), `dtmin`, `dtmax`, `fixed_step`, `maxiters`, `stop_time`,
  `reset_interval`, `global_error`, `dense`
"""
function configure!(
    solver::Solver;
    reltol = nothing,
    abstol = nothing,
    threads = nothing,
    method = nothing,
    levels = nothing,
    jac = nothing,
    bandwidths = nothing,
    jac_prototype = nothing,
    events = nothing,
    stepper = nothing,
    tstops = nothing,
    others...,
)
    given(values...) = any(value -> value !== nothing, values)
    given(reltol, abstol) && set_tolerances!(solver, something(reltol, 1e-6), something(abstol, 1e-9))
    given(threads) && set_threads!(solver, threads)
    given(jac, bandwidths, jac_prototype) && set_jacobian!(solver, jac, bandwidths, jac_prototype)
    given(events) && set_events!(solver, events isa Event ? [events] : collect(Event, events))
    if given(method, levels)
        names = something(method, given(stepper) ? :stepper : :adams)
        predictor, corrector = method_constant.(names isa Symbol ? (names, names) : names)
        check(solver, C.ridc_set_method(solver, predictor, corrector, something(levels, 0)))
    end
    if given(stepper)
        p = solver.p
        user = user_pointer!(solver, (_, u, t, h) -> stepper(u, p, t, h), size(solver.u))
        check(solver, C.ridc_set_stepper(solver, stepper_pointer(), user))
    end
    if given(tstops)
        times = Float64[t for t in tstops]
        check(solver, C.ridc_set_break_points(solver, length(times), times))
    end
    for (name, value) in others
        haskey(SETTERS, name) || throw(ArgumentError("there is no option named $name"))
        check(solver, SETTERS[name](solver, value))
    end
    return solver
end
