"""A power supply: a source, a resistor, a diode, and a capacitor beside the load.

Kirchhoff's law at each node gives M v' = f(t, v). The node before the diode has no capacitor, so
its row of the mass matrix M is zero, and its equation is algebraic. Usage: rectifier.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

import ridc

SERIES, LOAD, CAPACITANCE = 10.0, 1e3, 1e-4  # ohms, ohms, farads
Array = NDArray[np.float64]


def source(t: float | Array) -> Array:
    return np.asarray(5 * np.sin(2 * np.pi * 50 * t))


def currents(t: float | Array, volts: Array) -> Array:
    """Into each node."""
    anode, output = volts
    diode = 1e-12 * np.expm1(np.minimum((anode - output) / 0.026, 200))
    return np.array([(source(t) - anode) / SERIES - diode, diode - output / LOAD])


times = np.linspace(0, 0.1, 1001)
mass = np.diag([0, CAPACITANCE])
# The anode's 0.5 V is a guess, which the solver corrects.
sol = ridc.solve_ivp(currents, (0, 0.1), [0.5, 0], "Radau", times, mass=mass, rtol=1e-7, atol=1e-7)
assert sol.success, sol.message

imbalance = abs(currents(sol.t, sol.y)[0]).max()
print(f"The anode starts at {sol.y[0, 0]:.6f} V; its currents balance to {imbalance:.0e} A")
print(f"The ripple is {np.ptp(sol.y[1, -200:]):.4f} V")
assert abs(sol.y[0, 0]) < 1e-6 and imbalance < 1e-5

figure = Figure(figsize=(7, 3.3), layout="constrained")
axes = figure.add_subplot(xlabel="milliseconds", ylabel="volts", title="A half-wave rectifier")
axes.plot(1e3 * times, source(times), color="lightgrey", label="source")
axes.plot(1e3 * times, sol.y[0], lw=1, label="anode (algebraic)")
axes.plot(1e3 * times, sol.y[1], lw=2, label="output")
figure.legend(loc="outside lower center", ncols=3)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "rectifier.png", dpi=90)
