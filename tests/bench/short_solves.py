"""Writes short_solves.md: the fixed cost of a Python call, and one solve of a vectorised f."""

import timeit
from functools import partial
from pathlib import Path

import numpy as np
import scipy.integrate

import ridc

ERROR = 1e-8


def decay(t, y):
    return -y


def rigid_body(t, y):
    return np.array([-2 * y[1] * y[2], 1.25 * y[0] * y[2], -0.5 * y[0] * y[1]])


def food_chain(t, y):
    grazing, hunting = 5 * y[0] / (1 + 2.2 * y[0]) * y[1], 0.1 * y[1] / (1 + 2 * y[1]) * y[2]
    return np.array(
        [y[0] * (1 - y[0]) - grazing, grazing - hunting - 0.4 * y[1], hunting - 0.01 * y[2]]
    )


def ring(t, y):
    return 5 / (1 + np.roll(y, 1, axis=0) ** 4) - y


def seconds(work, number):
    return min(timeit.repeat(work, number=number, repeat=7)) / number


def seconds_at_error(solve, exact):
    """From a straight line through its sweep."""
    works = [partial(solve, rtol=10.0**-digits, atol=10.0**-digits) for digits in range(6, 14)]
    decades = np.log10([abs(work().y[:, -1] - exact).max() / ERROR for work in works])
    times = np.log10([seconds(work, 1) for work in works])
    return 10 ** np.polyfit(decades, times, 1, w=np.exp(-(decades**2) / 6))[1]


def nearly_empty():
    y0, times = np.ones(1), np.array([0, 1e-3])
    theirs = seconds(partial(scipy.integrate.odeint, decay, y0, times, tfirst=True), 2000)
    for name, work in (
        ("odeint", partial(ridc.odeint, decay, y0, times, tfirst=True)),
        ("solve_ivp", partial(ridc.solve_ivp, decay, times, y0)),
    ):
        own = seconds(work, 2000)
        yield f"a nearly empty `{name}`", "SciPy's odeint", own, theirs


def vectorised():
    for name, f, end, y0 in (
        ("a rigid body", rigid_body, 40, [1, 0, 0.9]),
        ("a food chain", food_chain, 200, [0.8, 0.2, 9]),
        ("a ring of five repressors", ring, 40, np.arange(5.0)),
    ):
        scipys = partial(scipy.integrate.solve_ivp, f, (0, end), y0)
        exact = scipys("DOP853", rtol=3e-14, atol=1e-15).y[:, -1]
        peers = {
            f"SciPy's {method}": seconds_at_error(partial(scipys, method), exact)
            for method in ("DOP853", "LSODA")
        }
        own = seconds_at_error(partial(ridc.solve_ivp, f, (0, end), y0, vectorized=True), exact)
        yield f"{name}, `vectorized=True`", min(peers, key=peers.get), own, min(peers.values())


lines = ["| one solve | peer | our microseconds | our speed |", "| --- | --- | --- | --- |"]
for name, peer, own, theirs in (*nearly_empty(), *vectorised()):
    lines.append(f"| {name} | {peer} | {1e6 * own:,.0f} | {theirs / own:.2f} |")
Path("short_solves.md").write_text("\n".join([*lines, ""]))
print(*lines, sep="\n")
