# The collector cannot see what the library holds, so it is run when solvers may hold much.

const HELD_BYTES = Threads.Atomic{Int}(0)
const UNWATCHED_BYTES = 2^26
const BYTES_TO_COLLECT_AT = Threads.Atomic{Int}(UNWATCHED_BYTES)

function note_held_bytes!(solver::Solver, bytes::Int)
    Threads.atomic_add!(HELD_BYTES, bytes - solver.held_bytes)
    solver.held_bytes = bytes
    return nothing
end

function estimate_held_bytes!(solver::Solver, keeps_steps::Bool)
    solver.handle == C_NULL && return
    vectors = 80 + (keeps_steps ? 3 * counter(solver, C.RIDC_ACCEPTED_STEPS, 0) : 0)
    entries = counter(solver, C.RIDC_FACTORIZATIONS) > 0 ? 4 * solver.matrix_entries : 0
    return note_held_bytes!(solver, 8 * (vectors * (count_doubles(solver.state) + 32) + entries))
end

function collect_if_much_is_held()
    HELD_BYTES[] < BYTES_TO_COLLECT_AT[] && return
    GC.gc(false)
    2 * HELD_BYTES[] < BYTES_TO_COLLECT_AT[] || GC.gc()
    BYTES_TO_COLLECT_AT[] = UNWATCHED_BYTES + 2 * HELD_BYTES[]
    return nothing
end
