# The solution from `first` to `last`, as plain data in the library's own versioned format.
struct Record
    data::Vector{Float64}
    first::Float64
    last::Float64
end

covers(::Nothing, ::Real) = false
covers(record::Record, t::Real) = min(record.first, record.last) <= t <= max(record.first, record.last)

function evaluate!(state::Array{<:Element}, record::Record, t::Real)
    status = C.ridc_evaluate_record(
        length(record.data), record.data, count_doubles(state), 1, Ref(Float64(t)), doubles(state))
    status < 0 && throw(Error(status, in_julia_terms(C.ridc_last_error(C_NULL))))
    return state
end
