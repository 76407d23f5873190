"""`odeint`, with SciPy's arguments and results."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _messages, _options, _plain, capi
from ._compiled import is_c_function
from ._constants import Counter, InvalidInputError, Method, RidcWarning, Status
from ._handle import Array, Function, StateFirst, doubles
from ._solver import Solver

DEFAULT_TOLERANCE = 1.49012e-8
SUCCESS = "Integration successful."
REAL_FIELDS = ("hu", "tcur", "tolsf", "tsw")
INTEGER_FIELDS = ("nst", "nfe", "nje", "nqu", "mused")
_LISTS = np.ndarray, list, tuple


class _Solver(Solver):
    _in_own_words = staticmethod(_messages.for_odeint)
    _spreads_scalar = False


def _jacobian(dfun: Function, tfirst: bool, col_deriv: bool) -> Function:
    function = dfun if tfirst else StateFirst(dfun)
    return (lambda *arguments: np.transpose(function(*arguments))) if col_deriv else function


def _progress(solver: Solver) -> dict[str, float]:
    start, end = solver.last_step
    method, order, since = solver.last_method
    return {
        "hu": end - start,
        "tcur": end,
        "tsw": since,
        "nst": solver.count(Counter.ACCEPTED_STEPS, 0),
        "nfe": solver.count(Counter.RHS_CALLS),
        "nje": solver.count(Counter.JACOBIANS),
        "nqu": order,
        "mused": 2 if method is Method.BDF else 1,
    }


def _solve_by_intervals(solver: Solver, times: Array, states: Array, info: dict[str, Any]) -> int:
    for i in range(1, times.size):
        status: int = solver._run(capi.ridc_step_until, times[i], states[i].ravel().view(float))[0]
        if status < 0:
            states[i] = np.nan
            return status
        for name, value in _progress(solver).items():
            info[name][i - 1] = value
    return Status.OK


def _step_limit(outputs: int) -> int:
    return max(_options.DEFAULT_STEP_LIMIT, 1000 * outputs)


def _failure_category() -> type[Warning]:
    import scipy.integrate

    return getattr(scipy.integrate, "ODEintWarning", RidcWarning)


def odeint(
    func: Any,
    y0: ArrayLike,
    t: ArrayLike,
    args: tuple[Any, ...] = (),
    Dfun: Function | None = None,
    col_deriv: bool = False,
    full_output: bool = False,
    ml: int | None = None,
    mu: int | None = None,
    rtol: ArrayLike | None = None,
    atol: ArrayLike | None = None,
    tcrit: ArrayLike | None = None,
    h0: float = 0.0,
    hmax: float = 0.0,
    hmin: float = 0.0,
    ixpr: bool = False,
    mxstep: int = 0,
    mxhnil: int = 0,
    mxordn: int = 12,
    mxords: int = 5,
    printmessg: bool = False,
    tfirst: bool = False,
    *,
    cores: int = 1,
) -> Any:
    """Solves y' = func(y, t, *args), as `scipy.integrate.odeint` does: a row for each time in `t`.

    It switches between Adams and BDF as the problem needs. After a failure it warns, and the rows
    that were not reached hold NaN. `cores` is that of `solve_ivp`.
    """
    rtol = DEFAULT_TOLERANCE if rtol is None else rtol
    atol = DEFAULT_TOLERANCE if atol is None else atol
    has_features = full_output or h0 or hmax or hmin or ixpr or mxstep or printmessg
    is_plain = Dfun is None and ml is None and mu is None and tcrit is None
    is_plain &= (mxordn, mxords, cores) == (12, 5, 1)
    if is_plain and not has_features and type(args) is tuple and isinstance(t, _LISTS):
        settings = (
            None,
            t,
            rtol,
            atol,
            Method.AUTO,
            1,
            _step_limit(t.size if isinstance(t, np.ndarray) else len(t)),
        )
        outcome = _plain.solve(func, args, not tfirst, _messages.for_odeint, None, y0, *settings)
        if outcome is not None:
            if outcome[0] < 0:
                _messages.warn(outcome[1], _failure_category())
            return outcome[3]
    times = doubles(t, "t")
    steps = np.diff(times)
    if not (np.all(steps >= 0) or np.all(steps <= 0)):
        raise ValueError("The values in t must be monotonically increasing or decreasing")
    if not isinstance(args, tuple):
        raise TypeError(f"`args` must be a tuple, such as args=({args},)")
    if min(mxordn, mxords) < 0:
        raise ValueError("`mxordn` and `mxords` must not be negative")
    start = np.atleast_1d(y0)
    states = np.full((times.size, *start.shape), np.nan, complex if np.iscomplexobj(y0) else float)
    info: dict[str, Any] = {name: np.zeros(steps.size) for name in REAL_FIELDS}
    info |= {name: np.zeros(steps.size, np.intc) for name in INTEGER_FIELDS}
    info |= {"imxer": -1, "lenrw": 0, "leniw": 0, "message": SUCCESS}
    if states.size == 0:
        return (states, info) if full_output else states

    is_bare = tfirst or is_c_function(func)
    with _Solver(func if is_bare else StateFirst(func), times[0], start, args) as solver:
        is_banded = max(-1 if width is None else width for width in (ml, mu)) >= 0
        _options.configure(
            solver,
            times[-1],
            _options.SWITCHING_NAME,
            rtol=rtol,
            atol=atol,
            first_step=min(abs(h0), abs(times[-1] - times[0])) or None,
            max_step=hmax or np.inf,
            min_step=hmin,
            jac=Dfun and _jacobian(Dfun, tfirst, col_deriv),
            lband=max(ml or 0, 0) if is_banded else None,
            uband=max(mu or 0, 0) if is_banded else None,
            cores=cores,
            break_points=() if tcrit is None else np.atleast_1d(tcrit),
        )
        # One limit serves both formulas.
        solver.set_max_order(min(mxordn or 12, mxords if 0 < mxords < 5 else 12))
        states[0] = start
        if full_output or mxstep > 0:
            if mxstep > 0:
                solver.set_step_limit(mxstep)
            status = _solve_by_intervals(solver, times, states, info)
        else:
            solver.set_step_limit(_step_limit(times.size))
            status, reached, _ = solver._outputs(times, False)
            states[: len(reached)] = reached
        failure = solver._error(status) if status < 0 else None
    if isinstance(failure, InvalidInputError):
        raise failure
    if failure:
        info["message"] = str(failure)
    if failure or printmessg:
        _messages.warn(info["message"], _failure_category())
    if ixpr:
        _messages.warn("`ixpr` has no effect; `full_output` tells of the switches", UserWarning)
    return (states, info) if full_output else states
