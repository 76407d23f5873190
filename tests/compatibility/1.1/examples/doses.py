"""A drug taken every 12 hours, with one dose missed, and a liver that saturates.

A dose is a jump of the state, so each one restarts the solver. Usage: doses.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import ridc

DOSE, VOLUME = 100.0, 20.0  # mg, and litres of blood and what mixes with it
DOSE_TIMES = [0, 12, 24, 36, 60, 72]


def rates(t: float, amounts: NDArray[np.float64]) -> list[float]:
    gut, blood, tissue, _cleared = amounts
    absorbed = 1.2 * gut
    stored = 0.25 * blood - 0.1 * tissue
    cleared = 15 * blood / (30 + blood)
    return [-absorbed, absorbed - stored - cleared, stored, cleared]


hours, amounts = [], []
with ridc.Solver(rates, 0, [0, 0, 0, 0]) as solver:
    solver.set_method(ridc.Method.DOP853, ridc.Method.DOP853)  # a restart costs it nothing
    solver.set_tol(1e-8, 1e-8)
    solver.set_nonnegative(True)
    for start, end in zip(DOSE_TIMES, [*DOSE_TIMES[1:], 120], strict=True):
        solver.reinit(start, solver.y + np.array([DOSE, 0, 0, 0]))
        solver.set_stop_time(end)  # up to it, outputs cost no steps
        for hour in np.linspace(start, end, 200):
            solver.step_until(hour)
            hours.append(hour)
            amounts.append(solver.y)

_gut, blood, tissue, _cleared = np.transpose(amounts)
print(f"The peak is {blood.max() / VOLUME:.3f} mg/l, at {hours[blood.argmax()]:.1f} h")
assert abs(amounts[-1].sum() - DOSE * len(DOSE_TIMES)) < 1e-9, "no drug may be lost"

figure = Figure(figsize=(7, 3.3), layout="constrained")
axes = figure.add_subplot(xlabel="hours", ylabel="mg", title="100 mg every 12 hours, one missed")
axes.plot(hours, blood, label="in the blood")
axes.plot(hours, tissue, label="in the tissue")
axes.plot(DOSE_TIMES, np.zeros(len(DOSE_TIMES)), "k^", label="doses")
axes.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "doses.png", dpi=90)
