"""Fits a drug's absorption and clearance to one patient's blood levels, with a confidence band.

The data are subject 1 of the theophylline study of R. Upton, from Boeckmann, Sheiner and Beal,
NONMEM Users Guide, Part V (1994), as R's `Theoph` has them.

Usage: fit.py [PICTURE]
"""

import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import optimize, stats

import ridc

DOSE = 4.02  # mg/kg
HOURS = np.array([0, 0.25, 0.57, 1.12, 2.02, 3.82, 5.1, 7.03, 9.05, 12.12, 24.37])
LEVELS = np.array([0.74, 2.84, 6.57, 10.5, 9.66, 8.58, 8.36, 7.47, 6.89, 5.94, 3.28])  # mg/l


def rates(t: float, y: Any, logarithms: Any) -> list[float]:
    gut, level = y
    elimination, absorption, clearance = np.exp(logarithms)
    return [-absorption * gut, (absorption * gut / clearance - level) * elimination]


def levels_and_slopes(logarithms: Any, hours: Any) -> tuple[Any, Any]:
    sol = ridc.solve_ivp(
        rates, (0, 25), [DOSE, 0], t_eval=hours, params=logarithms, sensitivity=True, rtol=1e-7
    )
    assert sol.success and sol.sensitivity_trusted
    return sol.y[1], sol.sensitivity[1]


fit = optimize.least_squares(
    lambda p: levels_and_slopes(p, HOURS)[0] - LEVELS,
    np.log([0.1, 1, 0.05]),
    jac=lambda p: levels_and_slopes(p, HOURS)[1],
)
print("elimination {:.4f}/h, absorption {:.3f}/h, clearance {:.4f} l/h/kg".format(*np.exp(fit.x)))
assert np.allclose(fit.x, [-2.9196, 0.5752, -3.9159], atol=1e-3)  # by R's nls, on the closed form

# The sensitivities carry the parameters' covariance over to the curve.
freedom = HOURS.size - fit.x.size
covariance = np.linalg.inv(fit.jac.T @ fit.jac) * 2 * fit.cost / freedom
hours = np.linspace(0, 25, 251)
curve, slopes = levels_and_slopes(fit.x, hours)
reach = stats.t.ppf(0.975, freedom) * np.sqrt(np.sum(slopes @ covariance * slopes, axis=1))

figure = Figure(figsize=(7, 3.3), layout="constrained")
axes = figure.add_subplot(xlabel="hours", ylabel="mg/l in the blood", title="Theophylline")
axes.fill_between(hours, curve - reach, curve + reach, alpha=0.3, lw=0, label="95% confidence")
axes.plot(hours, curve, lw=1, label="fit")
axes.plot(HOURS, LEVELS, "ko", ms=4, label="measured")
axes.legend(loc="upper right", fontsize="small")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "fit.png", dpi=90)
