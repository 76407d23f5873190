"""Usage: legacy_peers.py PROBLEMS LEGACY_LIBRARY. libridc_legacy against the originals in SciPy.

Both sides get the same compiled F. It writes legacy_expensive.md.
"""

import ctypes
import sys
import time
from collections.abc import Callable

import numpy as np
from problem_library import Problem, cells, cost_at, library, problems, write
from scipy.integrate import ode

EXPENSIVE = 4
REPEATS = 3
MOST_STEPS = 1_000_000
ERRORS = (1e-5, 1e-8)
legacy = ctypes.CDLL(sys.argv[2])

# From the solver's name, y(0), the end and the tolerance: the last state.
Side = Callable[[str, np.ndarray, float, float], np.ndarray]


def integer(value: int) -> ctypes.Array[ctypes.c_int]:
    return (ctypes.c_int * 1)(value)


def real(value: float) -> ctypes.Array[ctypes.c_double]:
    return (ctypes.c_double * 1)(value)


def original(name: str, y0: np.ndarray, end: float, tol: float) -> np.ndarray:
    state, slope, t = np.empty_like(y0), np.empty_like(y0), real(0)
    arguments = None, t, ctypes.c_void_p(state.ctypes.data), ctypes.c_void_p(slope.ctypes.data)

    def f(now: float, y: np.ndarray) -> np.ndarray:
        t[0], state[:] = now, y
        library.chosen_slope(*arguments)
        return slope

    code, options = {
        "DOP853": ("dop853", {}),
        "DVODE, MF = 10": ("vode", {"method": "adams"}),
    }[name]
    solver = ode(f).set_integrator(code, rtol=tol, atol=tol, nsteps=MOST_STEPS, **options)
    solver.set_initial_value(y0.copy(), 0).integrate(end)
    return solver.y * (1 if solver.successful() else np.nan)


def relinked(name: str, y0: np.ndarray, end: float, tol: float) -> np.ndarray:
    n, f = y0.size, library.chosen_slope
    y, t, status = y0.copy(), real(0), integer(1)
    work, iwork = np.empty(60 + 20 * n + 2 * n * n), np.zeros(30 + n, np.intc)
    work[:20] = 0
    iwork[0 if name == "DOP853" else 5] = MOST_STEPS
    arrays = work.ctypes, integer(work.size), iwork.ctypes, integer(iwork.size)
    tolerances, one, zero = (real(tol), real(tol)), integer(1), integer(0)
    if name == "DOP853":
        start = integer(n), f, t, y.ctypes, real(end), *tolerances, zero, None, zero
        legacy.dop853_(*start, *arrays, None, None, status)
    else:
        start = f, integer(n), y.ctypes, t, real(end), one, *tolerances, one, status, one
        legacy.dvode_(*start, *arrays, None, integer(10), None, None)
    if status[0] <= 0:
        raise RuntimeError(f"{name} returned {status[0]} at a tolerance of {tol}")
    return y


def gains(name: str, problem: Problem) -> np.ndarray:
    """The original's seconds over ours, at each error."""
    library.choose_problem(*problem.key)
    curves: dict[Side, list[tuple[float, float]]] = {original: [], relinked: []}
    for tolerance in 10 ** -np.arange(3, 13.6):
        for side, points in curves.items():
            if len(points) > 3 and points[-1][0] < ERRORS[1] / 3:
                continue
            seconds = np.inf
            for _ in range(REPEATS):
                start = time.perf_counter()
                y = side(name, problem.y0, problem.t_end, tolerance)
                seconds = min(seconds, time.perf_counter() - start)
            if np.isfinite(y).all():
                error = np.max(abs(y - problem.exact)) / np.max(abs(problem.exact))
                points.append((max(error, 1e-16), seconds))
    theirs, ours = (np.array([cost_at(points, e) for e in ERRORS]) for points in curves.values())
    return theirs / ours


def expensive() -> None:
    legacy.ridc_legacy_cores_(integer(2))
    names = ["DOP853", "DVODE, MF = 10"]  # DLSODA would factorise the largest problem densely
    cases = list(problems(EXPENSIVE))
    found = np.array([[gains(name, case) for name in names] for case in cases])
    rows = [[case.name, *cells(row.flat)] for case, row in zip(cases, found, strict=True)]
    rows.append(["**geometric mean**", *cells(np.exp(np.log(found).mean(axis=0)).flat)])
    columns = [f"{name}, {error}" for name in names for error in ("1e-5", "1e-8")]
    write("legacy_expensive", ["problem", *columns], rows)


expensive()
