"""Writes python.md: our speed over the best peer's, at equal true error."""

import time
from pathlib import Path

import numba
import numpy as np
import scipy.integrate
from CyRK import pysolve_ivp

import ridc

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


@numba.njit
def gravity_jitted(t, y):
    dydt = np.empty_like(y)
    gravity_in_place(dydt, t, y)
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
    seconds = costs(dict(enumerate(ours)) | peers, exact)
    theirs = np.array([seconds[name] for name in peers])
    best = "; ".join(dict.fromkeys(list(peers)[i] for i in theirs.argmin(axis=0)))
    gains = ["{:.2f}; {:.2f}".format(*theirs.min(axis=0) / seconds[i]) for i in range(len(ours))]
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


y0 = stars(BODIES)
lines = [
    "| f | best peer at 1e-5; at 1e-8 | by default | cores=1 | cores=2 |",
    "| --- | --- | --- | --- | --- |",
    plain("Roessler in plain Python", roessler, 60, [1, 1, 0]),
    plain("Lorenz-96 of 40 in NumPy", lorenz_96, 3, 8 + np.sin(np.arange(40.0))),
    plain("FitzHugh-Nagumo ring in NumPy", neurons, 60, np.cos(0.31 * np.arange(40))),
    plain("sine-Gordon chain in NumPy", sine_gordon, 30, 2.5 / np.cosh(np.arange(48) / 2 - 5.5)),
    plain("orbit in plain Python (fitted)", orbit, 17.06521656, [0.994, 0, 0, -2.00158510638]),
    plain("Lorenz in plain Python (fitted)", lorenz, 10, [1, 1, 1]),
    plain("30 bodies in NumPy (fitted)", gravity, 2, stars(30)),
    plain("50 Kuramoto oscillators in NumPy (fitted)", kuramoto, 20, np.arange(50.0)),
    row(
        f"{BODIES} bodies compiled by numba (fitted)",
        gravity,
        1,
        y0,
        [by(ridc.solve_ivp, gravity_jitted, 1, y0, "RIDC", cores=cores) for cores in (None, 1, 2)],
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
