# The library's frames must end on the thread where they began, though a callback may yield.
function on_this_thread(body)
    task = current_task()
    was_sticky, task.sticky = task.sticky, true
    try
        return disable_sigint(body)
    finally
        task.sticky = was_sticky
    end
end

# Helpers run in the default pool. From Julia 1.12 on, the main task is outside it.
@static if isdefined(Threads, :threadpool)
    usable_threads() = Threads.nthreads(:default) + (Threads.threadpool() !== :default)
else
    usable_threads() = Threads.nthreads()
end

# A helper runs one step at a time, so that the collector and other tasks get their turns.
function help(solver::Solver, finished::Threads.Atomic{Bool})
    while !finished[]
        on_this_thread(() -> C.ridc_work(solver)) == 0 && yield()
        GC.safepoint()
    end
end

function read_state!(solver::Solver)
    t = Ref(solver.known_t)
    C.ridc_get_state(solver, t, doubles(solver.state))
    solver.t = solver.known_t = t[]
    if solver.u isa Array && size(solver.u) == size(solver.state)
        copyto!(solver.u, solver.state)
    else
        solver.u = shown(solver, copy(solver.state))
    end
    return solver
end

function follow_changes!(solver::Solver)
    is_same = solver.t == solver.known_t && solver.p === solver.known_p &&
              isequal(solver.u, shown(solver, solver.state))
    return is_same ? solver : reinit!(solver, solver.u, solver.t)
end

function pass_on_warning(solver::Solver)
    message = C.ridc_last_warning(solver)
    kind = unsafe_string(message)
    isempty(kind) && return
    kind = replace(kind, r"-?\d[\d.e+-]*" => "")
    kind in solver.warnings && return
    push!(solver.warnings, kind)
    @warn in_julia_terms(message)
end

function throw_callback_failure(errors::Errors, status::Cint)
    if errors.interrupted
        errors.interrupted = false
        throw(InterruptException())
    end
    status in (C.RIDC_ERR_CALLBACK, C.RIDC_ERR_DOMAIN) || return
    is_fatal = status == C.RIDC_ERR_CALLBACK && errors.last !== nothing
    failure = is_fatal ? errors.last : errors.last_refusal
    errors.last = errors.last_refusal = nothing
    failure === nothing || raise(failure)
    return nothing
end

# Makes a call that steps, with Julia's other threads lent to it. Returns its status.
function run!(move, solver::Solver)
    solver.running[] || follow_changes!(solver)
    collect_if_much_is_held()
    Threads.atomic_xchg!(solver.running, true) && throw(busy_error())
    finished = Threads.Atomic{Bool}(false)
    helpers = [Threads.@spawn(help(solver, finished)) for _ = 2:min(solver.threads, usable_threads())]
    status = try
        on_this_thread(move)
    finally
        finished[] = true
        foreach(wait, helpers)
        read_state!(solver)
        solver.running[] = false
    end
    estimate_held_bytes!(solver, last_option(solver, :dense, false) != 0)
    throw_callback_failure(solver.errors, status)
    # These two errors say what the warning would.
    status in (C.RIDC_ERR_STIFF, C.RIDC_ERR_CHATTER) || pass_on_warning(solver)
    return status
end

function outcome(solver::Solver, status::Cint)
    check(solver, status) == C.RIDC_OK && return :Success
    return status == C.RIDC_EVENT ? :Terminated : :Cancelled
end

# For an open end, in a run that an event will stop.
within_reach(t::Real) = clamp(Float64(t), -1e300, 1e300)

advance!(move, solver::Solver, t::Real) = outcome(
    solver, run!(() -> move(solver, within_reach(t), C_NULL, doubles(solver.state)), solver))

"Advances to `t`. Returns `:Success`, `:Terminated` (by an event) or `:Cancelled`."
step_until!(solver::Solver, t::Real) = advance!(C.ridc_step_until, solver, t)

"Advances by one step towards `t`."
step!(solver::Solver, t::Real) = advance!(C.ridc_step, solver, t)

"Solves to a global tolerance, and returns the number of passes."
function solve_to_tolerance!(solver::Solver, t::Real; reltol::Real, abstol::Real)
    passes = Ref{Cint}(0)
    move() = C.ridc_solve_to_tolerance(solver, t, reltol, abstol, C_NULL, doubles(solver.state), passes)
    check(solver, run!(move, solver))
    return Int(passes[])
end

"""
    reinit!(solver, u = solver.u, t = solver.t)

Starts afresh at `(t, u)`, and clears the counters, the global error and the kept solution. Call it
after changing the contents of `p`, or anything else that `f` reads.
"""
function reinit!(solver::Solver, u::Values = solver.u, t::Real = solver.t)
    check(solver, C.ridc_reinit(solver, t, doubles(like(solver.state, u, "u"))))
    solver.known_p, solver.record = solver.p, nothing
    return read_state!(solver)
end

"Stops the running call. Safe from a callback or another thread."
cancel!(solver::Solver) = (lock(() -> C.ridc_cancel(solver), solver.closing); nothing)
