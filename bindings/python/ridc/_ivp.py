"""`solve_ivp`, with SciPy's arguments and results."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _messages, _options, _plain, capi
from ._adjoint import GradientOfResult, after_jumps
from ._constants import Counter, Method, Status
from ._events import EventCount, Events
from ._handle import Array, Function
from ._progress import ProgressLine
from ._result import DenseSolution, time_last
from ._result import OdeResult as OdeResult  # where the pickles of version 1.0 look for it
from ._sensitivities import Choice, SensitivityLog, is_asked
from ._solver import Solver

# The one doubt of an earlier output that may hide an error as large as the state.
_BESIDE_EVENT = "beside an event"
_PLAIN_OPTIONS = frozenset(("rtol", "atol", "cores"))


def _met_limit(status: int, steps: int, step_limit: int, t: float) -> str:
    """The message if it has, and else nothing."""
    if not 0 < step_limit <= steps or status == Status.ERR_STIFF:
        return ""
    return f"The limit of {step_limit} steps (max_steps) was reached at t = {t}."


class _Integration:
    """Drives a solver to the end, through counted events."""

    def __init__(
        self, solver: Solver, t_end: float, t_eval: Array | None, with_errors: bool
    ) -> None:
        self.solver, self.t_end, self.t_eval, self.with_errors = solver, t_end, t_eval, with_errors
        start = solver.y[None] if t_eval is None else solver.y[None][:0]
        self.times = [np.full(len(start), solver.t)]
        self.states, self.errors = [start], [np.zeros_like(start)]
        self.delivered = 0
        self.trusted = [np.ones(len(start), bool)]
        self.doubt_of_output = ""
        columns = solver._sensitivity_columns
        self.sensitivities = SensitivityLog(solver, columns, with_errors) if columns else None
        if self.sensitivities and t_eval is None:
            self.sensitivities.rows.append(self.sensitivities.now())

    def _note(self, status: int) -> int:
        """A later verdict would take the place of its message."""
        if status < 0:
            self.failure = self.solver._error(status)
        return status

    def _error_now(self) -> tuple[Array, str]:
        values = self.solver._empty()
        status = capi.ridc_get_global_error(self.solver._handle, values)
        return self.solver._as_states(values), str(self.solver._error(status)) if status < 0 else ""

    def _is_trusted(self, index: int) -> bool:
        status = capi.ridc_check_output_error(self.solver._handle, index)
        if status < 0 and _BESIDE_EVENT in (doubt := str(self.solver._error(status))):
            self.doubt_of_output = doubt
        return status >= 0

    def _advance(self) -> int:
        solver = self.solver
        if self.t_eval is not None:
            times = np.append(self.t_eval[self.delivered :], self.t_end)
            status, states, errors = solver._outputs(times, self.with_errors)
            self._note(status)
            count = min(len(states), times.size - 1)
            self.delivered += count
            self.times.append(times[:count])
            self.states.append(states[:count])
            self.errors.append(errors[:count])
            if self.with_errors:
                self.trusted.append(np.array([self._is_trusted(k) for k in range(count)], bool))
            if log := self.sensitivities:
                log.rows += [log.at_output(k) for k in range(count)]
            return status
        if self.with_errors or self.sensitivities:
            return self._advance_one_step()
        status = self._note(solver._run(capi.ridc_step_until, self.t_end, solver._empty())[0])
        times, states = solver._take_steps(True)
        self.times.append(times)
        self.states.append(states)
        return int(status)

    def _advance_one_step(self) -> int:
        """Errors and sensitivities can be read only where the solver stands."""
        solver, log = self.solver, self.sensitivities
        t_before, columns_before = solver.t, log.now() if log else None
        if self.with_errors:
            error_before, doubt_before = self._error_now()
        status = self._note(solver._run(capi.ridc_step, self.t_end, solver._empty())[0])
        times, states = solver._take_steps(True)
        # An impulse leaves them as they are. Those just before an action can no longer be had.
        is_last = np.arange(times.size) == times.size - 1
        is_known = is_last | (times == t_before)
        is_last = is_last[is_known]
        if self.with_errors:
            error, doubt = self._error_now()
            self.errors.append(np.array([error_before, error])[is_last.astype(int)])
            self.trusted.append(np.where(is_last, not doubt, not doubt_before))
        if log:
            log.rows += list(np.array([columns_before, log.now()])[is_last.astype(int)])
        self.times.append(times[is_known])
        self.states.append(states[is_known])
        return int(status)

    def run(self, events: EventCount | None, step_limit: int) -> tuple[int, str]:
        """Returns SciPy's status and message."""
        solver = self.solver
        solver.set_step_limit(step_limit)
        while True:
            status = self._advance()
            if status in (Status.ERR_ARGUMENT, Status.ERR_SETTINGS):
                raise self.failure
            if events and events.collect(solver.events):
                return 1, _messages.OUTCOMES[Status.EVENT]
            if status == Status.OK and solver.t == self.t_end:
                return 0, _messages.OUTCOMES[status]
            if status == Status.CANCELLED:
                return -1, _messages.OUTCOMES[status]
            if limit := _met_limit(
                status, solver.count(Counter.ACCEPTED_STEPS, 0), step_limit, solver.t
            ):
                return -1, limit
            if status < 0:
                return -1, str(self.failure)


def _without_components(
    span: ArrayLike, t_eval: Array | None, dense_output: bool, events: Any, args: Sequence[Any]
) -> OdeResult:
    """A component that rests stands in, since events may still depend on the time."""

    def on_no_state(g: Function) -> Function:
        return functools.wraps(g)(lambda t, y: g(t, y[:0], *args))

    if isinstance(events, Events):
        events = dataclasses.replace(events, function=on_no_state(events.function))
    elif events is not None:
        events = on_no_state(events) if callable(events) else [on_no_state(g) for g in events]
    result = solve_ivp(lambda t, y: 0, span, [0], "RIDC", t_eval, dense_output, events)
    result.update(y=result.y[:0], y_last=result.y_last[:0], nfev=0)
    result.sol = result.sol and DenseSolution(np.empty(0), (0,), False, result.sol.ts)
    result.y_events = result.y_events and [found[..., :0] for found in result.y_events]
    return result


def _solve_plainly(
    fun: Any,
    t_span: ArrayLike,
    y0: ArrayLike,
    method: str,
    t_eval: ArrayLike | None,
    args: tuple[Any, ...],
    params: ArrayLike | None,
    max_steps: int,
    options: dict[str, Any],
) -> OdeResult | None:
    cores = options.get("cores")
    if not options.keys() <= _PLAIN_OPTIONS or cores not in (None, 1) or type(max_steps) is not int:
        return None
    outcome = _plain.solve(
        fun,
        args,
        False,
        _messages.for_solve_ivp,
        params,
        y0,
        t_span,
        t_eval,
        options.get("rtol", _options.DEFAULT_RTOL),
        options.get("atol", _options.DEFAULT_ATOL),
        _options.FAMILIES.get(method, Method.ADAMS),
        cores is not None or params is not None or method == _options.SWITCHING_NAME,
        max_steps,
    )
    if outcome is None:
        return None
    status, error, t, states, t_last, y_last, (steps, calls, jacobians, factorizations) = outcome
    return OdeResult(
        t=t,
        y=states[: t.size].T,
        sol=None,
        t_events=None,
        y_events=None,
        t_last=t_last,
        y_last=y_last,
        nfev=calls,
        njev=jacobians,
        nlu=factorizations,
        status=-1 if status else 0,
        message=_messages.OUTCOMES.get(status)
        or _met_limit(status, steps, max_steps, t_last)
        or error,
        success=status == 0,
        global_error=None,
        global_error_trusted=None,
        global_error_trusted_at=None,
    )


def solve_ivp(
    fun: Any,
    t_span: ArrayLike,
    y0: ArrayLike,
    method: Any = "RIDC",
    t_eval: ArrayLike | None = None,
    dense_output: bool = False,
    events: Events | Function | Sequence[Function] | None = None,
    vectorized: bool | str = False,
    args: Sequence[Any] | None = None,
    *,
    params: ArrayLike | None = None,
    sensitivity: Choice | None = None,
    sensitivity_start: ArrayLike | None = None,
    jvp: Function | None = None,
    vjp: Function | None = None,
    adjoint_memory: int = 0,
    impulses: ArrayLike | None = None,
    action: Function | None = None,
    pure_action: Function | None = None,
    global_error: bool = False,
    progress: bool | Callable[[float, Array], bool | None] = False,
    max_steps: int = _options.DEFAULT_STEP_LIMIT,
    comm: Any = None,
    level_groups: int = 1,
    **options: Any,
) -> OdeResult:
    """Solves y' = fun(t, y, *args), as `scipy.integrate.solve_ivp` does.

    SciPy's explicit methods map to the Adams pair, and "LSODA" switches between that and "BDF" as
    the problem needs. `Method.DOP853` is libridc's Dormand-Prince method, for a cheap `fun`, and
    "Rosenbrock" is for a small stiff system. Beyond SciPy's options:

    cores: shape the method for this many, and use as many threads. More than one pays for a
        compiled `fun` (numba's njit or cfunc, a ctypes pointer or a LowLevelCallable) and one that
        releases the GIL.
    y0: may have any shape, which y then has in every function.
    params: numbers that `fun`, `jac`, events and actions get after y, as in `solve_many`.
    sensitivity: also solve for the derivatives of y by all `params` (True), by those with the given
        indices, by the start ("y0"), or by both ("all"). The result's `sensitivity` is shaped as
        its `y`, with a last axis for these. See docs/sensitivities.md.
    sensitivity_start: the derivatives of `y0` by those parameters, if it depends on them.
    jvp: `jvp(t, y, v, k, p, *args)` returns df/dy v + df/dp[k], in the place of differences.
    vjp: `vjp(t, y, v, p, *args)` returns v df/dy and v df/dp. The result's `gradient(weights)` then
        gives that of sum(weights * y), by the adjoint. `adjoint_memory` bounds its bytes.
    vectorized: "time" says that t too may be an array, with a time for each column.
    events: may also be one function that returns a vector, or `Events`.
    impulses: rows of (time, component, amount), such as doses.
    action: `action(which, t, y, *args)` changes y at every event, in place or by returning it.
    pure_action: the same change with no other effect; see docs/jumps.md.
    global_error: also estimate computed minus exact at every output.
    progress: True shows a line on stderr; a function of (t, y) cancels by returning True.
    mass: a constant M in M y' = fun, which may be singular.
    nonnegative: True, or a flag for each component that must not fall below zero.
    krylov: True solves a large stiff system with no matrix; or else a preconditioner.
    break_points, copy_detection, parallel_jacobian, threads, levels, max_steps, comm,
    level_groups: see docs/python.md.
    """
    name = _options.method_name(method)
    arguments = _options.args_of(args)
    has_features = dense_output or vectorized or global_error or progress
    has_features = has_features or is_asked(sensitivity) or sensitivity_start is not None
    has_features = has_features or vjp is not None
    has_jumps = events is not None or impulses is not None or action is not None
    if not has_features and not has_jumps and comm is None and t_span is not None:
        plain = _solve_plainly(fun, t_span, y0, name, t_eval, arguments, params, max_steps, options)
        if plain is not None:
            return plain
    t0, t_end = _options.span_of(t_span)
    times = None if t_eval is None else _options.checked_t_eval(t_eval, t0, t_end)
    if np.shape(y0) == (0,) and comm is None and not is_asked(sensitivity):
        result = _without_components(t_span, times, dense_output, events, arguments)
        if global_error:
            result.update(global_error=result.y.copy(), global_error_trusted=True)
            result.global_error_trusted_at = np.ones(result.t.size, bool)
        return result

    solver = Solver(fun, t0, y0, arguments, params=params, comm=comm, level_groups=level_groups)
    solver._in_own_words = _messages.for_solve_ivp
    if vectorized:
        _options.vectorize(solver, fun, vectorized, name, options)
    # Versions 1.0 and 1.1 promise a call that they could make the same bits as with `threads`.
    is_new = len(solver.shape) != 1 or any(x is not None for x in (params, impulses, action))
    _options.configure(solver, t_end, name, level_groups, is_new, **options)
    solver.set_global_error(global_error)
    solver.set_keep_solution(dense_output)
    _options.set_sensitivities(solver, sensitivity, sensitivity_start, jvp)
    if vjp is not None:
        solver.set_adjoint(vjp)
        solver.set_adjoint_memory(adjoint_memory)
    line = ProgressLine()
    if progress is True:
        solver.set_progress(lambda t, y: line.show_time(t, t0, t_end))
    elif callable(progress):
        solver.set_progress(progress)
    solver._take_steps(times is None or dense_output)
    all_events = _options.set_events(solver, events, action, pure_action)
    watch = EventCount(all_events) if all_events else None
    if impulses is not None:
        _options.set_impulses(solver, impulses)

    if options.get("mass") is not None:
        # This corrects the start. If it cannot, the first step says so.
        solver._run(capi.ridc_step_until, t0, solver._empty())
    run = _Integration(solver, t_end, times, global_error)
    try:
        status, message = run.run(watch, max_steps)
    except IndexError as error:
        if len(solver.shape) == 1 or solver.t != t0:
            raise
        raise ValueError(
            f"`fun` cannot index a y with the shape of `y0`, {solver.shape}"
        ) from error
    if progress is True:
        line.show_time(solver.t, t0, t_end, True)
    doubt = (run._error_now()[1] or run.doubt_of_output) if global_error else ""
    if doubt:
        _messages.warn(doubt)
    t = np.concatenate(run.times)
    steps = t if times is None else np.append(t0, solver._take_steps(False)[0])
    result = OdeResult(
        t=t,
        y=time_last(np.concatenate(run.states)),
        sol=solver._dense_solution(steps) if dense_output else None,
        t_events=watch and [np.array(found) for found in watch.times],
        y_events=watch and [np.array(found) for found in watch.states],
        t_last=solver.t,
        y_last=solver.y,
        nfev=solver.count(Counter.RHS_CALLS),
        njev=solver.count(Counter.JACOBIANS),
        nlu=solver.count(Counter.FACTORIZATIONS),
        status=status,
        message=message,
        success=status >= 0,
        global_error=time_last(np.concatenate(run.errors)) if global_error else None,
        global_error_trusted=not doubt if global_error else None,
        global_error_trusted_at=np.concatenate(run.trusted) if global_error else None,
    )
    if run.sensitivities:
        result.update(run.sensitivities.fields())
        if run.sensitivities.doubt:
            _messages.warn(run.sensitivities.doubt)
    if vjp is None:
        solver.close()
    else:
        result.gradient = GradientOfResult(
            solver, after_jumps(t) if times is None and action else t
        )
    return result
