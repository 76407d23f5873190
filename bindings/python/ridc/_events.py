"""Event functions as one vector, and SciPy's way of counting their events."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._compiled import is_c_function
from ._handle import Array, Function, is_jitted

_BOOLEANS = bool, np.bool_


def _booleans_in(values: Any) -> list[int]:
    if isinstance(values, (list, tuple)):
        return [k for k, value in enumerate(values) if type(value) in _BOOLEANS]
    array = np.asarray(values)
    return list(range(array.size)) if array.dtype == bool else []


class Signed:
    """An event function whose False is negative, since it would else never cross zero."""

    def __init__(self, function: Function) -> None:
        self.function = function
        self.booleans: set[int] = set()

    def __call__(self, t: float, y: Array, *args: Any) -> Any:
        values = self.function(t, y, *args)
        if booleans := _booleans_in(values):
            self.booleans.update(booleans)
            values = np.array(values, float).ravel()
            values[booleans] = 2 * values[booleans] - 1
        return values


@dataclass(frozen=True)
class Events:
    """Many event functions in one, which returns all their values and may be compiled as `fun` may.

    `direction` and `terminal` are as SciPy's attributes, for all or for each. `count` is needed
    only for a C function, which cannot be asked.
    """

    function: Any
    direction: ArrayLike = 0
    terminal: ArrayLike = False
    count: int | None = None

    def spread(self, t: float, y: Array, args: Sequence[Any]) -> "Events":
        """The same with its count, and with a direction and a terminal for each."""
        function, count = self.function, self.count
        if count is None and is_c_function(self.function):
            raise TypeError("a compiled event function needs ridc.Events(g, count=...)")
        if count is None:
            sample = self.function(np.float64(t), y, *args)
            count = np.size(sample)
            if _booleans_in(sample):
                function = Signed(function)
        each = []
        for name, given in (("direction", self.direction), ("terminal", self.terminal)):
            values = np.asarray(0 if given is None else given, dtype=float)
            if values.shape not in ((), (count,)):
                raise ValueError(f"`{name}` has shape {values.shape}, but there are {count} events")
            each.append(np.broadcast_to(values, count))
        return Events(function, each[0], each[1], count)


def as_events(
    events: Events | Function | Sequence[Function], t: float, y: Array, args: Sequence[Any]
) -> Events:
    """From what `solve_ivp` takes."""

    def attribute(g: Function, name: str) -> Any:
        value = getattr(g, name, None)
        return 0 if value is None else value

    if isinstance(events, Events):
        return events.spread(t, y, args)
    functions: list[Function]
    if callable(events) or is_c_function(events):
        g: Any = events
        vector = Events(g, attribute(g, "direction"), attribute(g, "terminal")).spread(t, y, args)
        if vector.count != 1 or is_jitted(g):
            return vector
        functions = [g]
    else:
        functions = list(events)
    flags = ([attribute(g, name) for g in functions] for name in ("direction", "terminal"))
    return Events(joined(functions), next(flags), next(flags), len(functions)).spread(t, y, args)


def _number(value: Any) -> Any:
    return np.nan if np.ma.is_masked(value) else np.asarray(value).item()


def joined(functions: Sequence[Function]) -> Function:
    own = list(functions)
    return Signed(lambda t, y, *args: [_number(g(t, y, *args)) for g in own])


class EventCount:
    """Gathers the events of a run. `terminal` may be a number of occurrences."""

    def __init__(self, events: Events) -> None:
        self._limits: NDArray[np.float64] = np.asarray(events.terminal, dtype=float)
        if np.any((self._limits < 0) | (self._limits != np.round(self._limits))):
            raise ValueError(
                "The `terminal` attribute of each event must be a boolean or a positive integer"
            )
        self.times: list[list[float]] = [[] for _ in self._limits]
        self.states: list[list[Array]] = [[] for _ in self._limits]

    def collect(self, found: Sequence[tuple[int, float, Array]]) -> bool:
        """True if the run is to end."""
        for which, t, y in found:
            self.times[which].append(t)
            self.states[which].append(y)
        return any(0 < self._limits[which] <= len(self.times[which]) for which, _, _ in found)
