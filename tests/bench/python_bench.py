"""Writes python.md: our speed over the best peer's, at equal true error."""

import time
from pathlib import Path

import numba
import numpy as np
import scipy.integrate
from CyRK import pysolve_ivp

import ridc

BIRDS = 150


@numba.njit
def flock_in_place(dydt, t, y):
    """Cucker and Smale's, in a plane."""
    half = 2 * BIRDS
    dydt[:half] = y[half:]
    for i in range(0, half, 2):
        ax = ay = 0.0
        for j in range(0, half, 2):
            pull = 1 / (BIRDS * np.sqrt(1 + (y[j] - y[i]) ** 2 + (y[j + 1] - y[i + 1]) ** 2))
            ax += pull * (y[half + j] - y[half + i])
            ay += pull * (y[half + j + 1] - y[half + i + 1])
        dydt[half + i], dydt[half + i + 1] = ax, ay


@numba.njit
def flock(t, y):
    dydt = np.empty_like(y)
    flock_in_place(dydt, t, y)
    return dydt


def lorenz_96(t, y):
    return (np.roll(y, -1) - np.roll(y, 2)) * np.roll(y, 1) - y + 8


def roessler(t, y):
    return [-y[1] - y[2], y[0] + 0.2 * y[1], 0.2 + y[2] * (y[0] - 5.7)]


def sine_gordon(t, y):
    q, v = y.reshape(2, -1)
    return np.concatenate([v, np.roll(q, 1) + np.roll(q, -1) - 2 * q - np.sin(q)])


def neurons(t, y):
    u, w = y.reshape(2, -1)
    coupling = 0.1 * (np.roll(u, 1) + np.roll(u, -1) - 2 * u)
    return np.concatenate([u - u**3 / 3 - w + 0.5 + coupling, 0.08 * (u + 0.7 - 0.8 * w)])


def costs(solvers, exact):
    """Each solver's seconds at errors of 1e-5 and 1e-8, fitted as in measure.cpp."""
    points = {name: {} for name in solvers}
    for _ in range(3):
        for digits in range(3, 14):
            for name, solve in solvers.items():
                if any(d < digits and error < 3e-9 for d, (error, _) in points[name].items()):
                    continue
                start = time.perf_counter()
                y = solve(10.0**-digits).y[:, -1]
                seconds = time.perf_counter() - start
                points[name][digits] = min(
                    points[name].get(digits, (np.inf,)), (abs(y - exact).max(), seconds)
                )

    def fit(found, error):
        errors, seconds = np.array(list(found.values())).T
        decades = np.log10(errors / error)
        return np.exp(np.polyfit(decades, np.log(seconds), 1, w=np.exp(-(decades**2) / 6))[1])

    return {name: np.array([fit(found, 1e-5), fit(found, 1e-8)]) for name, found in points.items()}


def row(title, f, end, y0, ours, peers):
    exact = scipy.integrate.solve_ivp(f, (0, end), y0, "DOP853", rtol=3e-14, atol=1e-15).y[:, -1]
    seconds = costs(dict(enumerate(ours)) | peers, exact)
    theirs = np.array([seconds[name] for name in peers])
    best = list(peers)[theirs[:, 1].argmin()]
    gains = [f"{gain:.2f}" for i in range(len(ours)) for gain in theirs.min(axis=0) / seconds[i]]
    line = f"| {title} | {best} | {' | '.join(gains)} |"
    print(line, flush=True)
    return line


def by(solve_ivp, f, end, y0, method, **options):
    return lambda tol: solve_ivp(f, (0, end), y0, method, rtol=tol, atol=tol, **options)


def plain(title, f, end, y0):
    problem = f, end, y0
    peers = {
        f"SciPy {name}": by(scipy.integrate.solve_ivp, *problem, name)
        for name in ("RK45", "DOP853", "LSODA")
    }
    ours = [by(ridc.solve_ivp, *problem, "RIDC", cores=cores) for cores in (None, 1, 2)]
    return row(title, *problem, ours, peers)


y0 = np.random.default_rng(1).uniform(-2, 2, 4 * BIRDS)
settings = "by default", "one core", "two cores"
columns = [f"{setting}, {error}" for setting in settings for error in ("1e-5", "1e-8")]
lines = [
    f"| f | best peer at 1e-8 | {' | '.join(columns)} |",
    "| --- " * (2 + len(columns)) + "|",
    plain("Roessler in plain Python", roessler, 60, [1, 1, 0]),
    plain("Lorenz-96 of 40 in NumPy", lorenz_96, 3, 8 + np.sin(np.arange(40.0))),
    plain("FitzHugh-Nagumo ring in NumPy", neurons, 60, np.cos(0.31 * np.arange(40))),
    plain("sine-Gordon chain in NumPy", sine_gordon, 30, 2.5 / np.cosh(np.arange(48) / 2 - 5.5)),
    row(
        f"a flock of {BIRDS}, compiled by numba",
        flock,
        20,
        y0,
        [by(ridc.solve_ivp, flock, 20, y0, "RIDC", cores=cores) for cores in (None, 1, 2)],
        {
            "CyRK DOP853": lambda tol: pysolve_ivp(
                flock_in_place,
                (0, 20),
                y0,
                method="DOP853",
                rtol=tol,
                atol=tol,
                pass_dy_as_arg=True,
            )
        },
    ),
]
Path("python.md").write_text("\n".join(lines) + "\n")
