function save_times(saveat::Real, t0::Float64, t_end::Float64)
    0 < saveat < Inf || throw(ArgumentError("saveat must be positive and finite; it is $saveat"))
    spacing = copysign(saveat, t_end - t0)
    isinf(t_end) && return (t0 + k * spacing for k in Iterators.countfrom(0))
    times = collect(t0:spacing:t_end)
    return last(times) == t_end ? times : push!(times, t_end)
end

function save_times(saveat, t0::Float64, t_end::Float64)
    times = sort!(Float64[t for t in saveat]; rev = t_end < t0)
    all(t -> min(t0, t_end) <= t <= max(t0, t_end), times) ||
        throw(ArgumentError("saveat must lie within tspan"))
    return times
end

span_times(t_end::Real) = Float64[0, t_end]

function span_times(tspan)
    times = Float64[t for t in tspan]
    length(times) >= 2 && (issorted(times) || issorted(times; rev = true)) ||
        throw(ArgumentError("tspan must be an end time, or two or more times in order; it is $tspan"))
    return times
end

function take_record!(solver::Solver, t0::Float64, is_dense::Bool)
    size, start = Ref{Int64}(0), Ref(t0)
    is_dense || check(solver, C.ridc_get_last_step(solver, start, Ref(0.0)))
    check(solver, C.ridc_get_record_size(solver, size))
    data = Vector{Float64}(undef, size[])
    check(solver, C.ridc_take_record(solver, size[], data))
    estimate_held_bytes!(solver, false)
    return solver.record = Record(data, start[], solver.t)
end

"""
    solve(f, u0, tspan, p = nothing; saveat, reltol, abstol, cores, ...)

Solves `f!(du, u, p, t)` or `du = f(u, p, t)`, with the options of [`configure!`](@ref). `tspan`
holds the start and the end, which may be infinite if an event will stop the run; or only the end;
or all the times to save. `saveat` is a list of times or a spacing; without it every step is saved.
`dense = false` saves the memory that `sol(t)` needs. A failed run throws [`Error`](@ref), or `f`'s
own exception.
"""
function solve(f, u0::Values, tspan, p = nothing;
               saveat = nothing, dense::Bool = true, global_error::Bool = false,
               maxiters::Real = 1_000_000, options...)
    span = span_times(tspan)
    t0, t_end = first(span), within_reach(last(span))
    saves_steps = saveat === nothing && length(span) == 2
    targets = saves_steps ? Float64[] : save_times(something(saveat, span), t0, last(span))
    solver = Solver(f, u0, t0, p; stop_time = t_end, dense = dense, global_error = global_error,
                    maxiters = maxiters, options...)
    times, states, errors, found = Float64[], typeof(solver.u)[], typeof(solver.u)[], Any[]
    doubt, has_been_trusted = "", false
    t, u = Ref(t0), copy(solver.state)
    function save()
        length(times) > maxiters > 0 && (saves_steps || isinf(last(span))) &&
            throw(Error(C.RIDC_ERR_STEP_LIMIT, "maxiters was reached at t = $(t[])"))
        push!(times, t[])
        push!(states, shown(solver, copy(u)))
        global_error || return
        estimate = similar(u)
        if C.ridc_get_global_error(solver, doubles(estimate)) < 0
            doubt = last_error(solver)
        elseif !has_been_trusted && t[] != t0
            doubt, has_been_trusted = "", true  # the first errors are often too small to measure
        end
        push!(errors, shown(solver, estimate))
    end
    function advance(move, target::Float64, saves::Bool)
        status = move(solver, target, t, doubles(u))
        append!(found, events(solver))
        (status == C.RIDC_EVENT || (status == C.RIDC_OK && saves)) && save()
        return status
    end

    # One `run!` for all calls, so that the helpers are started once.
    function march()
        status = advance(C.ridc_step_until, t0, saves_steps)  # a mass matrix may correct the start
        for target in targets
            status == C.RIDC_OK || break
            status = advance(C.ridc_step_until, target, true)
        end
        while status == C.RIDC_OK && t[] != t_end
            status = advance(saves_steps ? C.ridc_step : C.ridc_step_until, t_end, saves_steps)
        end
        return status
    end

    retcode = outcome(solver, run!(march, solver))
    isempty(doubt) || @warn doubt
    record = take_record!(solver, t0, dense)
    return Solution(times, states, errors, found, retcode, stats(solver), solver, record)
end
