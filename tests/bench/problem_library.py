"""The problems of problem_library.cpp, whose shared library is the script's first argument."""

import ctypes
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

# At a loose tolerance a solution can blow up, and a peer would then never end.
MOST_CALLS = 300_000
Curve = list[tuple[float, float]]

library = ctypes.CDLL(sys.argv[1])
library.describe_problem.restype = ctypes.c_char_p


class Problem:
    """With the positions first, as the Nystrom pair and IAS15 need them."""

    def __init__(self, group: int, index: int, n: int) -> None:
        self.key = group, index
        self.calls = 0
        t_end, y0, exact = ctypes.c_double(), np.empty(n), np.empty(n)
        self.name = library.describe_problem(
            *self.key, ctypes.byref(t_end), y0.ctypes, exact.ctypes
        ).decode()
        self.layout = np.r_[0:n:2, 1:n:2] if "interleaved" in self.name else np.arange(n)
        self.t_end, self.y0, self.exact = t_end.value, y0[self.layout], exact[self.layout]

    def f(self, t: float, y: np.ndarray) -> np.ndarray:
        self.calls += 1
        if self.calls > MOST_CALLS:
            raise TimeoutError
        state, slope = np.empty(len(y)), np.empty(len(y))
        state[self.layout] = y
        library.problem_slope(*self.key, ctypes.c_double(t), state.ctypes, slope.ctypes)
        return slope[self.layout]


def problems(group: int) -> Iterator[Problem]:
    index = 0
    while n := library.problem_size(group, index):
        yield Problem(group, index, n)
        index += 1


def cost_at(curve: Curve, wanted: float) -> float:
    """From pairs of an error and a cost, by the fit of measure.cpp."""
    errors, costs = np.array(curve).T
    decades = np.log10(errors / wanted)
    weights = np.exp(-(decades**2) / 3) + 1e-9
    slope = min(np.polyfit(decades, np.log(costs), 1, w=np.sqrt(weights))[0], 0)
    return float(np.exp(np.average(np.log(costs) - slope * decades, weights=weights)))


def write(name: str, columns: list[str], rows: list[list[str]]) -> None:
    lines = [f"| {' | '.join(row)} |\n" for row in (columns, ["---"] * len(columns), *rows)]
    Path(f"{name}.md").write_text("".join(lines))
    print("".join(lines))


def cells(values: Iterable[float]) -> list[str]:
    return [f"{value:.2f}" for value in values]
