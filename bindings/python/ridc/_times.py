"""The type of the time that a function gets.

It is Python's float, as from SciPy's odeint: NumPy's would make (t > 1) + (t > 2) a logical or. A
function that was written for NumPy's, as SciPy's solve_ivp passes, gets that. It shows itself by an
exception, as at 1 / (1 - t), or by a `~`, which on Python's booleans is no logical not.
"""

import dis
import functools
import itertools
import sys
from collections.abc import Callable, Iterable
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

# As in callbacks.cpp.
_ERRORS_OF_FLOAT = ArithmeticError, AttributeError, TypeError
_DATA = frozenset((type(None), bool, int, float, complex, str, np.float64, np.ndarray))
_LIBRARIES = sys.stdlib_module_names | {"numpy", "scipy", "numba", "jax", "torch", "pandas"}
_MOST_OBJECTS = 2000
_MOST_ITEMS = 100  # of one container


class _Reading(NamedTuple):
    inverts: bool  # anything
    inverts_comparison: bool
    adds_comparison: bool
    names: frozenset[str]


def _merged(readings: list[_Reading]) -> _Reading:
    inverts, inverts_comparison, adds_comparison, names = zip(*readings, strict=True)
    return _Reading(
        any(inverts), any(inverts_comparison), any(adds_comparison), frozenset().union(*names)
    )


@functools.lru_cache(maxsize=1024)
def _reading_of(code: CodeType) -> _Reading:
    steps = list(dis.get_instructions(code))
    after = [step for last, step in itertools.pairwise(steps) if last.opname == "COMPARE_OP"]
    own = _Reading(
        any(step.opname == "UNARY_INVERT" for step in steps),
        any(step.opname == "UNARY_INVERT" for step in after),
        any(step.opname == "BINARY_ADD" or step.argrepr == "+" for step in after),
        frozenset(code.co_names),
    )
    return _merged([own, *(_reading_of(part) for part in code.co_consts if type(part) is CodeType)])


def _captured_by(function: FunctionType) -> Iterable[Any]:
    yield from function.__defaults__ or ()
    yield from (function.__kwdefaults__ or {}).values()
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            continue


def _parts_of(holder: Any) -> Iterable[Any]:
    kind = type(holder)
    if kind is MethodType:
        return holder.__func__, holder.__self__
    if kind is property:
        return (holder.fget,)
    if issubclass(kind, functools.partial):
        return holder.func, holder.args, holder.keywords
    if issubclass(kind, dict):
        return itertools.islice(dict.values(holder), _MOST_ITEMS)
    return holder[:_MOST_ITEMS] if kind is list or issubclass(kind, tuple) else ()


def _attributes_of(holder: Any, names: set[str]) -> Iterable[Any]:
    """Runs none of the holder's own code, as `getattr` might."""
    is_class = issubclass(type(holder), type)
    spaces = [vars(kind) for kind in (holder if is_class else type(holder)).__mro__[:-1]]
    if not is_class and any("__dict__" in space for space in spaces):
        spaces.append(object.__getattribute__(holder, "__dict__"))
    for value in (space[name] for space in spaces for name in names if name in space):
        try:
            is_slot = type(value) is MemberDescriptorType and not is_class
            yield value.__get__(holder) if is_slot else value
        except AttributeError:  # not yet assigned
            continue


def _is_new(value: Any, seen: dict[int, Any]) -> bool:
    if type(value) is ModuleType and value.__name__.partition(".")[0] in _LIBRARIES:
        return False
    return type(value) not in _DATA and id(value) not in seen


def _readings_from(roots: Iterable[Any]) -> list[_Reading]:
    """Of the user's functions among these, and of all that their code can name."""
    pending, holders, readings = list(roots), [], []
    seen: dict[int, Any] = {}
    names = {"__call__", "__wrapped__", "__func__"}
    while pending and len(seen) < _MOST_OBJECTS:
        own = pending.pop()
        if _is_new(own, seen):
            seen[id(own)] = own
            if type(own) is not FunctionType:
                holders.append(own)
                pending += _parts_of(own)
            elif (package := str(own.__module__).partition(".")[0]) in _LIBRARIES:
                pending.append(vars(own).get("__wrapped__"))
            else:
                reading = _reading_of(own.__code__)
                pending += _captured_by(own)
                names |= reading.names
                if package != "ridc":
                    readings.append(reading)
                    pending += map(own.__globals__.get, reading.names)
        if not pending:
            found = (value for holder in holders for value in _attributes_of(holder, names))
            pending = [value for value in found if _is_new(value, seen)]
    return readings


def needs_numpy_time(function: Any, args: Iterable[Any] = ()) -> bool:
    """A `~` may well be on an array, so a plain sum of comparisons outweighs it."""
    readings = _readings_from((function, *args))
    if not any(reading.inverts for reading in readings):
        return False
    whole = _merged(readings)
    return whole.inverts_comparison or not whole.adds_comparison


def call_at(function: Callable[..., Any], t: float, y: Any, *extra: Any) -> Any:
    try:
        return function(float(t), y.copy(), *extra)
    except _ERRORS_OF_FLOAT:
        return function(np.float64(t), y, *extra)
