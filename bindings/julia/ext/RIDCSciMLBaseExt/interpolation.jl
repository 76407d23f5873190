# What `sol(t)` reads: a record for each stretch between two restarts.
struct Interpolation{U} <: SciMLBase.AbstractDiffEqInterpolation
    records::Vector{Record}
    u0::U
    t0::Float64
    direction::Int
end

SciMLBase.interp_summary(::Interpolation) = "the method's own polynomials"

function state_at(interpolation::Interpolation, t::Float64, continuity::Symbol)
    (; records, u0, t0, direction) = interpolation
    t == t0 && isempty(records) && return copy(u0)
    is_right = continuity === :right && !isempty(records) && t != last(records).last
    at = is_right ? nextfloat(t, direction) : t
    index = searchsortedfirst(records, Record(Float64[], at, at); by = record -> direction * record.last)
    index <= length(records) && RIDC.covers(records[index], at) ||
        throw(ArgumentError("t = $t lies outside the solution"))
    state = RIDC.evaluate!(RIDC.held(u0), records[index], at)
    return u0 isa Number ? state[] : state
end

function (interpolation::Interpolation)(t::Real, idxs, derivative, p, continuity::Symbol = :left)
    derivative === Val{0} || refuse("derivatives of sol(t); call f at sol(t)")
    state = state_at(interpolation, Float64(t), continuity)
    return idxs === nothing ? state : state[idxs]
end

(interpolation::Interpolation)(times::AbstractVector, idxs, derivative, p, continuity::Symbol = :left) =
    SciMLBase.DiffEqArray([interpolation(t, idxs, derivative, p, continuity) for t in times], times)

function (interpolation::Interpolation)(into, t, idxs, derivative, p, continuity::Symbol)
    values = interpolation(t, idxs, derivative, p, continuity)
    return into .= t isa Real ? values : values.u
end
