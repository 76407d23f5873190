"""Writes spikes.md: 100 of Izhikevich's neurons with resets, f and g in NumPy, against SciPy."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.integrate

import ridc

COUNT, PEAK, END = 100, 30.0, 100.0
ERRORS = 1e-5, 1e-8
Solve = Callable[[float], np.ndarray]


class Network:
    """Regular spiking cells. A spike adds to the current of each cell that it reaches."""

    def __init__(self, weight: float) -> None:
        random = np.random.default_rng(2003)
        self.drive = random.uniform(4, 12, COUNT)
        self.weights = weight * (random.random((COUNT, COUNT)) < 0.1)
        v = random.uniform(-70, -50, COUNT)
        self.start = np.concatenate([v, 0.2 * v, np.zeros(COUNT)])

    def f(self, t: float, y: np.ndarray) -> np.ndarray:
        v, u, current = y.reshape(3, -1)
        dv = (0.04 * v + 5) * v + 140 - u + self.drive + current
        return np.concatenate([dv, 0.02 * (0.2 * v - u), -0.2 * current])

    def reset(self, which: int, t: float, y: np.ndarray) -> None:
        y[which] = -65
        y[COUNT + which] += 8
        y[2 * COUNT :] += self.weights[which]

    def ours(self, method: Any, tolerance: float) -> np.ndarray:
        events = ridc.Events(lambda t, y: y[:COUNT] - PEAK, direction=1)
        options = {"rtol": tolerance, "atol": tolerance, "cores": 1, "t_eval": [END]}
        return ridc.solve_ivp(
            self.f, (0, END), self.start, method, events=events, action=self.reset, **options
        ).y_last

    def scipys(self, method: str, tolerance: float) -> np.ndarray:
        """At its best: one event for the highest cell, and each restart with the last step."""

        def highest(t: float, y: np.ndarray) -> float:
            return y[:COUNT].max() - PEAK

        highest.terminal = True
        t, y, step = 0.0, self.start, None
        while True:
            options = {"rtol": tolerance, "atol": tolerance, "first_step": step}
            sol = scipy.integrate.solve_ivp(self.f, (t, END), y, method, events=highest, **options)
            t, y = sol.t[-1], sol.y[:, -1].copy()
            if sol.status != 1:
                return y
            step = min(sol.t[-2] - sol.t[-3] if sol.t.size > 2 else step or END, END - t)
            self.reset(y[:COUNT].argmax(), t, y)


def seconds_at_errors(solves: list[Solve], exact: np.ndarray) -> np.ndarray:
    """A row for each, from a straight line through its sweep. The error is a root mean square."""
    points = [[] for _ in solves]
    for tolerance in 10 ** -np.arange(2, 10.1, 0.5):
        for solve, own in zip(solves, points, strict=True):
            start = time.perf_counter()
            y = solve(tolerance)
            own.append((np.sqrt(np.mean((y - exact) ** 2)), time.perf_counter() - start))

    def at(own: list[tuple[float, float]], wanted: float) -> float:
        errors, seconds = np.log10(own).T
        decades = errors - np.log10(wanted)
        return 10 ** np.polyfit(decades, seconds, 1, w=np.exp(-(decades**2) / 6))[1]

    return np.array([[at(own, wanted) for wanted in ERRORS] for own in points])


lines = ["| network | ours | error 1e-5 | error 1e-8 |", "| --- | --- | --- | --- |"]
for name, weight in (("uncoupled", 0.0), ("coupled", 0.5)):
    network = Network(weight)
    solves = [partial(network.ours, method) for method in (ridc.Method.DOP853, "RIDC")]
    solves += [partial(network.scipys, method) for method in ("RK45", "DOP853")]
    with np.errstate(all="ignore"):
        seconds = seconds_at_errors(solves, network.scipys("DOP853", 1e-13))
    for method, own in zip(("`Method.DOP853`", "the default"), seconds, strict=False):
        gains = seconds[2:].min(axis=0) / own
        lines.append(f"| {name} | {method} | {gains[0]:.2f} | {gains[1]:.2f} |")
Path("spikes.md").write_text("\n".join([*lines, ""]))
print(*lines, sep="\n")
