"""Usage: plot_paper.py FOLDER. Plots the data that the paper example wrote to this folder."""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray


def read(name: str) -> dict[str, NDArray[np.float64]]:
    """The numbers of each row, gathered by the row's first field."""
    rows = defaultdict(list)
    with open(name) as file:
        for key, *numbers in csv.reader(file):
            rows[key].append(numbers)
    return {key: np.array(numbers, dtype=float) for key, numbers in rows.items()}


def panels(rows: int, columns: int) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(3.5 * columns, 3 * rows), layout="constrained")
    return figure, list(np.ravel(figure.subplots(rows, columns)))


def save(figure: Figure, name: str) -> None:
    figure.savefig(Path(sys.argv[1]) / f"paper_{name}.png", dpi=80)


def plot_convergence() -> None:
    figure, axes = panels(2, 4)
    for problem, data in read("convergence.csv").items():
        for omega in (1, 2, 4, 100):
            panel = axes.pop(0)
            for level in range(6):
                h, error = data[(data[:, 0] == omega) & (data[:, 1] == level), 2:].T
                panel.loglog(h, np.maximum(error, 1e-16), "o-", ms=3, label=f"order {level + 1}")
            panel.set(title=f"{problem}, omega = {omega}", xlabel="mean step", ylabel="error")
    figure.legend(*panel.get_legend_handles_labels(), loc="outside lower center", ncols=6)
    save(figure, "convergence")


def plot_levels(steps: NDArray[np.float64]) -> None:
    figure, axes = panels(1, 4)
    for level, panel in enumerate(axes):
        own = steps[steps[:, 0] == level]
        panel.plot(*own[own[:, 3] == 1, 4:].T, lw=1)
        panel.plot(*own[own[:, 3] == 0, 4:].T, "rx", ms=4)
        panel.set(
            title=f"correction {level}" if level else "prediction, with rejections",
            xlabel="y1",
            ylabel="y2",
        )
    save(figure, "levels")


def plot_steps(runs: dict[str, NDArray[np.float64]], name: str, levels: int) -> None:
    figure, axes = panels(2, 4)
    for (title, steps), panel in zip(runs.items(), axes, strict=False):
        for level in range(min(levels, int(steps[:, 0].max()) + 1)):
            _, t, h, accepted = steps[steps[:, 0] == level, :4].T
            panel.semilogy(
                t[accepted == 1], h[accepted == 1], f"C{level}", lw=1, label=f"level {level}"
            )
            panel.semilogy(
                t[accepted == 0], h[accepted == 0], f"C{level}x" if levels > 1 else "rx", ms=3
            )
        panel.set(xlabel="t", ylabel="step (x: rejected)")
        panel.set_title(title.replace("; 1e", "\nrtol 1e"), fontsize=10)
    for unused in axes[len(runs) :]:
        unused.remove()
    if levels > 1:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    save(figure, name)


all_runs = read("steps.csv")
plot_convergence()
plot_levels(all_runs["levels"])
plot_steps({name: run for name, run in all_runs.items() if "reset" in name}, "steps", 1)
plot_steps({name: run for name, run in all_runs.items() if "1e-" in name}, "own_grids", 4)
