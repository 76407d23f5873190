"""Wraps a numba-jitted f or g of (t, y, *args) as a C function, which runs without the GIL."""

import functools
import warnings
from collections.abc import Callable, Sequence
from typing import Any, cast

import numba
import numpy as np
from numba.core import types
from numba.core.errors import NumbaError
from numba.experimental import structref
from numba.extending import intrinsic

from ._compiled import CompiledFunction


class _ParcelType(types.StructRef):  # type: ignore[misc]
    pass


class _Parcel(structref.StructRefProxy):  # type: ignore[misc]
    """Holds two sizes and the `args` in numba's own layout, for the user pointer."""


structref.register(_ParcelType)
structref.define_proxy(_Parcel, _ParcelType, ["contents"])


def _opener(contents: Any) -> Any:
    """A numba function from the address of a parcel's memory to its contents."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(arguments[0], context.get_data_type(contents).as_pointer())
        value = context.unpack_value(builder, contents, address)
        context.nrt.incref(builder, contents, value)
        return value

    return intrinsic(lambda typing, address: (contents(types.voidptr), generate))


@functools.lru_cache(maxsize=64)
def _wrapper(f: Any, state_first: bool, contents: Any, number: Any, result_number: Any) -> Any:
    """None if numba cannot compile the call. It returns nonzero where Python would raise."""
    opened = _opener(contents)

    def time_first(t: float, y: Any, args: Any) -> Any:
        return f(t, y, *args)

    def time_second(t: float, y: Any, args: Any) -> Any:
        return f(y, t, *args)

    call = cast(Callable[..., Any], numba.njit(time_second if state_first else time_first))

    def slope(t: float, y: Any, dydt: Any, user: Any) -> int:
        n, results, args = opened(user)
        state = np.empty(n, number)
        for i in range(n):
            state[i] = y[i]
        try:
            result = np.asarray(call(t, state, args))
        except Exception:
            return -1
        if result.size != results or result.ndim > 1:
            return -1
        for i, value in enumerate(result.flat):
            dydt[i] = value
        return 0

    vectors = types.CPointer(number), types.CPointer(result_number)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.NumbaPendingDeprecationWarning)
            return numba.cfunc(types.intc(types.float64, *vectors, types.voidptr))(slope)
    except NumbaError:
        return None


def _aborts_on_overlap() -> bool:
    """numba's fallback for parallel loops ends the process if two threads enter it."""
    try:
        return bool(numba.threading_layer() == "workqueue")
    except ValueError:  # no parallel loop has been compiled
        return False


def as_jitted(
    f: Any, state_first: bool, args: Sequence[Any], state: Any, real_results: int | None
) -> CompiledFunction | None:
    """None if `f` must be called through Python. Without `real_results` it returns a state."""
    contents = (np.intp(state.size), np.intp(real_results or state.size), tuple(args))
    try:
        contents_type = numba.typeof(contents)
    except (ValueError, NumbaError):
        return None
    # A Python list would be copied once, and its later changes missed.
    if "reflected" in str(contents_type):
        return None
    number = numba.from_dtype(state.dtype)
    result_number = types.float64 if real_results else number
    wrapper = _wrapper(f, state_first, contents_type, number, result_number)
    if wrapper is None or _aborts_on_overlap():
        return None
    parcel = _Parcel(contents)
    return CompiledFunction(
        wrapper.address, parcel._meminfo.data, True, (wrapper, parcel, contents)
    )
