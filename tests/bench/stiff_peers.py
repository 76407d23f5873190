"""Usage: stiff_peers.py LIBRARY. RIDC_RADAU against SciPy's Radau, and RIDC_AUTO against LSODA.

It writes radau.md and switching.md. Errors and atol are relative to the largest final component.
"""

import ctypes
from collections.abc import Callable

import numpy as np
from problem_library import Problem, cells, cost_at, library, problems, write
from scipy.integrate import solve_ivp

RIDC_RADAU, RIDC_AUTO = 9, 10
OSCILLATING, STIFF_BY_TURNS = 2, 3
# From rtol and atol: the final state, and the calls of f in sequence.
Solver = Callable[[Problem, float, float], tuple[np.ndarray, float]]


def by_ridc(method: int, cores: int) -> Solver:
    def solve(problem: Problem, rtol: float, atol: float) -> tuple[np.ndarray, float]:
        y, rounds = np.empty_like(problem.y0), ctypes.c_double()
        tolerances = ctypes.c_double(rtol), ctypes.c_double(atol)
        status = library.solve_problem(
            *problem.key, method, cores, *tolerances, y.ctypes, ctypes.byref(rounds)
        )
        if status != 0:
            raise RuntimeError(f"{problem.name} failed with status {status} at {rtol}")
        return y, rounds.value

    return solve


def by_scipy(method: str) -> Solver:
    def solve(problem: Problem, rtol: float, atol: float) -> tuple[np.ndarray, float]:
        problem.calls = 0
        sol = solve_ivp(problem.f, (0, problem.t_end), problem.y0, method, rtol=rtol, atol=atol)
        return sol.y[:, -1] * (1 if sol.success else np.nan), problem.calls

    return solve


def calls(problem: Problem, solver: Solver, errors: tuple[float, float]) -> np.ndarray:
    size = np.max(abs(problem.exact))
    points = []
    for tol in 10 ** -np.arange(2, 13.1, 0.5):
        y, count = solver(problem, tol, tol * size)
        if not np.isfinite(y).all():
            continue
        points.append((max(np.max(abs(y - problem.exact)) / size, 1e-16), count))
        if points[-1][0] < errors[1] / 3 and len(points) > 3:
            break
    return np.array([cost_at(points, error) for error in errors])


def gains(problem: Problem, peer: str, method: int, errors: tuple[float, float]) -> list[str]:
    theirs = calls(problem, by_scipy(peer), errors)
    ratios = [theirs / calls(problem, by_ridc(method, cores), errors) for cores in (2, 1)]
    return [problem.name, *cells(np.ravel(ratios))]


ERRORS = 1e-5, 1e-8
COLUMNS = ["problem", "two cores, 1e-5", "two cores, 1e-8", "one core, 1e-5", "one core, 1e-8"]

# Below 1e-4, any solver must follow BEAM's fastest modes, and the problem is no longer stiff.
rows = [
    gains(problem, "Radau", RIDC_RADAU, (1e-3, 1e-5) if problem.name == "BEAM" else ERRORS)
    for problem in problems(OSCILLATING)
]
write("radau", COLUMNS, rows)

rows = []
for problem in problems(STIFF_BY_TURNS):
    problem.exact = by_scipy("Radau")(problem, 1e-11, 1e-13)[0]
    rows.append(gains(problem, "LSODA", RIDC_AUTO, ERRORS))
write("switching", COLUMNS, rows)
