"""Recognises a right-hand side that is a C function, which can run without the GIL."""

import ctypes
import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _callbacks

SIGNATURE = "int or void f(double t, double *y, double *dydt, void *user)"
# What a function finds that reads more `args` than were given.
MISSING_ARGS = np.full(4096, np.nan)
NAN_HINT = " (a compiled `fun` gives NaN if it raises, skips a component or lacks its `args`)"


class Last(IntEnum):
    """The arguments of a compiled function after dydt."""

    USER = 0
    PARAMETERS = 1
    BOTH = 2


class _Call(ctypes.Structure):
    """`Compiled` of callbacks.hpp."""

    _fields_ = (
        ("function", ctypes.c_void_p),
        ("user", ctypes.c_void_p),
        ("n", ctypes.c_size_t),
        ("has_status", ctypes.c_int),
        ("last", ctypes.c_int),
        ("interpreted", ctypes.c_void_p),
        ("has_own_results", ctypes.c_int),
    )


@dataclass
class CompiledFunction:
    address: int
    user: int
    has_status: bool
    owners: object  # of the memory at both addresses
    last: Last = Last.USER
    args: Sequence[Any] = ()
    copy_of_args: NDArray[np.float64] | None = None  # which `user` points to

    def as_callback(self, doubles: int, interpreted: int = 0) -> tuple[int, int]:
        """The f and the user pointer for the library, valid while this object lives."""
        self._call = _Call(
            self.address, self.user, doubles, self.has_status, self.last, interpreted
        )
        return _callbacks.COMPILED_SLOPE, ctypes.addressof(self._call)


def follow_args(functions: Sequence[CompiledFunction]) -> None:
    """Their contents may have changed, as a function in Python would see."""
    for function in functions:
        if function.copy_of_args is not None and function.args:
            values = np.concatenate([np.ravel(arg) for arg in function.args])
            if values.size + MISSING_ARGS.size != function.copy_of_args.size:
                raise ValueError("the `args` of a C function must keep their sizes")
            function.copy_of_args[: values.size] = values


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


def _is_cfunc(function: Any) -> bool:
    return type(getattr(function, "address", None)) is int and hasattr(function, "ctypes")


def as_compiled(
    function: Any, args: Sequence[Any], has_params: bool = False
) -> CompiledFunction | None:
    """The parameters, or else any `args`, reach it as an array of doubles behind its pointer."""
    user = 0
    if isinstance(function, tuple) and hasattr(function, "signature"):  # a LowLevelCallable
        address, has_status, user = _from_capsule(function)
        reads_doubles = function.signature.replace(" ", "").endswith("double*)")
    elif isinstance(function, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        address, has_status = _from_ctypes(function)
        reads_doubles = ctypes.POINTER(ctypes.c_double) in (function.argtypes or ())[3:]
    elif _is_cfunc(function):
        address, has_status = _from_ctypes(function.ctypes)
        reads_doubles = True
    else:
        return None
    if address == 0:
        raise ValueError("the compiled f is a null pointer")
    if args and user != 0:
        raise ValueError("a LowLevelCallable cannot have both user_data and args")
    if has_params and (args or user != 0):
        raise ValueError("a C function has one pointer for its data, so `params` must hold it all")
    if has_params:
        return CompiledFunction(address, 0, has_status, function, Last.PARAMETERS)
    values = None
    if args or (reads_doubles and user == 0):
        values = np.concatenate([*(np.ravel(arg) for arg in args), MISSING_ARGS]).astype(float)
        user = values.ctypes.data
    return CompiledFunction(address, user, has_status, function, Last.USER, args, values)


def is_c_function(function: Any) -> bool:
    return as_compiled(function, ()) is not None
