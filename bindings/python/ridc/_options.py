"""Applies SciPy's options, and ours, to a solver."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _schedules
from ._columns import Columns
from ._compiled import is_c_function
from ._constants import Method
from ._events import Events, as_events
from ._handle import Array, Function, doubles
from ._messages import warn
from ._sensitivities import Choice, is_asked
from ._solver import Solver

# SciPy's name "DOP853" stands for the Adams pair, like its other explicit ones.
OWN_DOP853_NAME = "RIDC_DOP853"
EXPLICIT_NAMES = ("RIDC", "Adams", "RK23", "RK45", "DOP853", OWN_DOP853_NAME)
IMPLICIT_NAMES = ("BDF", "Radau", "Rosenbrock")
SWITCHING_NAME = "LSODA"
NAMES = (*EXPLICIT_NAMES, *IMPLICIT_NAMES, SWITCHING_NAME)
FAMILIES = {
    OWN_DOP853_NAME: Method.DOP853,
    "BDF": Method.BDF,
    "Radau": Method.RADAU,
    "Rosenbrock": Method.ROSENBROCK,
    SWITCHING_NAME: Method.AUTO,
}
MOST_RADAU_LEVELS = 4
# The default method gains nothing from a wider round.
WIDEST_SHAPE = 8
SMALLEST_RTOL = 1e-15
# For an open end, which SciPy allows for a run that an event will stop.
FAR_AWAY = 1e300
DEFAULT_RTOL, DEFAULT_ATOL = 1e-3, 1e-6
DEFAULT_STEP_LIMIT = 1_000_000


def method_name(method: Any) -> str:
    if type(method) is str and method in NAMES:
        return method
    if type(method) is str and method.startswith("RIDC_"):  # as in C
        method = Method.__members__.get(method.removeprefix("RIDC_"), method)
    if method is Method.ADAMS:
        return "RIDC"
    own_names = (name for name, family in FAMILIES.items() if method is family)
    name = next(own_names, getattr(method, "__name__", method))
    if name not in NAMES:
        raise ValueError(f"`method` must be one of {NAMES}; it is {method!r}")
    return str(name)


def span_of(t_span: ArrayLike) -> tuple[float, float]:
    try:
        span = doubles(t_span, "t_span")
    except ValueError as error:
        raise ValueError(f"`t_span` must be 2 numbers, also for many members: {error}") from None
    if span.size != 2:
        raise ValueError(f"`t_span` must hold 2 times; it holds {span.size}")
    t0, t_end = span.tolist()
    return t0, min(max(t_end, -FAR_AWAY), FAR_AWAY)


def args_of(args: Sequence[Any] | None) -> tuple[Any, ...]:
    try:
        return () if args is None else tuple(args)
    except TypeError as error:
        raise TypeError(
            f"Supplied 'args' cannot be unpacked. Give a tuple, such as args=({args},)"
        ) from error


def checked_t_eval(t_eval: ArrayLike, t0: float, t_end: float) -> Array:
    times = doubles(t_eval, "t_eval")
    if not np.all((min(t0, t_end) <= times) & (times <= max(t0, t_end))):
        raise ValueError("Values in `t_eval` are not within `t_span`.")
    if np.any(np.diff(times) * (1 if t_end >= t0 else -1) <= 0):
        raise ValueError("Values in `t_eval` are not properly sorted.")
    return times


def vectorize(
    solver: Solver, fun: Any, vectorized: bool | str, method: str, options: dict[str, Any]
) -> None:
    """Gives `fun` as the batch, and if its columns may differ in t, the shape with the most."""
    if isinstance(vectorized, str) and vectorized != "time":
        raise ValueError(f'`vectorized` must be True, False or "time"; it is {vectorized!r}')
    if is_c_function(fun):
        return
    columns = Columns(fun, solver._params is not None, vectorized == "time", True)
    solver._set_columns(columns)
    is_default = method not in FAMILIES and solver.space_comm is None
    if columns.takes_any_times and is_default and options.get("cores") is None:
        options["cores"] = WIDEST_SHAPE
        if options.get("threads") is None:
            options["threads"] = 1


def set_events(
    solver: Solver,
    events: Events | Function | Sequence[Function] | None,
    action: Function | None,
    pure_action: Function | None,
) -> Events | None:
    if events is None:
        if action is not None:
            raise ValueError("an `action` needs `events`")
        return None
    all_events = as_events(events, solver.t, solver.y, solver._extra)
    solver.set_events(all_events)
    if action is not None:
        solver.set_event_action(action)
        solver.set_pure_action(pure_action)
    return all_events


def set_sensitivities(
    solver: Solver, choice: Choice | None, start: ArrayLike | None, jvp: Function | None
) -> None:
    if choice is not None and is_asked(choice):
        solver.set_sensitivities(choice, start)
        solver.set_jvp(jvp)
    elif start is not None:
        raise ValueError("a `sensitivity_start` needs `sensitivity`")


def _set_tolerances(solver: Solver, rtol: ArrayLike, atol: ArrayLike) -> None:
    rtols = np.asarray(rtol, dtype=float)
    if 0 <= rtols.min() < SMALLEST_RTOL:
        warn(f"At least one element of `rtol` is too small; using {SMALLEST_RTOL}", UserWarning)
        rtols = np.maximum(rtols, SMALLEST_RTOL)
    by_component = rtols.shape in ((solver.n,), solver.shape) and solver.space_comm is None
    solver.set_tol(rtols if by_component else rtols.min(), atol)


def set_impulses(solver: Solver, impulses: ArrayLike) -> None:
    times, components, amounts = _schedules.as_rows(impulses).T
    solver.set_impulses(times.real, components.real, amounts)


def configure(
    solver: Solver,
    t_end: float,
    method: str,
    level_groups: int = 1,
    prefers_one_core: bool = False,
    /,
    *,
    rtol: ArrayLike = DEFAULT_RTOL,
    atol: ArrayLike = DEFAULT_ATOL,
    first_step: float | None = None,
    max_step: float = np.inf,
    min_step: float = 0.0,
    jac: Any = None,
    jac_sparsity: Any = None,
    lband: int | None = None,
    uband: int | None = None,
    cores: int | None = None,
    threads: int | None = None,
    copy_detection: bool = True,
    parallel_jacobian: bool = False,
    mass: Any = None,
    krylov: bool | Function = False,
    nonnegative: ArrayLike | None = None,
    levels: int = 0,
    break_points: ArrayLike | None = None,
    **extraneous: Any,
) -> None:
    _set_tolerances(solver, rtol, atol)
    if first_step is not None:
        if not 0 < first_step <= abs(t_end - solver.t):
            raise ValueError("`first_step` must be positive and within `t_span`")
        solver.set_first_step(first_step)
    if not max_step > 0:
        raise ValueError("`max_step` must be positive")
    solver.set_max_step(max_step)
    solver.set_min_step(min_step)
    solver.set_stop_time(t_end)
    is_free = cores is None and threads is None and level_groups == 1
    if is_free and (prefers_one_core or method == SWITCHING_NAME):
        cores = 1
    if cores is not None:
        solver.set_cores(cores)
    if threads is not None:
        solver.set_threads(threads)
    solver.set_copy_detection(copy_detection)
    if parallel_jacobian:
        solver.set_parallel_jacobian(True)
    solver.set_break_points(() if break_points is None else break_points)
    family = FAMILIES.get(method, Method.ADAMS)
    if family is Method.RADAU and (levels > MOST_RADAU_LEVELS or level_groups > 1):
        family = Method.BDF
    solver.set_method(family, family, levels)
    solver.set_mass_matrix(mass)
    solver.set_nonnegative(nonnegative)

    jacobian = {"jac": jac, "jac_sparsity": jac_sparsity, "lband": lband, "uband": uband}
    if method in EXPLICIT_NAMES or krylov:
        extraneous |= {name: value for name, value in jacobian.items() if value is not None}
    if krylov and method in EXPLICIT_NAMES:
        extraneous["krylov"] = krylov
    elif krylov:
        solver.set_krylov_solver(krylov if callable(krylov) else None)
    elif method not in EXPLICIT_NAMES:
        band = None if lband is None and uband is None else (lband or 0, uband or 0)
        if any(given is not None for given in (jac, jac_sparsity, band)):
            solver.set_jacobian(jac, jac_sparsity, band)
    if extraneous:
        names = ", ".join(f"`{name}`" for name in extraneous)
        warn(f"The following arguments have no effect for a chosen solver: {names}.", UserWarning)
