"""
    Event(g; direction = 0, terminal = false)

A root of `g(u, p, t)` to watch for. A positive direction takes only rising crossings.
"""
struct Event
    g::Any
    direction::Cint
    terminal::Bool
end

Event(g; direction::Real = 0, terminal::Bool = false) = Event(g, sign(direction), terminal)

"""
    Events(g!, count; direction = 0, terminal = false)

Many events in one function `g!(values, u, p, t)`. Each option is for all, or has a value for each.
"""
struct Events
    g!::Any
    directions::Vector{Cint}
    terminal::Vector{Cint}
end

Events(g!, count::Integer; direction = 0, terminal = false) =
    Events(g!, zeros(Cint, count) .= sign.(direction), zeros(Cint, count) .= terminal)

as_events(events::Events) = events
as_events(event::Event) = as_events([event])

function as_events(several)
    events = collect(Event, several)
    g!(values, u, p, t) = map!(event -> event.g(u, p, t), values, events)
    return Events(g!, Cint[e.direction for e in events], Cint[e.terminal for e in events])
end

function set_events!(solver::Solver, events::Events)
    call(u, values, t) = events.g!(values, shown(solver, u), current_p(solver), t)
    user = user_pointer!(solver, call, (Float64, size(events.directions)))
    return check(solver, C.ridc_set_events(
        solver, length(events.directions), time_and_state_pointer(), user, events.directions, events.terminal))
end

# `false` removes it. A number cannot be changed in place, so its action returns the new one.
function set_action!(setter, solver::Solver{N,T,U}, action) where {N,T,U}
    action === false && return check(solver, setter(solver, C_NULL, C_NULL))
    function call(before, u, t, index)
        U <: Number && return u[] = action(u[], current_p(solver), t, index)
        p = current_p(solver)
        given = solver.shared_parameters > 0 ? flat(p) : nothing
        result = action(u, p, t, index)
        given === nothing || given == flat(p) ||
            throw(ArgumentError("with derivatives an action must not change p; keep that value in u"))
        result isa typeof(u) && result !== u && size(result) == size(u) && u == before &&
            @warn "an action must change u in place; the array that it returns is not used" maxlog = 1
    end
    return check(solver, setter(solver, action_pointer(), user_pointer!(solver, call, form(solver.state))))
end

# The arguments of ridc_set_impulses.
function impulse_arrays(solver::Solver{N,T}, impulses) where {N,T}
    times, components, amounts = Float64[], Int64[], Float64[]
    for (t, index, amount) in impulses
        place = LinearIndices(solver.state)[index] - 1
        parts = T === Float64 ? (Float64(amount),) : reim(amount)
        for (k, part) in enumerate(parts)
            push!(times, t)
            push!(components, length(parts) * place + k - 1)
            push!(amounts, part)
        end
    end
    return length(times), times, components, amounts
end

set_impulses!(solver::Solver, impulses) =
    check(solver, C.ridc_set_impulses(solver, impulse_arrays(solver, impulses)...))
