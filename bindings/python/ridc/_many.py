"""`solve_many`: one model for many starts, parameters or doses."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _impulses, _members, _messages, _options
from ._constants import Status
from ._events import Events
from ._handle import Array, Function, as_params
from ._progress import ProgressLine, share_done
from ._result import MembersResult
from ._solver import Solver


def _is_surely_reentrant(solver: Solver, fun: Any) -> bool:
    """numba's functions have no state but in their `args`. A C function may have any."""
    has_scratch = not all(isinstance(arg, (int, float, complex, np.number)) for arg in solver._args)
    return type(fun).__module__.startswith("numba.") and not solver._needs_lock and not has_scratch


def _repeated(rows: Any, members: int) -> Any:
    """One entry stands for all."""
    if rows is None or len(rows) != 1:
        return rows
    if isinstance(rows, np.ndarray):
        return np.broadcast_to(rows, (members, *rows.shape[1:]))
    return [rows[0]] * members


def _sample(rows: Array) -> Array:
    """A finite entry, if there is one, on which the model's functions can be tried."""
    is_finite = np.isfinite(rows).all(axis=tuple(range(1, rows.ndim)))
    sample: Array = rows[is_finite.argmax()] if is_finite.any() else np.ones_like(rows[0])
    return sample


def solve_many(
    fun: Any,
    t_span: ArrayLike,
    y0: ArrayLike,
    method: Any = "RIDC",
    t_eval: ArrayLike | None = None,
    *,
    params: ArrayLike | None = None,
    impulses: Any = None,
    args: Sequence[Any] | None = None,
    vectorized: bool = False,
    events: Events | Function | Sequence[Function] | None = None,
    action: Function | None = None,
    pure_action: Function | None = None,
    global_error: bool = False,
    progress: bool | Callable[[int, int], bool | None] = False,
    max_steps: int = _options.DEFAULT_STEP_LIMIT,
    comm: Any = None,
    **options: Any,
) -> MembersResult:
    """Solves y' = fun(t, y, p, *args) for many members, each as `solve_ivp` would on one core.

    y0: `y0[m]` is the start of member m. A vector, or a first axis of length 1, serves all.
    params: `params[m]` is its p. Without them, `fun` takes no p.
    impulses: rows of (time, component, amount) for all, or such a table for each member.
    t_eval: the times to keep; the end of `t_span` by default.
    vectorized: `fun` takes many members at once. t is an array, and y and p get a last axis.
    progress: True shows a bar on stderr; a function of (done, members) cancels by returning True.
    cores: the threads. By default all for a numba `fun` with only numbers in `args`, and else one.
    comm: an mpi4py communicator, whose ranks share the members and each get all results.

    Its other options are those of `solve_ivp`, and so are the result's fields, but that each
    except `t` has a first axis for the members. A member that fails has NaN from there on.
    """
    name = _options.method_name(method)
    t0, t_end = _options.span_of(t_span)
    kept = np.array([t_end]) if t_eval is None else _options.checked_t_eval(t_eval, t0, t_end)
    if options.pop("dense_output", False):
        raise TypeError("solve_many has no `dense_output`; give the times as `t_eval`")
    starts = np.asarray(y0)
    if starts.dtype.kind not in "biufc" or starts.size == 0:
        raise ValueError(
            "`y0` must be an array of numbers, with one member and one component or more"
        )
    rows = {
        "y0": starts if starts.ndim > 1 else None,
        "params": None if params is None else as_params(params),
        "impulses": impulses
        if impulses is not None and _impulses.are_by_member(impulses)
        else None,
    }
    if params is not None and np.ndim(params) == 0:
        raise ValueError("`params` needs an entry for each member; give what all share in `args`")
    several = {name: each for name, each in rows.items() if each is not None and len(each) != 1}
    members = _members.count_of(**(several or rows))

    with Solver(
        fun,
        t0,
        _sample(starts) if starts.ndim > 1 else starts,
        _options.args_of(args),
        params=None if params is None else _sample(np.asarray(rows["params"])),
        comm=comm,
        level_groups=1 if comm is None else comm.size,
    ) as solver:
        solver._in_own_words = _messages.for_solve_ivp
        if vectorized and not _options.is_c_function(fun):
            solver.set_batch(fun)
        _options.configure(solver, t_end, name, **options)
        solver.set_step_limit(max_steps)
        solver.set_global_error(global_error)
        watched = _options.set_events(solver, events, action, pure_action)
        if watched and np.any(np.asarray(watched.terminal) > 1):
            raise ValueError("solve_many cannot count events: `terminal` must be True or False")
        if impulses is not None and rows["impulses"] is None:
            _options.set_impulses(solver, impulses)
        is_free = comm is None and options.get("cores") is None and options.get("threads") is None
        if is_free and _is_surely_reentrant(solver, fun):
            solver.set_threads(0)

        line = ProgressLine()
        report = progress if callable(progress) else line.show_members
        if progress:
            solver._watch(
                lambda t, y: (
                    t != t_end and bool(report(round(share_done(t, t0, t_end) * members), members))
                ),
                True,
            )
        times = kept if kept.size > 0 and kept[-1] == t_end else np.append(kept, t_end)
        result = solver.solve_members(times, *(_repeated(each, members) for each in rows.values()))
    done = members - result["message"].count(_messages.OUTCOMES[Status.CANCELLED])
    if callable(progress):
        progress(done, members)
    elif progress:
        line.show_members(done, members, True)
    for field in ("t", "y", "global_error", "global_error_trusted_at"):
        if result[field] is not None:
            result[field] = result[field][..., : kept.size]
    return result
