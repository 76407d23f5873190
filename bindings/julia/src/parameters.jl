# For derivatives the library holds `p` as numbers, and shifts them.

const Parameters = Union{Real,AbstractArray{<:Real},Tuple{Vararg{Real}},NamedTuple{<:Any,<:Tuple{Vararg{Real}}}}

flat(::Nothing) = Float64[]
flat(p::Parameters) = vec(Float64[x for x in p])
flat(p) = throw(ArgumentError("derivatives need a p that is a real number, or an array or tuple of those; it is a $(typeof(p))"))

shaped_as(::Nothing, ::Vector{Float64}) = nothing
shaped_as(::Real, values::Vector{Float64}) = values[1]
shaped_as(::Vector, values::Vector{Float64}) = values
shaped_as(p::AbstractArray, values::Vector{Float64}) = copyto!(similar(p, Float64), values)
shaped_as(p::Tuple, values::Vector{Float64}) = ntuple(k -> values[k], length(p))
shaped_as(p::NamedTuple, values::Vector{Float64}) = NamedTuple{keys(p)}(shaped_as(Tuple(p), values))

p_at(solver::Solver, source::Ptr{Cdouble}) =
    shaped_as(solver.p, read_from!(Vector{Float64}(undef, solver.shared_parameters), source))

# Tasks share threads, so a callback must ask before anything can yield.
function current_p(solver::Solver)
    source = solver.shared_parameters > 0 ? Ptr{Cdouble}(C.ridc_current_parameters()) : C_NULL
    source == C_NULL || return p_at(solver, source)
    return solver.members_p === nothing ? solver.p : solver.members_p[C.ridc_current_member()+1]
end

function share_parameters!(solver::Solver)
    values = flat(solver.p)
    solver.shared_parameters in (0, length(values)) ||
        throw(DimensionMismatch("p had $(solver.shared_parameters) numbers, and now has $(length(values))"))
    check(solver, C.ridc_set_parameters(solver, length(values), values))
    return solver.shared_parameters = length(values)
end
