# A continuous callback becomes events with an action. A discrete one is asked after each step.

struct Crossing
    callback::Any
    affect!::Any
    direction::Int
end

function crossings_of(callback::ContinuousCallback)
    (; affect!, affect_neg!) = callback
    ways = affect! === affect_neg! ? [(affect!, 0)] : [(affect!, 1), (affect_neg!, -1)]
    return [Crossing(callback, way...) for way in ways if first(way) !== nothing]
end

crossings_of(callback::VectorContinuousCallback) =
    [Crossing(callback, integrator -> callback.affect!(integrator, k), 0) for k = 1:callback.len]

condition!(values, callback::ContinuousCallback, u, t, integrator) = fill!(values, callback.condition(u, t, integrator))
condition!(values, callback::VectorContinuousCallback, u, t, integrator) = callback.condition(values, u, t, integrator)

all_of(callbacks::CallbackSet) = (callbacks.continuous_callbacks..., callbacks.discrete_callbacks...)

function check_callback(callback)
    hasproperty(callback, :rootfind) && callback.rootfind == SciMLBase.NoRootFind && refuse("rootfind = NoRootFind")
    callback.initializealg === nothing || refuse("a callback's initializealg")
    return isempty(callback.saved_clock_partitions) || refuse("a callback's saved_clock_partitions")
end

function apply!(affect!, callback, integrator::Integrator)
    callback.save_positions[1] && save_once!(integrator.saved, integrator.t, integrator.u)
    integrator.saves_after |= callback.save_positions[2]
    integrator.is_modified = true
    affect!(integrator)
    return integrator.is_modified
end

function watch!(solver::Solver, integrator::Integrator, callbacks)
    groups = [crossings_of(callback) for callback in callbacks]
    crossings = reduce(vcat, groups; init = Crossing[])
    isempty(crossings) && return
    function conditions!(values, u, p, t)
        done = 0
        for (callback, group) in zip(callbacks, groups)
            seen = callback.idxs === nothing ? u : u[callback.idxs]
            condition!(view(values, done .+ eachindex(group)), callback, seen, t, integrator)
            done += length(group)
        end
    end
    function action(u, p, t, index)
        integrator.t, integrator.u = t, copy(u)
        save_if_due!(integrator.saved, t, u, false)
        apply!(crossings[index].affect!, crossings[index].callback, integrator)
        solver.p = solver.known_p = integrator.p
        return u isa Number ? integrator.u : copyto!(u, RIDC.like(u, integrator.u, "integrator.u"))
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
