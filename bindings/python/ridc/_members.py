"""Calls ridc_solve_members, and puts its results in SciPy's terms."""

import zlib
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks, _messages, _schedules, capi
from ._compiled import NAN_HINT
from ._constants import Status, WarningKind, error_of
from ._handle import Array, as_params
from ._result import MembersResult

if TYPE_CHECKING:
    from ._solver import Solver


def count_of(**rows: Any) -> int:
    """The number of members, on which all that are given must agree."""
    lengths = {name: len(given) for name, given in rows.items() if given is not None}
    if not lengths:
        raise ValueError(
            "nothing tells the members apart: give `y0`, `params` or `impulses` a first axis "
            "with an entry for each, such as y0[:, None] for states of one component"
        )
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{length} in `{name}`" for name, length in lengths.items())
        hint = "; y0[None] gives all the same state" if "y0" in lengths else ""
        raise ValueError(f"the first axis counts the members, but there are {counts}{hint}")
    return next(iter(lengths.values()))


def _rows(values: Array, shape: tuple[int, ...], name: str) -> Array:
    if values.ndim == 0 or values.shape[1:] != shape:
        raise ValueError(f"`{name}` has shape {values.shape}, but each member needs shape {shape}")
    return values


class _Log:
    """What the hooks note of each member."""

    def __init__(
        self, solver: "Solver", members: int, outputs: int, impulses: Any, break_points: Any
    ) -> None:
        self.t_last, self.y_last = np.full(members, np.nan), solver._empty(members)
        self.y_last.fill(np.nan)
        self.counts = np.zeros((members, 3), np.int64)
        self.verdicts = np.full(members, Status.ERR_UNTRUSTED, np.intc)
        columns = solver._sensitivity_columns
        self.sensitivities = np.full((members, outputs, 2, columns, solver._doubles), np.nan)
        self.sensitivity_verdicts = np.full((members, 2), Status.ERR_UNTRUSTED, np.intc)
        self._impulses = _schedules.impulses_of_members(solver, impulses)
        self._breaks = _schedules.break_points_of_members(break_points)
        if solver._comm is not None:
            given = (each for each in (*self._impulses, *self._breaks) if each is not None)
            if len(set(solver._comm.allgather(tuple(zlib.crc32(each.data) for each in given)))) > 1:
                raise error_of(
                    Status.ERR_MISMATCH, "the ranks differ in `impulses` or `break_points`"
                )
        self._capsule, self.address = _callbacks.open_member_log(
            *self._impulses,
            *self._breaks,
            self.t_last,
            self.y_last,
            self.counts,
            self.verdicts if solver._has_global_error else None,
            outputs,
            columns * solver._doubles,
            self.sensitivities if columns else None,
            self.sensitivity_verdicts,
        )

    def read(self, solver: "Solver") -> None:
        events, self.messages = _callbacks.read_member_log(self._capsule)
        self.events = events.reshape(-1, 3 + solver._doubles)
        self.exceptions, solver._errors.of_members = solver._errors.of_members, {}
        if solver._comm is not None:
            self._gather(solver._comm)

    def _gather(self, comm: Any) -> None:
        own = np.flatnonzero(~np.isnan(self.t_last))
        arrays: list[Array] = [self.t_last, self.y_last, self.counts, self.verdicts]
        arrays += [self.sensitivities, self.sensitivity_verdicts]
        parts = comm.allgather(
            (own, [each[own] for each in arrays], self.events, self.messages, self.exceptions)
        )
        for members, values, _, messages, exceptions in parts:
            for array, rows in zip(arrays, values, strict=True):
                array[members] = rows
            self.messages |= messages
            self.exceptions |= exceptions
        self.events = np.concatenate([part[2] for part in parts])

    def events_by_member(self, solver: "Solver", functions: int) -> tuple[list[Any], list[Any]]:
        """Their times and their states, each by member and then by function."""
        keys = self.events[:, 0] * functions + self.events[:, 1]
        order = keys.argsort(kind="stable")
        bounds = keys[order].searchsorted(np.arange(self.t_last.size * functions + 1)).tolist()

        def split(values: Array) -> list[Any]:
            pieces = [values[bounds[k] : bounds[k + 1]] for k in range(len(bounds) - 1)]
            return [pieces[m * functions : (m + 1) * functions] for m in range(self.t_last.size)]

        states = solver._as_states(np.ascontiguousarray(self.events[order, 3:]))
        return split(self.events[order, 2]), split(states)

    def message(self, solver: "Solver", member: int, status: int) -> str:
        if status == Status.ERR_CALLBACK and member in self.exceptions:
            return f"{self.exceptions[member]} (beyond t = {self.t_last[member]})"
        hint = NAN_HINT if status == Status.ERR_NOT_FINITE and solver._may_give_nan else ""
        return solver._in_own_words(self.messages.get(member, Status(status).name) + hint)


def solve(
    solver: "Solver",
    times: Array,
    starts: ArrayLike | None,
    params: ArrayLike | None,
    impulses: Any,
    break_points: Any,
) -> MembersResult:
    if starts is not None:
        starts = _rows(solver._converted(starts, "y0"), solver.shape, "y0")
    if params is not None:
        if solver._params is None:
            raise ValueError("the solver was made without `params`, so `fun` takes none")
        params = _rows(as_params(params), solver._params.shape, "params")
    members = count_of(y0=starts, params=params, impulses=impulses, break_points=break_points)
    states, statuses = solver._empty(members, times.size), np.empty(members, np.intc)
    errors = np.empty_like(states) if solver._has_global_error else None
    verdicts = None if errors is None else np.empty((members, times.size), np.intc)
    log = _Log(solver, members, times.size, impulses, break_points)
    hooks = _callbacks.GIVE_OWN_TIMES, _callbacks.LOG_MEMBER, log.address

    has_run = False

    def call(handle: int) -> tuple[int]:
        nonlocal has_run
        capi.ridc_set_member_hooks(handle, *hooks)
        inputs = None if starts is None else starts.ravel().view(float), params, times.size, times
        has_run = True
        return (
            capi.ridc_solve_members_with_errors(
                handle, members, *inputs, states, errors, verdicts, statuses
            ),
        )

    try:
        solver._check(solver._run(call, warns=False)[0])
    finally:
        # Also after an exception on this rank alone, or the others would wait for ever.
        if has_run:
            capi.ridc_set_member_hooks(solver._handle, 0, 0, 0)
            log.read(solver)
    # What fails every member is a fault in the model, and its traceback is wanted.
    error = solver._errors.take_last()
    if error and np.all(statuses == Status.ERR_CALLBACK):
        raise error

    messages = [_messages.OUTCOMES.get(status, "") for status in statuses.tolist()]
    failed = np.flatnonzero(statuses < 0).tolist()
    for member in failed:
        messages[member] = log.message(solver, member, statuses[member])
    if failed:
        first = f"The first is member {failed[0]}: {messages[failed[0]]}"
        _messages.pass_on(
            f"{len(failed)} of {members} members failed. {first}", WarningKind.MEMBERS
        )
    else:
        solver._pass_on_warning()
    is_done = (statuses == Status.OK) | (statuses == Status.EVENT)
    if errors is not None and (doubts := np.count_nonzero(is_done & (log.verdicts < 0))):
        _messages.warn(f"the global error of {doubts} of {members} members cannot be trusted")

    def time_last(values: Array) -> Array:
        return np.moveaxis(solver._as_states(values), 1, -1)

    functions = solver._event_count
    events = (None, None) if functions is None else log.events_by_member(solver, functions)
    result = MembersResult(
        t=times.copy(),
        y=time_last(states),
        t_events=events[0],
        y_events=events[1],
        t_last=log.t_last,
        y_last=solver._as_states(log.y_last),
        nfev=log.counts[:, 0],
        njev=log.counts[:, 1],
        nlu=log.counts[:, 2],
        status=np.where(is_done, statuses, -1),
        message=messages,
        success=is_done,
        global_error=None if errors is None else time_last(errors),
        global_error_trusted=None if errors is None else is_done & (log.verdicts == Status.OK),
        global_error_trusted_at=None if verdicts is None else verdicts == Status.OK,
    )
    if solver._sensitivity_columns:
        both = np.moveaxis(solver._as_states(log.sensitivities), (2, 1, 3), (0, -2, -1))
        trusted = is_done & (log.sensitivity_verdicts == Status.OK).T
        result.sensitivity, result.sensitivity_trusted = both[0].copy(), trusted[0]
        result.sensitivity_error = None if errors is None else both[1].copy()
        result.sensitivity_error_trusted = None if errors is None else trusted[1]
        if doubts := np.count_nonzero(is_done & ~result.sensitivity_trusted):
            _messages.warn(f"the sensitivities of {doubts} of {members} members cannot be trusted")
    return result
