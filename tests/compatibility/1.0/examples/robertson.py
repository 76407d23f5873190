"""Robertson's stiff chemical kinetics, with the error of each output."""

import numpy as np
from numpy.typing import NDArray

import ridc


def rates(t: float, y: NDArray[np.float64]) -> list[float]:
    slow, fast = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
    return [-slow, slow - fast, fast]


times = np.logspace(0, 6, 7)
sol = ridc.solve_ivp(
    rates, (0, 1e6), [1, 0, 0], "BDF", times, rtol=1e-6, atol=1e-12, global_error=True
)
assert sol.success and sol.global_error is not None, sol.message
for t, y, error in zip(sol.t, sol.y[0], sol.global_error[0], strict=True):
    print(f"t = {t:7.0e}: y1 = {y:.9f} +- {abs(error):.0e}")
