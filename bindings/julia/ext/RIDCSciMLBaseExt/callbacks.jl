# A continuous callback becomes events with an action. A discrete one is asked after each step.

const MOST_DOUBLINGS_BACK = 8

struct Crossing
    callback::Any
    affect!::Any
    direction::Int
    index::Int  # among the callback's conditions
end

function crossings_of(callback::ContinuousCallback)
    (; affect!, affect_neg!) = callback
    ways = affect! === affect_neg! ? [(affect!, 0)] : [(affect!, 1), (affect_neg!, -1)]
    return [Crossing(callback, way..., 1) for way in ways if first(way) !== nothing]
end

# OrdinaryDiffEq 7 gives a vector callback +1, -1 or 0 for each condition, and SciMLBase documents an
# index. Programs in both styles are in use, so this serves as either.
struct Fired <: AbstractVector{Int8}
    index::Int
    direction::Int8
    count::Int
end

Base.size(fired::Fired) = (fired.count,)
Base.getindex(fired::Fired, k::Int) = (checkbounds(fired, k); k == fired.index ? fired.direction : Int8(0))
Base.:(==)(fired::Fired, k::Integer) = fired.index == k
Base.:(==)(k::Integer, fired::Fired) = fired.index == k
Base.to_index(fired::Fired) = fired.index
Base.convert(::Type{Int}, fired::Fired) = fired.index

function crossings_of(callback::VectorContinuousCallback)
    function affect_of(fired::Fired)
        return integrator -> callback.affect!(integrator, applicable(callback.affect!, integrator, fired) ? fired : fired.index)
    end
    return [Crossing(callback, affect_of(Fired(k, way, callback.len)), way, k) for k = 1:callback.len for way in (1, -1)]
end

function conditions_of(callback, u, t, integrator)
    seen = callback.idxs === nothing ? u : u[callback.idxs]
    callback isa ContinuousCallback && return (callback.condition(seen, t, integrator),)
    values = zeros(callback.len)
    callback.condition(values, seen, t, integrator)
    return values
end

all_of(callbacks::CallbackSet) = (callbacks.continuous_callbacks..., callbacks.discrete_callbacks...)

function check_callback(callback)
    hasproperty(callback, :rootfind) && callback.rootfind == SciMLBase.NoRootFind && refuse("rootfind = NoRootFind")
    hasproperty(callback, :interp_points) && callback.interp_points > 10 &&
        @warn "RIDC samples a condition as it finds need, not by interp_points; for a brief event, set dtmax" maxlog = 1
    callback.initializealg === nothing || refuse("a callback's initializealg")
    return isempty(callback.saved_clock_partitions) || refuse("a callback's saved_clock_partitions")
end

function apply!(affect!, callback, integrator::Integrator)
    callback.save_positions[1] && save_once!(integrator.saved, integrator.t, integrator.u)
    integrator.saves_after |= callback.save_positions[2]
    integrator.is_modified = true
    times = integrator.t, integrator.dt
    affect!(integrator)
    times == (integrator.t, integrator.dt) || refuse("a change of integrator.t or integrator.dt")
    return integrator.is_modified
end

# The library's root lies just past the crossing, by round-off. SciML's default is just before it.
function state_before(crossing::Crossing, integrator::Integrator)
    (; u, t) = integrator
    (crossing.callback.rootfind != SciMLBase.LeftRootFind || has_mass(integrator)) && return u
    side(state) = sign(conditions_of(crossing.callback, state, t, integrator)[crossing.index])
    past = side(u)
    past == 0 && return u
    slope = SciMLBase.get_du(integrator)
    for doublings = 0:MOST_DOUBLINGS_BACK
        state = u - integrator.tdir * ldexp(eps(t), doublings) * slope
        side(state) == past || return state
    end
    return u
end

function watch!(solver::Solver, integrator::Integrator, callbacks)
    groups = [crossings_of(callback) for callback in callbacks]
    crossings = reduce(vcat, groups; init = Crossing[])
    isempty(crossings) && return
    function conditions!(values, u, p, t)
        done = 0
        for (callback, group) in zip(callbacks, groups)
            own = conditions_of(callback, u, t, integrator)
            foreach(crossing -> values[done+=1] = own[crossing.index], group)
        end
    end
    function action(u, p, t, index)
        integrator.t, integrator.u = t, copy(u)
        save_if_due!(integrator.saved, t, u, false)
        before = state_before(crossings[index], integrator)
        integrator.u = copy(before)
        apply!(crossings[index].affect!, crossings[index].callback, integrator)
        solver.p = solver.known_p = integrator.p
        # What the callback has left alone stays past the root, or the event would come again.
        u isa Number && return integrator.u == before ? u : integrator.u
        return u .= ifelse.(RIDC.like(u, integrator.u, "integrator.u") .== before, u, integrator.u)
    end
    events = RIDC.Events(conditions!, length(crossings); direction = [each.direction for each in crossings])
    return RIDC.configure!(solver; events, action)
end

# Returns whether the run must start afresh.
function apply_discrete!(integrator::Integrator, callbacks)
    is_modified = false
    for callback in callbacks
        callback.condition(integrator.u, integrator.t, integrator) || continue
        is_modified |= apply!(callback.affect!, callback, integrator)
    end
    return is_modified
end
