"""Usage: report.py DOCS. Puts the tables in this folder into the pages, and plots the curves.

NAME.md replaces what stands between <!-- NAME --> and <!-- end --> on any page.
"""

import csv
import sys
from pathlib import Path

from markers import marked
from matplotlib.figure import Figure

docs = Path(sys.argv[1])
(docs / "plots").mkdir(exist_ok=True)

for table in Path().glob("*.md"):
    for page in docs.glob("*.md"):
        rows = table.read_text()
        page.write_text(marked(table.stem).sub(lambda _, r=rows: r, page.read_text(), count=1))


def plot(curves, name, columns):
    rows = -(-len(curves) // columns)
    figure = Figure(figsize=(3.4 * columns, 2.9 * rows + 0.7), layout="constrained")
    for index, (problem, contenders) in enumerate(curves.items()):
        axes = figure.add_subplot(
            rows, columns, index + 1, title=problem, xlabel="true error", ylabel="seconds"
        )
        for contender, points in contenders.items():
            ours = contender.startswith("libridc")
            axes.loglog(
                *zip(*points, strict=True),
                "o-" if ours else ".--",
                label=contender,
                lw=2 if ours else 1,
                ms=4,
            )
        axes.set_xlim(1e-2, 1e-10)
        axes.grid(alpha=0.3)
        axes.title.set_fontsize("medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(docs / "plots" / f"{name}.png", dpi=80)


for name, columns in (("expensive", 4), ("cheap", 3), ("stiff", 3)):
    if not Path(f"{name}.csv").exists():
        continue
    curves = {}
    with open(f"{name}.csv") as file:
        for problem, contender, error, seconds in csv.reader(file):
            curves.setdefault(problem, {}).setdefault(contender, []).append(
                (float(error), float(seconds))
            )
    plot(curves, name, columns)
