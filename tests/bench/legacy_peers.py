"""Usage: legacy_peers.py PROBLEMS LEGACY_LIBRARY. libridc_legacy against the originals in SciPy.

Both sides get the same compiled F. It writes legacy_{expensive,calls,outputs}.md.
"""

import ctypes
import sys
import time
from collections.abc import Callable

import numpy as np
from problem_library import Problem, both, cost_at, library, problems, write
from scipy.integrate import ode, solve_ivp

FIRST_ORDER, EXPENSIVE, SMALL_STIFF = 0, 4, 5
MOST_STEPS = 1_000_000
ERRORS = (1e-5, 1e-8)
legacy = ctypes.CDLL(sys.argv[2])

# From the solver's name, y(0), the output times, rtol and atol: the last state.
Side = Callable[[str, np.ndarray, np.ndarray, float, float], np.ndarray]


def integer(value: int) -> ctypes.Array[ctypes.c_int]:
    return (ctypes.c_int * 1)(value)


def real(value: float) -> ctypes.Array[ctypes.c_double]:
    return (ctypes.c_double * 1)(value)


def original(name: str, y0: np.ndarray, times: np.ndarray, rtol: float, atol: float) -> np.ndarray:
    state, slope, t = np.empty_like(y0), np.empty_like(y0), real(0)
    arguments = None, t, ctypes.c_void_p(state.ctypes.data), ctypes.c_void_p(slope.ctypes.data)

    def f(now: float, y: np.ndarray) -> np.ndarray:
        t[0], state[:] = now, y
        library.chosen_slope(*arguments)
        return slope

    code, options = {
        "DOP853": ("dop853", {}),
        "DLSODA": ("lsoda", {}),
        "DVODE, MF = 10": ("vode", {"method": "adams"}),
        "DVODE, MF = 22": ("vode", {"method": "bdf", "with_jacobian": True}),
    }[name]
    solver = ode(f).set_integrator(code, rtol=rtol, atol=atol, nsteps=MOST_STEPS, **options)
    solver.set_initial_value(y0.copy(), 0)
    for t_out in times:
        solver.integrate(t_out)
    return solver.y * (1 if solver.successful() else np.nan)


def relinked(name: str, y0: np.ndarray, times: np.ndarray, rtol: float, atol: float) -> np.ndarray:
    n, f = y0.size, library.chosen_slope
    y, t, status = y0.copy(), real(0), integer(1)
    work, iwork = np.empty(60 + 20 * n + 2 * n * n), np.zeros(30 + n, np.intc)
    work[:20] = 0
    iwork[0 if name == "DOP853" else 5] = MOST_STEPS
    arrays = work.ctypes, integer(work.size), iwork.ctypes, integer(iwork.size)
    tolerances, one, zero = (real(rtol), real(atol)), integer(1), integer(0)
    for t_out in map(real, times):
        if name == "DOP853":
            start = integer(n), f, t, y.ctypes, t_out, *tolerances, zero, None, zero
            legacy.dop853_(*start, *arrays, None, None, status)
            continue
        start = f, integer(n), y.ctypes, t, t_out, one, *tolerances, one, status, one
        solve, mf = (legacy.dlsoda_, 2) if name == "DLSODA" else (legacy.dvode_, int(name[-2:]))
        solve(*start, *arrays, None, integer(mf), None, None)
    if status[0] <= 0:
        raise RuntimeError(f"{name} returned {status[0]} at rtol = {rtol}")
    return y


def gains(run: Callable[[Side, float], np.ndarray], exact: np.ndarray, repeats: int) -> np.ndarray:
    """The original's calls and seconds over ours, in rows, with a column for each error."""
    curves: dict[Side, list[tuple[float, ...]]] = {original: [], relinked: []}
    for tolerance in 10 ** -np.arange(3, 13.6, 1 if repeats > 1 else 0.5):
        for side, points in curves.items():
            if len(points) > 3 and points[-1][0] < ERRORS[1] / 3:
                continue
            seconds = np.inf
            for _ in range(repeats):
                library.take_chosen_calls()
                start = time.perf_counter()
                y = run(side, tolerance)
                seconds = min(seconds, time.perf_counter() - start)
            if np.isfinite(y).all():
                error = max(np.max(abs(y - exact)) / np.max(abs(exact)), 1e-16)
                points.append((error, library.take_chosen_calls(), seconds))
    theirs, ours = (
        np.array([[cost_at([(p[0], p[k]) for p in points], e) for e in ERRORS] for k in (1, 2)])
        for points in curves.values()
    )
    return theirs / ours


def in_one_call(name: str, problem: Problem, atol_ratio: float, repeats: int) -> np.ndarray:
    library.choose_problem(*problem.key)
    end = np.array([problem.t_end])
    return gains(
        lambda side, tol: side(name, problem.y0, end, tol, atol_ratio * tol), problem.exact, repeats
    )


def expensive() -> None:
    legacy.ridc_legacy_cores_(integer(2))
    names = ["DOP853", "DVODE, MF = 10"]  # DLSODA would factorise the largest problem densely
    cases = list(problems(EXPENSIVE))
    found = np.array([[in_one_call(name, case, 1, 3)[1] for name in names] for case in cases])
    rows = [[case.name, *map(both, row)] for case, row in zip(cases, found, strict=True)]
    rows.append(["**geometric mean**", *map(both, np.exp(np.log(found).mean(axis=0)))])
    write("legacy_expensive", ["problem", *names], rows)


def reference(problem: Problem, y0: np.ndarray, end: float) -> np.ndarray:
    problem.calls = 0
    return solve_ivp(problem.f, (0, end), y0, "Radau", rtol=1e-11, atol=1e-14).y[:, -1]


def in_cells(name: str, problem: Problem) -> np.ndarray:
    """As operator splitting does: 50 states along the solution, each restarted for a short time."""
    library.choose_problem(*problem.key)
    dt = problem.t_end / 50
    cells = [problem.y0]
    for _ in range(50):
        cells.append(reference(problem, cells[-1], dt))

    def run(side: Side, tol: float) -> np.ndarray:
        return np.array([side(name, y, np.array([dt]), tol, 1e-3 * tol) for y in cells[:-1]])

    return gains(run, np.array(cells[1:]), 1)[0]


def calls() -> None:
    legacy.ridc_legacy_cores_(integer(1))
    names = ["DLSODA", "DVODE, MF = 22"]
    rows = []
    for problem in problems(SMALL_STIFF):
        problem.exact = reference(problem, problem.y0, problem.t_end)
        whole = [1 / in_one_call(name, problem, 1e-3, 1)[0] for name in names]
        cells = [1 / in_cells(name, problem) for name in names]
        rows.append([problem.name, *map(both, whole + cells)])
    write("legacy_calls", ["problem", *names, *(f"{name}, restarts" for name in names)], rows)

    problem = next(problems(FIRST_ORDER))
    library.choose_problem(*problem.key)

    def count(side: Side, name: str, outputs: int) -> int:
        library.take_chosen_calls()
        side(name, problem.y0, np.linspace(0, problem.t_end, outputs + 1)[1:], 1e-8, 1e-8)
        return int(library.take_chosen_calls())

    rows = [
        [name, *(f"{count(side, name, 1)}; {count(side, name, 10_000)}" for side in SIDES)]
        for name in ("DLSODA", "DVODE, MF = 10", "DVODE, MF = 22")
    ]
    write("legacy_outputs", ["solver", "the original", "relinked"], rows)


SIDES = original, relinked
calls()
expensive()
