"""A drug taken every 12 hours, with one dose missed, and a liver that saturates.

Each dose is an impulse on the gut. Usage: doses.py [PICTURE]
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


hours = np.linspace(0, 120, 1201)
sol = ridc.solve_ivp(
    rates,
    (0, 120),
    [0, 0, 0, 0],
    ridc.Method.DOP853,  # it restarts at full speed
    t_eval=hours,
    impulses=[(hour, 0, DOSE) for hour in DOSE_TIMES],
    rtol=1e-8,
    atol=1e-8,
    nonnegative=True,
)

_gut, blood, tissue, _cleared = sol.y
print(f"The peak is {blood.max() / VOLUME:.3f} mg/l, at {hours[blood.argmax()]:.1f} h")
assert abs(sol.y_last.sum() - DOSE * len(DOSE_TIMES)) < 1e-9, "no drug may be lost"

figure = Figure(figsize=(7, 3.3), layout="constrained")
axes = figure.add_subplot(xlabel="hours", ylabel="mg", title="100 mg every 12 hours, one missed")
axes.plot(hours, blood, label="in the blood")
axes.plot(hours, tissue, label="in the tissue")
axes.plot(DOSE_TIMES, np.zeros(len(DOSE_TIMES)), "k^", label="doses")
axes.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "doses.png", dpi=90)
