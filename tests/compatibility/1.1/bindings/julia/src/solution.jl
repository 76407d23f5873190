"""
The result of [`solve`](@ref): the states `u` at the times `t`, and `sol(t)` in between. `errors`
holds their global errors if those were asked for, and `retcode` is `:Success` or `:Terminated`.

`sol[j]` is the state at `t[j]`, `sol[i, :]` is component `i` at all times, and `Array(sol)` has
time as its last dimension.
"""
struct Solution{N,U}
    t::Vector{Float64}
    u::Vector{U}
    errors::Vector{U}
    events::Vector{Any}
    retcode::Symbol
    stats::NamedTuple
    solver::Solver{N}
    record::Record
end

function (solution::Solution)(t::Real)
    solver = solution.solver
    covers(solution.record, t) || return solver(t)
    return shown(solver, evaluate!(similar(solver.state), solution.record, t))
end

(solution::Solution)(times::AbstractVector) = map(solution, times)
Base.show(io::IO, solution::Solution) =
    print(io, "RIDC.Solution with $(length(solution.t)) states: $(solution.retcode)")

Base.length(solution::Solution) = length(solution.u)
Base.eltype(::Type{Solution{N,U}}) where {N,U} = U
Base.iterate(solution::Solution, state...) = iterate(solution.u, state...)
Base.size(solution::Solution) = (size(solution.solver.state)..., length(solution))
Base.size(solution::Solution, dimension::Integer) = get([size(solution)...], dimension, 1)
Base.axes(solution::Solution, dimension::Integer) = Base.OneTo(size(solution, dimension))
Base.firstindex(::Solution, dimension::Integer = 1) = 1
Base.lastindex(solution::Solution) = length(solution)
Base.lastindex(solution::Solution, dimension::Integer) = size(solution, dimension)

function stacked(states::AbstractVector, blank::AbstractArray)
    result = Array{eltype(blank)}(undef, size(blank)..., length(states))
    for (j, state) in enumerate(states)
        copyto!(result, 1 + (j - 1) * length(blank), state)
    end
    return result
end

Base.Array(solution::Solution) = stacked(solution.u, solution.solver.state)
Base.getindex(solution::Solution, steps) = solution.u[steps]

function Base.getindex(solution::Solution, first, second, others...)
    indices = (first, second, others...)
    components, steps = Base.front(indices), last(indices)
    steps isa Integer && return solution.u[steps][components...]
    parts = [state[components...] for state in solution.u[steps]]
    return stacked(parts, view(solution.solver.state, components...))
end
