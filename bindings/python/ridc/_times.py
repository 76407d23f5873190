"""The type of the time that a function gets.

It is Python's float, as from SciPy's odeint: NumPy's would make (t > 1) + (t > 2) a logical or. A
function that was written for NumPy's, as SciPy's solve_ivp passes, gets that. It shows itself by an
exception, as at 1 / (1 - t), or by a `~`, which on Python's booleans is no logical not.
"""

import dis
import functools
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any

import numpy as np

# As in callbacks.cpp.
_ERRORS_OF_FLOAT = ArithmeticError, AttributeError, TypeError


@functools.lru_cache(maxsize=1024)
def _reading_of(code: CodeType) -> tuple[bool, tuple[str, ...]]:
    """Whether it both compares and inverts, and the names that it uses."""
    operations = {instruction.opname for instruction in dis.get_instructions(code)}
    inner = [_reading_of(part) for part in code.co_consts if isinstance(part, CodeType)]
    inverts = {"COMPARE_OP", "UNARY_INVERT"} <= operations or any(found for found, _ in inner)
    return inverts, code.co_names + tuple(name for _, names in inner for name in names)


def _captured_by(function: FunctionType) -> list[Any]:
    values = []
    for cell in function.__closure__ or ():
        try:
            value = cell.cell_contents
        except ValueError:  # not yet assigned
            continue
        values += value if type(value) is list and value and callable(value[0]) else [value]
    return values


def needs_numpy_time(function: Any) -> bool:
    """Follows wrappers, closures, methods, and calls within a function's own module."""
    pending: list[tuple[Any, Any]] = [(function, None)]
    seen = set()
    while pending:
        own, owner = pending.pop()
        if id(own) in seen:
            continue
        seen.add(id(own))
        if type(own) is FunctionType:
            inverts, names = _reading_of(own.__code__)
            if inverts:
                return True
            for name in names:
                for named in own.__globals__.get(name), owner and owner.get(name):
                    if type(named) is FunctionType and named.__module__ == own.__module__:
                        pending.append((named, owner))
            if own.__closure__:
                pending += [(value, None) for value in _captured_by(own) if callable(value)]
        elif isinstance(own, functools.partial):
            pending.append((own.func, None))
        elif hasattr(own, "__func__"):
            pending.append((own.__func__, vars(type(own.__self__))))
        elif type(own).__module__.startswith("ridc."):
            pending.append((getattr(own, "function", None), None))
        elif type(call := vars(type(own)).get("__call__")) is FunctionType:
            pending.append((call, vars(type(own))))
    return False


def call_at(function: Callable[..., Any], t: float, y: Any, *extra: Any) -> Any:
    try:
        return function(float(t), y.copy(), *extra)
    except _ERRORS_OF_FLOAT:
        return function(np.float64(t), y, *extra)
