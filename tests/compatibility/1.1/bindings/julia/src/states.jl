# A state is a real or complex array, or one number, which is held in an array of no dimensions.

const Element = Union{Float64,ComplexF64}
const Values = Union{Number,AbstractArray{<:Number}}

element_type(values::Values) = any(x -> !(x isa Real), values) ? ComplexF64 : Float64
held(values::Values, T::Type = element_type(values)) = copyto!(Array{T}(undef, size(values)), values)

# The same memory, as the library sees it.
doubles(values::Array{Float64}) = values
doubles(values::Array{ComplexF64}) = reinterpret(Float64, vec(values))
doubles_each(values::Array{T}) where {T<:Element} = sizeof(T) ÷ sizeof(Float64)
count_doubles(values::Array{<:Element}) = length(values) * doubles_each(values)

function like(state::Array{T}, values::Values, name::String) where {T}
    size(values) == size(state) ||
        throw(DimensionMismatch("$name has size $(size(values)), but u has $(size(state))"))
    T === Float64 && element_type(values) !== T &&
        throw(ArgumentError("$name is complex, but the solver is real; give a complex u0"))
    return held(values, T)
end

# One value for each of the library's components.
function by_component(state::Array{<:Element}, values::Values, name::String)
    given = like(Array{Float64}(undef, size(state)), values, name)
    return repeat(vec(given); inner = doubles_each(state))
end
