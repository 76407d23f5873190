"""Usage: headline.py [--check]. Writes the README's figures, from the tables of benchmarks.md."""

import sys
from pathlib import Path

from markers import marked

ROOT = Path(__file__).parents[2]
Row = list[str]


def table(name: str) -> list[Row]:
    (text,) = marked(name).findall((ROOT / "docs/benchmarks.md").read_text())
    lines = text.replace("*", "").splitlines()[2:]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def span(rows: list[Row], columns: slice) -> str:
    values = [float(part) for row in rows for cell in row[columns] for part in cell.split(";")]
    least, most = f"{min(values):.1f}x", f"{max(values):.1f}x"
    return least if least == most else f"{least} to {most}"


def mean(name: str, first: int) -> str:
    return span(table(name)[-1:], slice(first, first + 2))


def unfitted(name: str) -> list[Row]:
    return [row for row in table(name) if "(fitted)" not in row[0]]


def against_dlsoda(ours: str) -> str:
    return span([row for row in table("originals") if row[0].startswith(ours)], slice(2, 3))


def relinked() -> str:
    return span([[str(1 / float(row[2]))] for row in table("relinked")], slice(1))


def sensitivities_by(ours: str) -> str:
    return span([row for row in table("sensitivities") if row[3] == ours], slice(5, 7))


def speed() -> str:
    rows = [
        ("an expensive f, two cores", "GSL, CVODE and Odeint", mean("expensive", 3)),
        ("the same on one core", "the same", mean("expensive", 5)),
        ("the same on two", "the same, with f split by OpenMP", mean("openmp", 3)),
        ("the same, relinked Fortran", "DOP853 and DVODE", mean("legacy_expensive", 1)),
        ("small systems, relinked Fortran, one core", "the original", relinked()),
        ("f in Python or NumPy, one core", "SciPy", span(unfitted("python"), slice(3, 4))),
        ("large stiff grids, two cores", "CVODE", span(table("large_stiff"), slice(4, 5))),
        ("small stiff systems, one core", "CVODE", span(unfitted("stiff"), slice(4, 6))),
        ("the same, `RIDC_AUTO`", "DLSODA", against_dlsoda("`RIDC_AUTO`, ")),
        ("the same, `RIDC_ROSENBROCK`", "DLSODA", against_dlsoda("`RIDC_ROSENBROCK`")),
        ("the same in short restarts", "DLSODA", against_dlsoda("the same in short restarts")),
        (
            "stiff networks, no pattern given",
            "CVODE, given it",
            span(table("networks"), slice(3, 4)),
        ),
        (
            "stiff, dense and expensive, two cores",
            "CVODE",
            span(table("dense_expensive")[-1:], slice(3, 4)),
        ),
        ("small systems with a cheap f, `RIDC_DOP853`", "GSL and Odeint", mean("cheap", 3)),
        ("1,000 doses, a cheap f", "GSL, DLSODA and RADAU5", span(table("doses"), slice(3, 5))),
        (
            "10,000 small solves, a cheap f, two cores",
            "rk8pd, DLSODA and numbalsoda on one",
            span(table("members_compiled"), slice(4, 5)),
        ),
        ("the same", "those on two cores", span(table("members_compiled"), slice(5, 6))),
        (
            "the same, f in NumPy, one core",
            "a loop over SciPy's odeint",
            span(table("members_vectorised"), slice(2, 3)),
        ),
        ("sensitivities, stiff, one core", "CVODES", sensitivities_by("`RIDC_BDF`")),
        ("the same, not stiff, `RIDC_DOP853`", "CVODES", sensitivities_by("`RIDC_DOP853`")),
        (
            "the same, an expensive f, two cores",
            "CVODES",
            span(table("sensitivities_cores"), slice(4, 5)),
        ),
        ("a gradient by 1,000 parameters", "CVODES", span(table("adjoint"), slice(3, 5))),
    ]
    lines = [("work", "against the best of", "our speed"), ("---",) * 3, *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def trust() -> str:
    ours, cvode = ([int(cell) for cell in row[1:7]] for row in table("robustness")[-2:])
    runs, close = (sum(int(row[i]) for row in table("global_error")) for i in (1, 2))
    return (
        f"On generated problems with kinks, jumps, odd scales and faulty input, {ours[1]} of "
        f"{ours[0]:,} runs reported success with a wrong answer,\nanother {ours[3]} missed a pulse "
        f"that nothing foretold, and {ours[5]} failed. For CVODE and IDA that was "
        f"{cvode[1]:,}, {cvode[3]} and {cvode[5]:,} of {cvode[0]:,}.\nOn smooth "
        f"problems the estimate of the error was within a factor 2 in {close} of {runs} runs.\n"
    )


readme = ROOT / "README.md"
text = readme.read_text()
for name, figures in (("speed", speed()), ("trust", trust())):
    text = marked(name).sub(figures, text, count=1)
if "--check" not in sys.argv:
    readme.write_text(text)
elif text != readme.read_text():
    sys.exit("The README's figures are stale; run tests/bench/headline.py")
