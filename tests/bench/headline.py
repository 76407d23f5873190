"""Usage: headline.py [--check]. Writes the README's figures, from the tables of benchmarks.md."""

import sys
from pathlib import Path

from markers import marked

ROOT = Path(__file__).parents[2]
Row = dict[str, str]


def table(name: str, containing: str = "") -> list[Row]:
    """The rows that hold the given text."""
    (text,) = marked(name).findall((ROOT / "docs/benchmarks.md").read_text())
    heading, _, *lines = text.replace("*", "").splitlines()

    def cells(line: str) -> list[str]:
        return [cell.strip() for cell in line.split("|")[1:-1]]

    kept = [line for line in lines if containing in line]
    return [dict(zip(cells(heading), cells(line), strict=True)) for line in kept]


def span(name: str, columns: str, rows: str = "") -> str:
    """Of the columns whose names begin so, in the rows that hold that text."""
    values = [
        float(cell)
        for row in table(name, rows)
        for column, cell in row.items()
        if column.startswith(columns)
    ]
    least, most = f"{min(values):.1f}x", f"{max(values):.1f}x"
    return least if least == most else f"{least} to {most}"


MEAN = "geometric mean"
SPEED = (
    ("an expensive f, two cores", "GSL, CVODE and Boost.Odeint", "expensive", "cores = 2", MEAN),
    ("the same on one core", "the same", "expensive", "cores = 1", MEAN),
    ("the same on two", "the same, with f split by OpenMP", "openmp", "cores = 2", MEAN),
    ("the same, relinked Fortran", "DOP853 and DVODE", "legacy_expensive", "D", MEAN),
    ("small systems, relinked Fortran, one core", "the original", "relinked", "time"),
    ("f in Python or NumPy, one core", "SciPy", "python", "one core", "SciPy"),
    ("a nearly empty solve in Python", "SciPy's odeint", "short_solves", "our speed", "empty"),
    ("large stiff grids, two cores", "CVODE", "large_stiff", "time"),
    ("small stiff systems, one core", "CVODE", "stiff", "one core"),
    ("the same, `RIDC_AUTO`", "DLSODA", "originals", "time", "| `RIDC_AUTO`, "),
    ("the same, `RIDC_ROSENBROCK`", "DLSODA", "originals", "time", "`RIDC_ROSENBROCK`"),
    ("the same in short restarts", "DLSODA", "originals", "time", "the same in short restarts"),
    ("stiff networks, no pattern given", "CVODE, given it", "networks", "against CVODE"),
    ("stiff, dense and expensive, two cores", "CVODE", "dense_expensive", "two cores", MEAN),
    (
        "small systems with a cheap f, `RIDC_DOP853`",
        "GSL and Boost.Odeint",
        "cheap",
        "DOP853",
        MEAN,
    ),
    ("others, with the default method", "those and DLSODA", "originals", "time", "the default"),
    ("1,000 doses, a cheap f", "GSL, DLSODA and RADAU5", "doses", "time"),
    (
        "10,000 small solves, a cheap f, two cores",
        "rk8pd, DLSODA and numbalsoda on two",
        "members_compiled",
        "two against two",
    ),
    (
        "the same, f in NumPy, one core",
        "a loop over SciPy's odeint",
        "members_vectorised",
        "a loop",
    ),
    ("sensitivities, stiff, one core", "CVODES", "sensitivities", "time", "`RIDC_BDF`"),
    ("the same, not stiff, `RIDC_DOP853`", "CVODES", "sensitivities", "time", "`RIDC_DOP853`"),
    ("the same, an expensive f, two cores", "CVODES", "sensitivities_cores", "time, two"),
    ("a gradient by 1,000 parameters", "CVODES", "adjoint", "time"),
)


def markdown(heading: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    return "".join(
        f"| {' | '.join(line)} |\n" for line in (heading, ("---",) * len(heading), *rows)
    )


def speed() -> str:
    rows: list[tuple[str, ...]] = [(work, peers, span(*source)) for work, peers, *source in SPEED]
    return markdown(("work", "against the best of", "our speed"), rows)


def trust() -> str:
    def shares(row: Row) -> tuple[str, ...]:
        wrong, missed = int(row["wrong"]), int(row["missed an unforeseeable pulse"])
        counts = wrong + missed, missed + int(row["of those, missed a pulse"]), int(row["failed"])
        return tuple(f"{100 * count / int(row['runs']):.2f}%" for count in counts)

    ours, cvode = table("robustness")[-2:]
    runs, close = (
        sum(int(row[column]) for row in table("global_error"))
        for column in ("runs", "within a factor 2")
    )
    outcomes = "a wrong answer as a success", "the part due to a missed pulse", "a failure"
    rows = [
        (name, f"{int(row['runs']):,}", *shares(row))
        for name, row in (("libridc", ours), ("CVODE or IDA", cvode))
    ]
    return markdown(("solver", "runs", *outcomes), rows) + (
        f"\nOn smooth problems our estimate of the error was within a factor 2 in {close} of "
        f"{runs} runs.\n"
    )


readme = ROOT / "README.md"
text = readme.read_text()
for name, figures in (("speed", speed()), ("trust", trust())):
    text = marked(name).sub(figures, text, count=1)
if "--check" not in sys.argv:
    readme.write_text(text)
elif text != readme.read_text():
    sys.exit("The README's figures are stale; run tests/bench/headline.py")
