"""Writes python.md: our speed over the best peer's, at equal true error."""

import time
from pathlib import Path

import numba
import numpy as np
import scipy.integrate
from CyRK import pysolve_ivp

import ridc

POINTER = numba.types.CPointer(numba.float64)
BODIES = 150


def orbit(t, y):
    mu = 0.012277471
    earth = (1 - mu) / ((y[0] + mu) ** 2 + y[1] ** 2) ** 1.5
    moon = mu / ((y[0] - 1 + mu) ** 2 + y[1] ** 2) ** 1.5
    return [
        y[2],
        y[3],
        y[0] + 2 * y[3] - earth * (y[0] + mu) - moon * (y[0] - 1 + mu),
        y[1] - 2 * y[2] - (earth + moon) * y[1],
    ]


def lorenz(t, y):
    return [10 * (y[1] - y[0]), y[0] * (28 - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2]]


def gravity(t, y):
    x, v = y.reshape(2, -1, 3)
    gaps = x - x[:, None]
    strength = ((gaps**2).sum(axis=2) + 0.0025) ** -1.5 / len(x)
    return np.concatenate([v, (strength[:, :, None] * gaps).sum(axis=1)]).ravel()


def kuramoto(t, y):
    return np.linspace(-2, 2, y.size) + 2 * np.sin(y - y[:, None]).mean(axis=1)


@numba.njit
def gravity_in_place(dydt, t, y):
    half = 3 * BODIES
    dydt[:half] = y[half:]
    for i in range(0, half, 3):
        ax = ay = az = 0.0
        for j in range(0, half, 3):
            dx, dy, dz = y[j] - y[i], y[j + 1] - y[i + 1], y[j + 2] - y[i + 2]
            r2 = dx * dx + dy * dy + dz * dz + 0.0025
            strength = 1 / (BODIES * r2 * np.sqrt(r2))
            ax, ay, az = ax + strength * dx, ay + strength * dy, az + strength * dz
        dydt[half + i], dydt[half + i + 1], dydt[half + i + 2] = ax, ay, az


@numba.cfunc(numba.void(numba.float64, POINTER, POINTER, numba.types.voidptr))
def gravity_cfunc(t, y, dydt, user):
    gravity_in_place(numba.carray(dydt, 6 * BODIES), t, numba.carray(y, 6 * BODIES))


def stars(count):
    return np.random.default_rng(1).uniform(-1, 1, 6 * count) * np.repeat([1, 0.6], 3 * count)


def costs(solvers, exact):
    """Each solver's seconds at errors of 1e-5 and 1e-8, fitted as in measure.cpp."""
    points = {name: {} for name in solvers}
    for _ in range(3):
        for digits in range(3, 14):  # at 1e-2, LSODA does not return from the orbit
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
    seconds = costs({"ridc": ours, **peers}, exact)
    ratios = np.array([seconds[name] / seconds["ridc"] for name in peers])
    best = "; ".join(dict.fromkeys(list(peers)[i] for i in ratios.argmin(axis=0)))
    line = f"| {title} | {best} | {ratios[:, 0].min():.2f} | {ratios[:, 1].min():.2f} |"
    print(line, flush=True)
    return line


def plain(title, f, end, y0):
    def by(solve_ivp, method):
        return lambda tol: solve_ivp(f, (0, end), y0, method, rtol=tol, atol=tol)

    peers = {f"SciPy {name}": by(scipy.integrate.solve_ivp, name) for name in ("DOP853", "LSODA")}
    return row(f"{title}, one thread", f, end, y0, by(ridc.solve_ivp, "RIDC"), peers)


y0 = stars(BODIES)
lines = [
    "| f | best peer at 1e-5; at 1e-8 | 1e-5 | 1e-8 |\n| --- | --- | --- | --- |",
    plain("orbit in plain Python", orbit, 17.06521656015796, [0.994, 0, 0, -2.001585106379083]),
    plain("Lorenz in plain Python", lorenz, 10, [1, 1, 1]),
    plain("30 bodies in NumPy", gravity, 2, stars(30)),
    plain("50 Kuramoto oscillators in NumPy", kuramoto, 20, np.arange(50.0)),
    row(
        f"{BODIES} bodies compiled by numba, two threads",
        gravity,
        1,
        y0,
        lambda tol: ridc.solve_ivp(gravity_cfunc, (0, 1), y0, rtol=tol, atol=tol, threads=2),
        {
            "CyRK DOP853": lambda tol: pysolve_ivp(
                gravity_in_place,
                (0, 1),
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
