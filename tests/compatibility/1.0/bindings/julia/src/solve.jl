"""
The result of [`solve`](@ref): the states `u` at the times `t`, and `sol(t)` in between. `errors`
holds their global errors if those were asked for, and `retcode` is `:Success` or `:Terminated`.
"""
struct Solution{N}
    t::Vector{Float64}
    u::Vector{Array{Float64,N}}
    errors::Vector{Array{Float64,N}}
    events::Vector{Any}
    retcode::Symbol
    stats::NamedTuple
    solver::Solver{N}
end

(solution::Solution)(t::Real) = solution.solver(t)
(solution::Solution)(times::AbstractVector) = map(solution, times)
Base.show(io::IO, solution::Solution) =
    print(io, "RIDC.Solution with $(length(solution.t)) states: $(solution.retcode)")

function save_times(saveat::Real, t0::Float64, t_end::Float64)
    0 < saveat < Inf || throw(ArgumentError("saveat must be positive and finite; it is $saveat"))
    times = collect(t0:copysign(saveat, t_end - t0):t_end)
    return last(times) == t_end ? times : push!(times, t_end)
end

function save_times(saveat, t0::Float64, t_end::Float64)
    times = sort!(Float64[t for t in saveat]; rev = t_end < t0)
    all(t -> min(t0, t_end) <= t <= max(t0, t_end), times) ||
        throw(ArgumentError("saveat must lie within tspan"))
    return times
end

"""
    solve(f!, u0, tspan, p = nothing; saveat, reltol, abstol, threads, ...)

Solves `f!(du, u, p, t)` over `tspan`, with the options of [`configure!`](@ref). `saveat` is a list
of times or a spacing; without it every step is saved. `dense = false` saves the memory that
`sol(t)` needs. A failed run throws [`Error`](@ref), or `f!`'s own exception.
"""
function solve(f!, u0::AbstractArray{<:Real}, tspan, p = nothing;
               saveat = nothing, dense::Bool = true, global_error::Bool = false,
               maxiters::Real = 1_000_000, options...)
    t0, t_end = Float64.(Tuple(tspan))
    solver = Solver(f!, u0, t0, p; stop_time = t_end, dense = dense, global_error = global_error,
                    maxiters = maxiters, options...)
    times, states, errors, found = Float64[], typeof(solver.u)[], typeof(solver.u)[], Any[]
    doubted = false
    function save(t::Float64, u::Array{Float64})
        push!(times, t)
        push!(states, copy(u))
        global_error || return
        doubted |= C.ridc_get_global_error(solver, last(push!(errors, similar(u)))) < 0
    end

    # One `run!` for all calls, so that the helpers are started once.
    function march()
        t, u = Ref(t0), copy(solver.u)
        saveat === nothing && save(t0, u)
        targets = saveat === nothing ? Float64[] : save_times(saveat, t0, t_end)
        for target in targets
            status = C.ridc_step_until(solver, target, t, u)
            append!(found, events(solver))
            (status == C.RIDC_EVENT || (status == C.RIDC_OK && t[] == target)) && save(t[], u)
            status == C.RIDC_OK || return status
        end
        while t[] != t_end
            length(times) > maxiters > 0 && saveat === nothing &&
                throw(Error(C.RIDC_ERR_STEP_LIMIT, "maxiters was reached at t = $(t[])"))
            status = (saveat === nothing ? C.ridc_step : C.ridc_step_until)(solver, t_end, t, u)
            append!(found, events(solver))
            (status == C.RIDC_EVENT || (status == C.RIDC_OK && saveat === nothing)) && save(t[], u)
            status == C.RIDC_OK || return status
        end
        return C.RIDC_OK
    end

    retcode = outcome(solver, run!(march, solver))
    doubted && @warn unsafe_string(C.ridc_last_error(solver))
    return Solution(times, states, errors, found, retcode, stats(solver), solver)
end
