"""Seven stars with close encounters: one star's path, and how far it can be trusted.

The problem is the Pleiades of Hairer, Norsett and Wanner. Usage: cluster_error_band.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import ridc

MASSES = np.arange(1.0, 8.0)
# The x of every star, then y, then the two velocities.
START = np.array(
    [
        [3, 3, -1, -3, 2, -2, 2],
        [3, -3, 2, 0, 0, -4, 4],
        [0, 0, 0, 0, 0, 1.75, -1.5],
        [0, 0, 0, -1.25, 1, 0, 0],
    ]
).ravel()


def gravity(t: float, state: NDArray[np.float64]) -> NDArray[np.float64]:
    positions, velocities = state.reshape(2, 2, 7)
    gaps = positions[:, None, :] - positions[:, :, None]
    distances = np.hypot(*gaps) + np.eye(7)  # so that a star's pull on itself is 0, not 0 / 0
    return np.append(velocities, (MASSES * gaps / distances**3).sum(axis=2))


times = np.linspace(0, 3, 601)
# The tolerance is loose, so that the error can be seen.
sol = ridc.solve_ivp(gravity, (0, 3), START, t_eval=times, rtol=1e-3, atol=1e-3, global_error=True)
assert sol.success and sol.global_error is not None and sol.global_error_trusted, sol.message
# A far tighter run stands for the truth.
tight = ridc.solve_ivp(gravity, (0, 3), START, t_eval=times, rtol=1e-11, atol=1e-11)

star = abs(sol.global_error[:7, -1]).argmax()
x, estimate, truth = sol.y[star], sol.global_error[star], (sol.y - tight.y)[star]
print(f"x of star {star + 1}: {x[-1]:.4f}, error {estimate[-1]:.1e} (really {truth[-1]:.1e})")
assert 0.5 < estimate[-1] / truth[-1] < 2

figure = Figure(figsize=(10, 3.3), layout="constrained")
paths, band, errors = figure.subplots(1, 3)
paths.plot(sol.y[:7].T, sol.y[7:14].T, color="lightgrey")
paths.plot(x, sol.y[7 + star])
paths.set(xlabel="x", ylabel="y", title=f"Star {star + 1} among the others")
band.plot(times, x)
band.fill_between(times, x - 10 * estimate, x + 10 * estimate, alpha=0.3)
band.set(xlabel="t", ylabel="x", title="Its error band, 10 times as wide")
errors.semilogy(times[1:], abs(estimate[1:]), lw=3, label="estimate")
errors.semilogy(times[1:], abs(truth[1:]), "--", label="truth")
errors.set(xlabel="t", ylabel="error of x", title="The estimate and the truth")
errors.legend(loc="lower right")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "cluster_error_band.png", dpi=90)
