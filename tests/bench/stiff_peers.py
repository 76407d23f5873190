"""Usage: stiff_peers.py LIBRARY. RIDC_RADAU against SciPy's Radau, and RIDC_AUTO against LSODA.

It writes radau.md and switching.md. Errors and atol are relative to the largest final component.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from problem_library import Problem, both, cost_at, library, problems, write
from scipy.integrate import Radau, solve_ivp

RIDC_BDF, RIDC_RADAU, RIDC_AUTO = 6, 9, 10
OSCILLATING, STIFF_BY_TURNS = 2, 3
# From rtol and atol: the final state, and the calls of f and linear solves in sequence.
Solver = Callable[[Problem, float, float], tuple[np.ndarray, float, float]]


def by_ridc(method: int, cores: int) -> Solver:
    def solve(problem: Problem, rtol: float, atol: float) -> tuple[np.ndarray, float, float]:
        y, counts = np.empty_like(problem.y0), np.empty(2)
        tolerances = ctypes.c_double(rtol), ctypes.c_double(atol)
        status = library.solve_problem(
            *problem.key, method, cores, *tolerances, y.ctypes, counts.ctypes
        )
        if status != 0:
            raise RuntimeError(f"{problem.name} failed with status {status} at {rtol}")
        return y, counts[0], max(counts[1], 1)

    return solve


def by_scipy(method: str) -> Solver:
    def solve(problem: Problem, rtol: float, atol: float) -> tuple[np.ndarray, float, float]:
        solves = []

        class CountingRadau(Radau):
            def __init__(self, *args: Any, **options: Any) -> None:
                super().__init__(*args, **options)
                solve_lu = self.solve_lu
                self.solve_lu = lambda lu, b: solves.append(1) or solve_lu(lu, b)

        problem.calls = 0
        chosen = CountingRadau if method == "Radau" else method
        sol = solve_ivp(problem.f, (0, problem.t_end), problem.y0, chosen, rtol=rtol, atol=atol)
        return sol.y[:, -1] * (1 if sol.success else np.nan), problem.calls, max(len(solves), 1)

    return solve


def costs(problem: Problem, solver: Solver, errors: tuple[float, float]) -> np.ndarray:
    """A row for the calls and one for the solves, with a column for each error."""
    size = np.max(abs(problem.exact))
    points = []
    for tol in 10 ** -np.arange(2, 13.1, 0.5):
        y, *counts = solver(problem, tol, tol * size)
        if not np.isfinite(y).all():
            continue
        points.append((max(np.max(abs(y - problem.exact)) / size, 1e-16), *counts))
        if points[-1][0] < errors[1] / 3 and len(points) > 3:
            break
    curves = [[(point[0], point[kind]) for point in points] for kind in (1, 2)]
    return np.array([[cost_at(curve, error) for error in errors] for curve in curves])


rows = []
for problem in problems(OSCILLATING):
    # Below 1e-4, any solver must follow BEAM's fastest modes, and the problem is no longer stiff.
    errors = (1e-3, 1e-5) if problem.name == "BEAM" else (1e-5, 1e-8)
    peer = costs(problem, by_scipy("Radau"), errors)
    two, one = (peer / costs(problem, by_ridc(RIDC_RADAU, cores), errors) for cores in (2, 1))
    texts = "; ".join(f"1e{np.log10(error):.0f}" for error in errors)
    rows.append([problem.name, texts, both(peer[0], 0), both(two[0]), both(two[1]), both(one[0])])
write(
    "radau",
    [
        "problem",
        "errors",
        "SciPy's calls",
        "over ours",
        "its solves over ours",
        "calls, on one core",
    ],
    rows,
)

rows = []
for problem in problems(STIFF_BY_TURNS):
    problem.exact = by_scipy("Radau")(problem, 1e-11, 1e-13)[0]
    peer = costs(problem, by_scipy("LSODA"), (1e-5, 1e-8))[0]
    solvers = by_ridc(RIDC_AUTO, 2), by_ridc(RIDC_AUTO, 1), by_ridc(RIDC_BDF, 2)
    ratios = [both(peer / costs(problem, solver, (1e-5, 1e-8))[0]) for solver in solvers]
    rows.append([problem.name, both(peer, 0), *ratios])
write(
    "switching",
    ["problem", "LSODA's calls at 1e-5; at 1e-8", "over ours", "on one core", "over BDF's alone"],
    rows,
)
