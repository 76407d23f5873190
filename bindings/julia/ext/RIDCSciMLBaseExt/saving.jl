# The states that the solution will hold, chosen by SciML's rules.
struct Saved{U}
    t::Vector{Float64}
    u::Vector{U}
    pending::Vector{Float64}  # the times still to save, the next one last
    saves_steps::Bool
    saves_start::Bool
    saves_end::Bool
end

function Saved{U}(t0::Float64, t_end::Float64, saveat, save_everystep, save_start, save_end) where {U}
    has_times = RIDC.is_given(saveat)
    saveat isa Real && isinf(t_end) && refuse("a spacing as saveat with no end; give a list")
    times = has_times ? RIDC.save_times(saveat isa Real ? abs(saveat) : saveat, t0, t_end) : Float64[]
    saves_steps = something(save_everystep, !has_times)
    is_saved(choice, t) = something(choice, saves_steps || !has_times || t in times)
    pending = reverse!(unique!(filter(t -> t != t0 && t != t_end, times)))
    return Saved{U}(Float64[], U[], pending, saves_steps, is_saved(save_start, t0), is_saved(save_end, t_end))
end

save!(saved::Saved, t::Float64, u) = (push!(saved.t, t); push!(saved.u, copy(u)); nothing)

save_once!(saved::Saved, t::Float64, u) = !isempty(saved.t) && last(saved.t) == t ? nothing : save!(saved, t, u)

function save_if_due!(saved::Saved, t::Float64, u, ends_step::Bool)
    is_asked = !isempty(saved.pending) && last(saved.pending) == t
    is_asked && pop!(saved.pending)
    (is_asked || (ends_step && saved.saves_steps)) && save_once!(saved, t, u)
    return nothing
end
