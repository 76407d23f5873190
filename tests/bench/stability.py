"""Usage: stability.py DOCS. Measures on y' = z y, with unit steps, where each method decays."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ridc import Method, Solver

STEPS = 1024
METHODS = [  # name, family, levels, order, reset interval
    ("Adams pair, order 4", Method.ADAMS, 2, 3, None),
    ("Adams pair, order 9", Method.ADAMS, 2, 8, None),
    ("4 Euler levels, reset 100", Method.EULER, 4, 0, 100),
    ("4 backward Euler levels, reset 100", Method.BACKWARD_EULER, 4, 0, 100),
    ("4 backward Euler levels, reset 1", Method.BACKWARD_EULER, 4, 0, 1),
    ("BDF2 + corrector, reset 256", Method.BDF, 2, 2, 256),
    ("BDF5 + corrector, reset 256", Method.BDF, 2, 5, 256),
    ("BDF5 + corrector, reset 16", Method.BDF, 2, 5, 16),
]


def decays(z, family, levels, order, reset):
    """All z at once, as the components of one system."""
    implicit = family in (Method.BACKWARD_EULER, Method.BDF)
    solver = Solver(lambda t, y: z * y, 0, np.ones_like(z))
    solver.set_method(family, family, levels)
    solver.set_max_order(order)
    solver.set_fixed_step(1)
    solver.set_stop_time(STEPS)
    if reset is not None:
        solver.set_reset_interval(reset)
    if implicit:
        solver.set_linear_solver(lambda t, y, gamma, b: b / (1 - gamma * z))
    try:
        with np.errstate(all="ignore"):
            early, late = abs(solver.step_outputs([STEPS / 2, STEPS]))
    except RuntimeError:  # some have overflowed
        if z.size == 1:
            return np.array([False])
        return np.concatenate(
            [decays(half, family, levels, order, reset) for half in np.array_split(z, 2)]
        )
    return (late <= early) | (late < 1e-100)


figure = Figure(figsize=(13, 6), layout="constrained")
lines = [
    "| method | stable on the real axis to | stable for all sizes within |",
    "| --- | --- | --- |",
]
for index, (name, *method) in enumerate(METHODS):
    implicit = method[0] in (Method.BACKWARD_EULER, Method.BDF)
    sizes = np.geomspace(0.02, 1e4, 60) if implicit else np.linspace(0.04, 2.4, 60)
    degrees = np.arange(0, 91, 2.0)
    z = -sizes * np.exp(-1j * np.radians(degrees[:, None]))
    stable = np.array([decays(ray, *method) for ray in z])
    reach = "any size" if stable[0].all() else f"{-sizes[stable[0].argmin() - 1]:.2f}"
    rays = np.logical_and.accumulate(stable.all(axis=1))
    lines.append(f"| {name} | {reach} | {f'{degrees[rays][-1]:.0f} degrees' if rays[0] else '-'} |")
    print(lines[-1], flush=True)
    axes = figure.add_subplot(
        2,
        4,
        index + 1,
        title=name,
        xlabel="size of h lambda",
        ylabel="degrees from the negative real axis",
    )
    axes.pcolormesh(sizes, degrees, stable, cmap="Blues", vmin=0, vmax=1.6)
    axes.set_xscale("log" if implicit else "linear")
    axes.title.set_fontsize(10)
figure.suptitle("Stable where shaded")
figure.savefig(Path(sys.argv[1]) / "plots" / "stability.png", dpi=80)
Path("stability.md").write_text("\n".join(lines) + "\n")
