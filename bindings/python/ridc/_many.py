"""`solve_many`: one model for many starts, parameters or doses."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _members, _messages, _options, _schedules
from ._columns import Columns
from ._compiled import is_c_function
from ._constants import Status
from ._events import Events
from ._handle import Array, Function, as_params
from ._progress import ProgressLine, share_done
from ._result import MembersResult
from ._sensitivities import Choice
from ._solver import Solver

_RTOL_OF_SINGLE_PRECISION = 1e-6
_MOST_SAMPLES = 16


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


def _sample(rows: Array, member: int) -> Array:
    """Finite values on which the model's functions can be tried."""
    row = rows[min(member, len(rows) - 1)]
    return np.where(np.isfinite(row), row, 1)


def _on_any_member(set_up: Callable[[int], Solver], members: int) -> Solver:
    """Setting up calls the events and the Jacobian, which may fail for some members."""
    try:
        return set_up(0)
    except Exception:
        for member in np.unique(np.linspace(0, members - 1, _MOST_SAMPLES, dtype=int))[1:]:
            with contextlib.suppress(Exception):
                return set_up(member)
        raise


def solve_many(
    fun: Any,
    t_span: ArrayLike,
    y0: ArrayLike,
    method: Any = "RIDC",
    t_eval: ArrayLike | None = None,
    *,
    params: ArrayLike | None = None,
    sensitivity: Choice | None = None,
    sensitivity_start: ArrayLike | None = None,
    jvp: Function | None = None,
    impulses: Any = None,
    break_points: Any = None,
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
    break_points: times where f jumps, for all, or a list of them for each member.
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
    default_times = [t_end] if abs(t_end) < _options.FAR_AWAY else []
    kept = _options.checked_t_eval(default_times if t_eval is None else t_eval, t0, t_end)
    if options.pop("dense_output", False):
        raise TypeError("solve_many has no `dense_output`; give the times as `t_eval`")
    if options.pop("vjp", None):
        raise TypeError("solve_many has no adjoint; use `sensitivity`, or solve_ivp with the `vjp`")
    starts = np.asarray(y0)
    if starts.dtype.kind not in "biufc" or starts.size == 0:
        raise ValueError(
            "`y0` must be an array of numbers, with one member and one component or more"
        )
    rows = {
        "y0": starts if starts.ndim > 1 else None,
        "params": None if params is None else as_params(params),
        "impulses": impulses if _schedules.are_by_member(impulses, 2) else None,
        "break_points": break_points if _schedules.are_by_member(break_points, 1) else None,
    }
    if rows["break_points"] is None:
        options["break_points"] = break_points
    if params is not None and np.ndim(params) == 0:
        raise ValueError("`params` needs an entry for each member; give what all share in `args`")
    several = {name: each for name, each in rows.items() if each is not None and len(each) != 1}
    members = _members.count_of(**(several or rows))

    def set_up(member: int) -> Solver:
        solver = Solver(
            fun,
            t0,
            _sample(starts, member) if starts.ndim > 1 else starts,
            _options.args_of(args),
            params=None if params is None else _sample(np.asarray(rows["params"]), member),
            comm=comm,
            level_groups=1 if comm is None else comm.size,
        )
        solver._in_own_words = _messages.for_solve_ivp
        if vectorized and not is_c_function(fun):
            columns = Columns(fun, params is not None, True, False)
            columns.needs_doubles = np.min(options.get("rtol", 1)) < _RTOL_OF_SINGLE_PRECISION
            solver._set_columns(columns)
        _options.configure(solver, t_end, name, **options)
        solver.set_step_limit(max_steps)
        solver.set_global_error(global_error)
        _options.set_sensitivities(solver, sensitivity, sensitivity_start, jvp)
        watched = _options.set_events(solver, events, action, pure_action)
        if watched and np.any(np.asarray(watched.terminal) > 1):
            raise ValueError("solve_many cannot count events: `terminal` must be True or False")
        if impulses is not None and rows["impulses"] is None:
            _options.set_impulses(solver, impulses)
        is_free = comm is None and options.get("cores") is None and options.get("threads") is None
        if is_free and _is_surely_reentrant(solver, fun):
            solver.set_threads(0)
        return solver

    with _on_any_member(set_up, members) as solver:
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
    for field in ("sensitivity", "sensitivity_error"):
        if result.get(field) is not None:
            result[field] = result[field][..., : kept.size, :]
    return result
