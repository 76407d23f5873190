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

const METHODS = C.METHODS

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
    copy_detection = C.ridc_set_copy_detection,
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

function set_cores!(solver::Solver, cores::Integer)
    check(solver, C.ridc_set_cores(solver, cores))
    # The library must start no thread of its own, even where Julia has none to lend.
    check(solver, C.ridc_set_threads(solver, 1))
    return set_threads!(solver, cores)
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

set_krylov!(solver::Solver, enabled::Bool) =
    enabled ? check(solver, C.ridc_set_krylov_solver(solver, C_NULL, C_NULL, C_NULL)) : C.RIDC_OK

function set_krylov!(solver::Solver, precondition!)
    p, dims = solver.p, size(solver.u)
    call(b, x, t, y, gamma) = precondition!(x, b, copy(unsafe_wrap(Array, y, dims)), p, t, gamma)
    user = user_pointer!(solver, call, dims)
    return check(solver, C.ridc_set_krylov_solver(solver, C_NULL, linear_solve_pointer(), user))
end

function set_mass_matrix!(solver::Solver, mass::AbstractMatrix{<:Real})
    n = length(solver.u)
    size(mass) == (n, n) ||
        throw(DimensionMismatch("mass_matrix has size $(size(mass)), but $((n, n)) is needed"))
    # A sparse or diagonal matrix is not searched entry by entry.
    rows_of(j) = hasproperty(mass, :colptr) ? mass.rowval[mass.colptr[j]:mass.colptr[j+1]-1] :
                 hasproperty(mass, :diag) ? [j] : findall(!iszero, view(mass, :, j))
    columns = map(rows_of, 1:n)
    starts = Int64[0; cumsum(length.(columns))]
    rows = Int64[i - 1 for column in columns for i in column]
    values = Float64[mass[i, j] for j = 1:n for i in columns[j]]
    return check(solver, C.ridc_set_mass_matrix(solver, starts, rows, values))
end

function set_nonnegative!(solver::Solver, flags)
    each = like_state(solver, flags isa Bool ? fill(flags, size(solver.u)) : flags, "nonnegative")
    return check(solver, C.ridc_set_nonnegative(solver, any(!iszero, each) ? Cint.(each .!= 0) : C_NULL))
end

"""
    configure!(solver; options...)

Options given together in one line below are set together, the missing ones to their defaults.

- `reltol = 1e-6`, `abstol = 1e-9` (a number or an array)
- `cores`: shapes the method for this many, and runs it on as many of Julia's threads as there are
- `threads`: how many of Julia's threads run the levels; 0 is two, if Julia has them
- `method = :adams` (or `:bdf`, `:radau`, `:auto`, `:dop853`, ..., or a `(predictor, corrector)` pair), `levels = 0`
- `jac` as `jac!(J, u, p, t)`, `bandwidths = (lower, upper)`, `jac_prototype` (sparse)
- `krylov`: `true` for no matrix at all, or a preconditioner `precondition!(x, b, u, p, t, gamma)`
  that roughly solves `(I - gamma * J) * x = b`
- `mass_matrix`: a constant `M` in `M * du = f`, which may be singular
- `nonnegative`: `true`, or a flag for each component
- `events`: an [`Event`](@ref) or several
- `stepper` as `step!(u, p, t, h)`
- `tstops`: break points
- one each: `dt` (the first step), `dtmin`, `dtmax`, `fixed_step`, `maxiters`, `stop_time`,
  `reset_interval`, `global_error`, `dense`, `copy_detection`
"""
function configure!(
    solver::Solver;
    reltol = nothing,
    abstol = nothing,
    cores = nothing,
    threads = nothing,
    method = nothing,
    levels = nothing,
    jac = nothing,
    bandwidths = nothing,
    jac_prototype = nothing,
    krylov = nothing,
    mass_matrix = nothing,
    nonnegative = nothing,
    events = nothing,
    stepper = nothing,
    tstops = nothing,
    others...,
)
    given(values...) = any(value -> value !== nothing, values)
    given(reltol, abstol) && set_tolerances!(solver, something(reltol, 1e-6), something(abstol, 1e-9))
    given(cores) && set_cores!(solver, cores)
    given(threads) && set_threads!(solver, threads)
    given(jac, bandwidths, jac_prototype) && set_jacobian!(solver, jac, bandwidths, jac_prototype)
    given(krylov) && set_krylov!(solver, krylov)
    given(mass_matrix) && set_mass_matrix!(solver, mass_matrix)
    given(nonnegative) && set_nonnegative!(solver, nonnegative)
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
