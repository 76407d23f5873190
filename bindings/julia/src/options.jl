const METHODS = C.METHODS

# The options that are one number for one setter.
const SETTERS = (
    dt = (solver, h) -> C.ridc_set_first_step(solver, abs(h)),
    dtmin = C.ridc_set_min_step,
    dtmax = (solver, h) -> C.ridc_set_max_step(solver, h == Inf ? 0 : h),
    fixed_step = C.ridc_set_fixed_step,
    maxiters = (solver, steps) -> C.ridc_set_step_limit(solver, steps >= typemax(Int64) ? 0 : steps),
    stop_time = (solver, t) -> C.ridc_set_stop_time(solver, within_reach(t)),
    reset_interval = C.ridc_set_reset_interval,
    global_error = C.ridc_set_global_error,
    dense = C.ridc_set_keep_solution,
    copy_detection = C.ridc_set_copy_detection,
    event_gaps = C.ridc_set_event_gaps,
    adjoint_memory = C.ridc_set_adjoint_memory,
    parallel_jacobian = C.ridc_set_parallel_jacobian,
)

function method_constant(name::Symbol)
    haskey(METHODS, name) || throw(ArgumentError("method must be one of $(keys(METHODS))"))
    return METHODS[name]
end

function set_tolerances!(solver::Solver, reltol, abstol)
    each(values, name) = values isa Real ? C_NULL : by_component(solver.state, values, name)
    rtols, atols = each(reltol, "reltol"), each(abstol, "abstol")
    check(solver, C.ridc_set_tol(solver, maximum(reltol), abstol isa Real ? abstol : 1e-9))
    check(solver, C.ridc_set_rtol_vector(solver, rtols))
    return check(solver, C.ridc_set_atol_vector(solver, atols))
end

function set_threads!(solver::Solver, threads::Integer)
    threads < 0 && throw(ArgumentError("threads must not be negative; it is $threads"))
    solver.threads = min(threads == 0 ? 2 : threads, usable_threads(), C.RIDC_MAX_LEVELS + 1)
    lend = solver.threads > 1 ? idle_pointer() : C_NULL
    return check(solver, C.ridc_set_lent_threads(solver, lend, C_NULL))
end

function set_cores!(solver::Solver, cores::Integer)
    check(solver, C.ridc_set_cores(solver, cores))
    # The library must start no thread of its own, even where Julia has none to lend.
    check(solver, C.ridc_set_threads(solver, 1))
    return set_threads!(solver, cores)
end

function set_krylov!(solver::Solver, choice)
    choice === false && return
    call(b, x, t, u, gamma) = choice(x, b, u, current_p(solver), t, gamma)
    given = choice === true ? (C_NULL, C_NULL) :
            (linear_solve_pointer(), user_pointer!(solver, call, form(solver.state)))
    check(solver, C.ridc_set_krylov_solver(solver, C_NULL, given...))
    return solver.matrix_entries = 0
end

function set_nonnegative!(solver::Solver{N,T}, flags) where {N,T}
    each = by_component(solver.state, flags isa Bool ? fill(flags, size(solver.state)) : flags, "nonnegative")
    T === Float64 || iszero(each) || throw(ArgumentError("a complex state cannot be nonnegative"))
    return check(solver, C.ridc_set_nonnegative(solver, iszero(each) ? C_NULL : Cint.(each .!= 0)))
end

function last_option(solver::Solver, name::Symbol, default)
    index = findlast(options -> haskey(options, name), solver.options)
    return index === nothing ? default : solver.options[index][name]
end

"""
    configure!(solver; options...)

Options given together in one line below are set together, the missing ones to their defaults.

- `reltol = 1e-6`, `abstol = 1e-9` (numbers or arrays)
- `cores`: shapes the method for this many, and runs it on as many of Julia's threads as there are
- `threads`: how many of Julia's threads run the levels; 0 is two, if Julia has them
- `method = :adams` (or `:bdf`, `:radau`, `:rosenbrock`, `:auto`, `:dop853`, ..., or a `(predictor, corrector)` pair), `levels = 0`
- `jac` as `jac!(J, u, p, t)` or `jac(u, p, t)`, `bandwidths = (lower, upper)`, `jac_prototype` (sparse)
- `krylov`: `true` for no matrix at all, or a preconditioner `precondition!(x, b, u, p, t, gamma)`
  that roughly solves `(I - gamma * J) * x = b`
- `mass_matrix`: a constant `M` in `M * du = f`, which may be singular
- `nonnegative`: `true`, or a flag for each component
- `events`: an [`Event`](@ref), several, or [`Events`](@ref)
- `action` as `action!(u, p, t, index)`, at every event; `pure_action` likewise, for the global error
- `impulses`: each a `(t, index, amount)`
- `stepper` as `step!(u, p, t, h)`
- `batch` as `batch!(du, u, p, t)`: f for many points. `du` and `u` get a last dimension, and `p` and `t` are vectors
- `sensitivity`: `true`, indices of `p`, `:u0` or `:all`; `sensitivity_start`, shaped as `u` with a last dimension for those
- `jvp` as `jvp!(product, v, u, p, t, k)`: df/du v + df/dp[k], or for `k = 0` the first term
- `vjp` as `vjp!(by_u, by_p, v, u, p, t)`, for [`gradient`](@ref)
- `tstops`: break points
- one each: `dt` (the first step), `dtmin`, `dtmax`, `fixed_step`, `maxiters`, `stop_time`,
  `reset_interval`, `global_error`, `dense`, `copy_detection`, `parallel_jacobian`,
  `adjoint_memory`, `event_gaps`
"""
function configure!(solver::Solver; options...)
    apply_options!(solver; options...)
    # A copy repeats these calls, but for those that this one overrides.
    filter!(earlier -> !issubset(keys(earlier), keys(options)), solver.options)
    push!(solver.options, values(options))
    return solver
end

function apply_options!(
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
    action = nothing,
    pure_action = nothing,
    impulses = nothing,
    stepper = nothing,
    batch = nothing,
    sensitivity = nothing,
    sensitivity_start = nothing,
    jvp = nothing,
    vjp = nothing,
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
    given(events) && set_events!(solver, as_events(events))
    given(action) && set_action!(C.ridc_set_event_action, solver, action)
    given(pure_action) && set_action!(C.ridc_set_pure_action, solver, pure_action)
    given(batch) && set_batch!(solver, batch)
    given(impulses) && set_impulses!(solver, impulses)
    given(sensitivity, sensitivity_start) && set_sensitivities!(solver, something(sensitivity, true), sensitivity_start)
    given(jvp) && set_jvp!(solver, jvp)
    given(vjp) && set_vjp!(solver, vjp)
    if given(method, levels)
        names = something(method, given(stepper) ? :stepper : :adams)
        predictor, corrector = method_constant.(names isa Symbol ? (names, names) : names)
        check(solver, C.ridc_set_method(solver, predictor, corrector, something(levels, 0)))
    end
    if given(stepper)
        user = user_pointer!(solver, (_, u, t, h) -> stepper(u, current_p(solver), t, h), form(solver.state))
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
