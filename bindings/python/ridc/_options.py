"""Applies SciPy's options, and ours, to a solver."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._compiled import as_compiled
from ._constants import Method
from ._handle import Array, Function
from ._messages import warn
from ._solver import Solver

# SciPy's name "DOP853" stands for the Adams pair, like its other explicit ones.
OWN_DOP853_NAME = "RIDC_DOP853"
EXPLICIT_NAMES = ("RIDC", "Adams", "RK23", "RK45", "DOP853", OWN_DOP853_NAME)
IMPLICIT_NAMES = ("BDF", "Radau", "Rosenbrock")
SWITCHING_NAME = "LSODA"
FAMILIES = {
    OWN_DOP853_NAME: Method.DOP853,
    "BDF": Method.BDF,
    "Radau": Method.RADAU,
    "Rosenbrock": Method.ROSENBROCK,
    SWITCHING_NAME: Method.AUTO,
}
MOST_RADAU_LEVELS = 4
SMALLEST_RTOL = 1e-15
# For an open end, which SciPy allows for a run that an event will stop.
FAR_AWAY = 1e300
DEFAULT_STEP_LIMIT = 1_000_000


def method_name(method: Any) -> str:
    own_names = (name for name, family in FAMILIES.items() if method is family)
    name = next(own_names, getattr(method, "__name__", method))
    names = (*EXPLICIT_NAMES, *IMPLICIT_NAMES, SWITCHING_NAME)
    if name not in names:
        raise ValueError(f"`method` must be one of {names}; it is {method!r}")
    return str(name)


def is_c_function(fun: Any) -> bool:
    return as_compiled(fun, ()) is not None


def one_state_at_a_time(fun: Function) -> Function:
    """For a `vectorized` f, which takes states as columns."""

    def single(t: float, y: Array, *args: Any) -> Array:
        return np.ravel(fun(t, y[:, None], *args))

    return single


def _set_tolerances(solver: Solver, rtol: ArrayLike, atol: ArrayLike) -> None:
    rtols = np.asarray(rtol, dtype=float)
    if 0 <= rtols.min() < SMALLEST_RTOL:
        warn(f"At least one element of `rtol` is too small; using {SMALLEST_RTOL}", UserWarning)
        rtols = np.maximum(rtols, SMALLEST_RTOL)
    by_component = rtols.shape == (solver.n,) and solver.space_comm is None
    solver.set_tol(rtols if by_component else rtols.min(), atol)


def set_impulses(solver: Solver, impulses: ArrayLike) -> None:
    rows = np.asarray(impulses)
    if rows.size > 0 and (rows.ndim != 2 or rows.shape[1] != 3):
        raise ValueError(
            f"`impulses` must be rows of (time, component, amount); its shape is {rows.shape}"
        )
    times, components, amounts = rows.reshape(-1, 3).T
    solver.set_impulses(times.real, components.real, amounts)


def configure(
    solver: Solver,
    t_end: float,
    method: str,
    level_groups: int = 1,
    *,
    rtol: ArrayLike = 1e-3,
    atol: ArrayLike = 1e-6,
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
    if method == SWITCHING_NAME and cores is None and threads is None and level_groups == 1:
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
