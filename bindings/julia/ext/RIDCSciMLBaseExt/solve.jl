const NOT_FINITE = "u is not finite"

function retcode_of(status::Cint)
    status in (C.RIDC_ERR_STEP_LIMIT, C.RIDC_ERR_STIFF, C.RIDC_ERR_CHATTER) && return ReturnCode.MaxIters
    status in (C.RIDC_ERR_STEP_TOO_SMALL, C.RIDC_ERR_PILE_UP) && return ReturnCode.DtLessThanMin
    status in (C.RIDC_ERR_NEWTON, C.RIDC_ERR_SINGULAR) && return ReturnCode.ConvergenceFailure
    status == C.RIDC_ERR_NOT_FINITE && return ReturnCode.Unstable
    return status == C.RIDC_ERR_INCONSISTENT ? ReturnCode.InitialFailure : ReturnCode.Failure
end

function check_problem(problem::ODEProblem)
    problem.f isa SciMLBase.ODEFunction || refuse("a $(nameof(typeof(problem.f))); give a first-order ODEFunction")
    problem.f.initialization_data === nothing || refuse("initialization_data")
    problem.u0 isa RIDC.Values || refuse("a u0 of type $(typeof(problem.u0))")
    for T in (real(eltype(problem.u0)), eltype(problem.tspan))
        T <: Union{Base.IEEEFloat,Integer,Rational} || refuse("numbers of type $T; they compute in Float64")
    end
end

function count_work!(stats::SciMLBase.DEStats, solver::Solver)
    whole, first_level = RIDC.stats(solver), RIDC.stats(solver, 0)
    for name in (:nf, :nw, :nsolve, :njacs, :nnonlinconvfail)
        setfield!(stats, name, getfield(stats, name) + whole[name])
    end
    stats.naccept += first_level.naccept
    return stats.nreject += first_level.nreject
end

function save_after_callbacks!(integrator::Integrator)
    integrator.saves_after && save!(integrator.saved, integrator.t, integrator.u)
    return integrator.saves_after = false
end

# Steps until the run ends, fails, or must be set up anew. Returns the library's status.
function march!(integrator::Integrator, solver::Solver, discrete, t_end::Float64, maxiters::Real)
    t, step_end, state = Ref(integrator.t), Ref(0.0), similar(solver.state)
    (; saved) = integrator
    # A mass matrix may correct the start.
    status = C.ridc_step_until(solver, t[], t, RIDC.doubles(state))
    status == C.RIDC_OK || return status
    integrator.u = RIDC.shown(solver, copy(state))
    save_after_callbacks!(integrator)
    integrator.is_modified = false
    while integrator.retcode == ReturnCode.Default && t[] != t_end && !integrator.has_new_stops
        integrator.iter < maxiters || (integrator.retcode = ReturnCode.MaxIters; break)
        status = C.ridc_step(solver, isempty(saved.pending) ? t_end : last(saved.pending), t, RIDC.doubles(state))
        status == C.RIDC_OK || return status
        has_acted = !isempty(RIDC.events(solver))
        integrator.t = t[]
        has_acted && !has_mass(integrator) || (integrator.u = RIDC.shown(solver, copy(state)))
        C.ridc_get_last_step(solver, Ref(0.0), step_end)
        ends_step = step_end[] == t[] || has_acted
        save_after_callbacks!(integrator)
        t[] == t_end && !saved.saves_end || save_if_due!(saved, t[], integrator.u, ends_step)
        integrator.is_modified = false
        ends_step || continue
        integrator.iter += 1
        integrator.dt = t[] - integrator.tprev
        integrator.is_modified = apply_discrete!(integrator, discrete)
        integrator.tprev, integrator.uprev = t[], copy(integrator.u)
        integrator.is_modified && break
        save_after_callbacks!(integrator)
    end
    return status
end

function integrate!(integrator::Integrator, solver::Solver, discrete, t_end::Float64, maxiters::Real, dense::Bool)
    records, stats, since = Record[], SciMLBase.DEStats(0), integrator.t
    function end_stretch()
        count_work!(stats, solver)
        dense && solver.t != since && push!(records, RIDC.take_record!(solver, since, true))
        return since = solver.t
    end
    while true
        integrator.has_new_stops && RIDC.configure!(solver; tstops = sort!(unique!(integrator.stops)))
        integrator.has_new_stops = false
        status = RIDC.run!(() -> march!(integrator, solver, discrete, t_end, maxiters), solver)
        status in (C.RIDC_ERR_ARGUMENT, C.RIDC_ERR_SETTINGS) && RIDC.check(solver, status)
        cause = status < 0 ? RIDC.last_error(solver) :
                integrator.iter >= maxiters ? "maxiters was reached at t = $(solver.t)" : ""
        status < 0 || all(isfinite, integrator.u) || ((status, cause) = (C.RIDC_ERR_NOT_FINITE, NOT_FINITE))
        status == C.RIDC_OK || (integrator.retcode = retcode_of(status))
        if integrator.retcode != ReturnCode.Default || integrator.t == t_end
            end_stretch()
            return records, stats, cause
        end
        integrator.is_modified || continue
        end_stretch()
        # Or a callback at every step would hold the run to a cautious first step.
        RIDC.configure!(solver; dt = 2 * integrator.dt)
        solver.p = integrator.p
        RIDC.reinit!(solver, integrator.u, integrator.t)
    end
end

function solve_problem(problem::ODEProblem, algorithm::Algorithm, callbacks::CallbackSet;
                       reltol = 1e-3, abstol = 1e-6, dt = 0, dtmin = 0, dtmax = Inf, maxiters::Real = 1_000_000,
                       tstops = (), d_discontinuities = (), saveat = nothing, save_everystep = nothing,
                       save_start = nothing, save_end = nothing, dense = nothing, verbose::Bool = true,
                       progress::Bool = false, others...)
    progress && refuse("progress = true")
    isempty(others) || refuse("the keyword $(join(keys(others), " or "))")
    check_problem(problem)
    foreach(check_callback, all_of(callbacks))
    t0, t_end = Float64(problem.tspan[1]), RIDC.within_reach(problem.tspan[2])
    u0 = problem.u0 isa Number ? RIDC.held(problem.u0)[] : RIDC.held(problem.u0)
    saved = Saved{typeof(u0)}(t0, Float64(problem.tspan[2]), saveat, save_everystep, save_start, save_end)
    dense = something(dense, saved.saves_steps && !RIDC.is_given(saveat))
    # Rounded as the problem's own times are, which a condition compares them with.
    stops = Float64[float(eltype(problem.tspan))(t) for times in (tstops, d_discontinuities) for t in times]
    integrator = Integrator{SciMLBase.isinplace(problem),typeof(u0)}(
        copy(u0), copy(u0), problem.p, t0, t0, 0, 0, t_end < t0 ? -1 : 1, problem.f, algorithm, (; prob = problem), saved,
        stops, true, false, false, ReturnCode.Default)
    foreach(callback -> callback.initialize(callback, integrator.u, t0, integrator), all_of(callbacks))
    saved.saves_start && !isequal(integrator.u, u0) && save!(saved, t0, u0)
    integrator.saves_after = saved.saves_start

    records, stats, cause = Record[], SciMLBase.DEStats(0), NOT_FINITE
    if all(isfinite, integrator.u)
        solver = Solver(problem.f, integrator.u, t0, integrator.p;
                        reltol, abstol, dt, dtmin, dtmax = abs(dtmax), dense, stop_time = t_end, algorithm.options...)
        try
            watch!(solver, integrator, callbacks.continuous_callbacks)
            records, stats, cause = integrate!(integrator, solver, callbacks.discrete_callbacks, t_end, maxiters, dense)
        finally
            close(solver)
        end
    else
        integrator.retcode = ReturnCode.Unstable
    end
    save_after_callbacks!(integrator)
    is_cut_short = integrator.t != t_end
    something(save_end, saved.saves_end || is_cut_short) && save_once!(saved, integrator.t, integrator.u)
    foreach(callback -> callback.finalize(callback, integrator.u, integrator.t, integrator), all_of(callbacks))

    retcode = integrator.retcode == ReturnCode.Default ? ReturnCode.Success : integrator.retcode
    verbose && !SciMLBase.successful_retcode(retcode) && !isempty(cause) && @warn cause
    interp = dense ? Interpolation(records, u0, t0, integrator.tdir) : SciMLBase.LinearInterpolation(saved.t, saved.u)
    return SciMLBase.build_solution(problem, algorithm, saved.t, saved.u; dense, interp, retcode, stats)
end

function SciMLBase.__solve(problem::ODEProblem, algorithm::Algorithm; callback = nothing, options...)
    changes = filter(in((:u0, :p, :tspan)), keys(options))
    isempty(changes) || (problem = SciMLBase.remake(problem; values(options)[changes]...))
    callbacks = CallbackSet(get(problem.kwargs, :callback, nothing), callback)
    merged = Base.structdiff((; problem.kwargs..., options...), NamedTuple{(:callback, :u0, :p, :tspan)})
    return solve_problem(problem, algorithm, callbacks; merged...)
end

# SciMLBase alone has no `solve` that leads to `__solve`.
SciMLBase.solve(problem::ODEProblem, algorithm::Algorithm; options...) = SciMLBase.__solve(problem, algorithm; options...)

SciMLBase.solve(problem::SciMLBase.AbstractDEProblem, ::Algorithm; options...) = refuse("a $(nameof(typeof(problem)))")
