"""A virtual trial: 5,000 patients take a drug for a week, and the heavier half gets more.

Usage: population.py [PICTURE]
"""

import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import ridc

PATIENTS, DOSES = 5000, 14


def rates(t: Any, amounts: Any, p: Any) -> list[Any]:
    """For many patients at once, so each of these names is an array."""
    gut, blood, tissue = amounts
    absorption, clearance, volume = p
    stored = 0.25 * blood - 0.1 * tissue
    return [-absorption * gut, absorption * gut - clearance / volume * blood - stored, stored]


random = np.random.default_rng(1)
size = random.lognormal(0, 0.2, PATIENTS)  # body weight, in units of 70 kg
typical = np.column_stack([np.full(PATIENTS, 1.2), 4 * size**0.75, 25 * size])  # 1/h, l/h, l
patients = typical * random.lognormal(0, [0.4, 0.3, 0.2], (PATIENTS, 3))
milligrams = np.where(size > 1, 150, 100)

hours = np.linspace(0, 216, 433)
sol = ridc.solve_many(
    rates,
    (0, 216),
    [0, 0, 0],
    ridc.Method.DOP853,  # it restarts at full speed
    t_eval=hours,
    params=patients,
    impulses=[[(12 * k, 0, dose) for k in range(DOSES)] for dose in milligrams],
    vectorized=True,
    rtol=1e-6,
)
assert sol.success.all()

levels = sol.y[:, 1] / patients[:, 2:]
troughs = levels[:, hours.searchsorted(12 * DOSES)]
print(f"{np.mean(troughs > 1.5):.0%} of the patients end the week above 1.5 mg/l")

figure = Figure(figsize=(7, 3.3), layout="constrained")
axes = figure.add_subplot(xlabel="hours", ylabel="mg/l in the blood", title="5,000 patients")
for low, opacity in ((5, 0.2), (25, 0.4)):
    band = np.percentile(levels, [low, 100 - low], axis=0)
    label = f"{low}th to {100 - low}th percentile"
    axes.fill_between(hours, band[0], band[1], color="C0", alpha=opacity, lw=0, label=label)
axes.plot(hours, np.median(levels, axis=0), color="C0", lw=1, label="median")
axes.legend(loc="upper right", fontsize="small")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "population.png", dpi=90)
