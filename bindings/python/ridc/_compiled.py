"""Recognises a right-hand side that is a C function, which can run without the GIL."""

import ctypes
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _callbacks

SIGNATURE = "int or void f(double t, double *y, double *dydt, void *user)"


@dataclass(frozen=True)
class CompiledFunction:
    address: int
    user: int
    owners: object  # of the memory at both addresses


def _from_ctypes(function: Any) -> tuple[int, bool]:
    pointers = (ctypes.POINTER(ctypes.c_double), ctypes.c_void_p)
    types = function.argtypes
    fits = types is None or (
        len(types) == 4 and types[0] is ctypes.c_double and all(t in pointers for t in types[1:3])
    )
    if not fits or function.restype not in (None, ctypes.c_int):
        raise TypeError(
            f"a compiled f must be {SIGNATURE}; it takes {types} and returns {function.restype}"
        )
    return ctypes.cast(function, ctypes.c_void_p).value or 0, function.restype is not None


def _from_capsule(function: Any) -> tuple[int, bool, int]:
    signature = function.signature.replace("const", "").replace(" ", "")
    found = re.fullmatch(r"(int|void)\(double,double\*,double\*,\w+\*\)", signature)
    if not found:
        raise TypeError(f"a compiled f must be {SIGNATURE}; it is {function.signature}")
    capsule = tuple.__getitem__(function, 0)
    pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
    context = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)
    address = pointer(("PyCapsule_GetPointer", ctypes.pythonapi))(
        capsule, function.signature.encode()
    )
    return (
        address,
        found[1] == "int",
        context(("PyCapsule_GetContext", ctypes.pythonapi))(capsule) or 0,
    )


def as_compiled(function: Any, args: Sequence[Any]) -> CompiledFunction | None:
    """Any `args` reach it as an array of doubles behind its user pointer."""
    user = 0
    if isinstance(function, tuple) and hasattr(function, "signature"):  # a LowLevelCallable
        address, has_status, user = _from_capsule(function)
    elif isinstance(function, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        address, has_status = _from_ctypes(function)
    elif hasattr(function, "address") and hasattr(function, "ctypes"):  # a numba cfunc
        address, has_status = _from_ctypes(function.ctypes)
    else:
        return None
    if address == 0:
        raise ValueError("the compiled f is a null pointer")
    values = np.concatenate([np.ravel(arg) for arg in args]).astype(float) if args else None
    if values is not None:
        if user != 0:
            raise ValueError("a LowLevelCallable cannot have both user_data and args")
        user = values.ctypes.data
    if has_status:
        return CompiledFunction(address, user, (function, values))
    parts = (ctypes.c_void_p * 2)(address, user)
    return CompiledFunction(
        _callbacks.WITHOUT_STATUS, ctypes.addressof(parts), (function, values, parts)
    )
