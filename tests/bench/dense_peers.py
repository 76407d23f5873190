"""Usage: dense_peers.py LIBRARY. Large dense Jacobians against SciPy, in time on one thread.

It writes dense.md.
"""

import ctypes
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from problem_library import Problem, cost_at, library, problems, write
from scipy.integrate import solve_ivp

LARGE_DENSE = 6
METHODS = {"BDF": 6, "Radau": 9}
ERRORS = (1e-5, 1e-8)


def by_ridc(problem: Problem, method: str, tolerance: float) -> np.ndarray:
    y, counts = np.empty_like(problem.y0), np.empty(2)
    tolerances = ctypes.c_double(tolerance), ctypes.c_double(tolerance)
    status = library.solve_problem(
        *problem.key, METHODS[method], 1, *tolerances, y.ctypes, counts.ctypes
    )
    if status != 0:
        raise RuntimeError(f"{problem.name} failed with status {status} at {tolerance}")
    return y


def by_scipy(problem: Problem, method: str, tolerance: float) -> np.ndarray:
    problem.calls = 0
    span = (0, problem.t_end)
    return solve_ivp(problem.f, span, problem.y0, method, rtol=tolerance, atol=tolerance).y[:, -1]


def seconds(solve: Callable[[float], np.ndarray], exact: np.ndarray) -> np.ndarray:
    curve = []
    for tolerance in 10 ** -np.arange(3, 12.1, 1.5):
        start = time.perf_counter()
        y = solve(tolerance)
        curve.append((max(np.max(abs(y - exact)), 1e-16), time.perf_counter() - start))
        if curve[-1][0] < ERRORS[1] and len(curve) > 2:
            break
    return np.array([cost_at(curve, error) for error in ERRORS])


rows = []
for problem in problems(LARGE_DENSE):
    exact = by_scipy(problem, "LSODA", 1e-12)
    rows.append([problem.name])
    for method in METHODS:
        peer, own = (seconds(partial(by, problem, method), exact) for by in (by_scipy, by_ridc))
        rows[-1].append(f"{np.sqrt(np.prod(peer / own)):.2f}")
write("dense", ["problem", *METHODS], rows)
