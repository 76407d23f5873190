"""Wraps a numba-jitted f or g of (t, y, *args) as a C function, which runs without the GIL."""

import contextlib
import functools
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any, cast

import numba
import numpy as np
from numba.core import types
from numba.core.ccallback import CFunc
from numba.core.errors import NumbaError
from numba.experimental import structref
from numba.extending import intrinsic

from ._compiled import CompiledFunction, Last
from ._disk_cache import DiskCache, is_cached, uniquely_named

_UNCOMPILABLE = NumbaError, NotImplementedError


class _ParcelType(types.StructRef):  # type: ignore[misc]
    pass


class _Parcel(structref.StructRefProxy):  # type: ignore[misc]
    """Holds the sizes, the shapes and the `args` in numba's own layout, for the user pointer."""


structref.register(_ParcelType)
structref.define_proxy(_Parcel, _ParcelType, ["contents"])


@functools.lru_cache(maxsize=64)
def _cached_packer(f: Any) -> Any:
    packer = numba.njit(uniquely_named(lambda contents: _Parcel(contents)))
    packer._cache = DiskCache(f, "parcel")
    return packer


def _opener(contents: Any) -> Any:
    """A numba function from the address of a parcel's memory to its contents."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(arguments[0], context.get_data_type(contents).as_pointer())
        value = context.unpack_value(builder, contents, address)
        context.nrt.incref(builder, contents, value)
        return value

    return intrinsic(lambda typing, address: (contents(types.voidptr), generate))


def _copier(axes: int) -> Any:
    """A numba function from a pointer and a shape of so many axes to a new array, or a number."""

    def first(values: Any, shape: Any, number: Any) -> Any:
        return values[0]

    def copy(values: Any, shape: Any, number: Any) -> Any:
        array = np.empty(shape, number)
        for i in range(array.size):
            array.flat[i] = values[i]
        return array

    return numba.njit(copy if axes > 0 else first, inline="always")


def _versions_for(f: Any, state_first: bool, contents: Any, number: Any) -> list[Any]:
    """Those of f that a wrapper may call. Even an inlined f gets one, to show `f.recompile()`."""

    def copy_of(shape: Any, element: Any) -> Any:
        return types.Array(element, len(shape), "C") if len(shape) > 0 else element

    first = [types.float64, copy_of(contents[0], number)][:: -1 if state_first else 1]
    params = [] if contents[2] == types.none else [copy_of(contents[2], types.float64)]
    given = *first, *params, *contents[4]
    with contextlib.suppress(TypeError, *_UNCOMPILABLE):
        f.get_call_template(given, {})
    return [f.overloads[given]] if given in f.overloads else list(f.overloads.values())


def _compile_wrapper(f: Any, state_first: bool, parcel: Any, dtype: Any, is_event: bool) -> Any:
    """None if numba cannot compile the call. It returns -1 where Python would raise.

    It returns 1 if the result lay in the memory of an argument, which calls then share.
    """
    contents = parcel.field_dict["contents"]
    number = numba.from_dtype(dtype)
    result_number = types.float64 if is_event else number
    opened = _opener(contents)
    has_params = contents[2] != types.none
    copy_state = _copier(len(contents[0]))
    copy_params = _copier(len(contents[2]) if has_params else 0)

    def time_first(t: float, y: Any, p: Any, shape: Any, args: Any) -> Any:
        return f(t, y, *args)

    def time_second(t: float, y: Any, p: Any, shape: Any, args: Any) -> Any:
        return f(y, t, *args)

    def with_params(t: float, y: Any, p: Any, shape: Any, args: Any) -> Any:
        return f(t, y, copy_params(p, shape, np.float64), *args)

    form = with_params if has_params else time_second if state_first else time_first
    call = cast(Callable[..., Any], numba.njit(uniquely_named(form)))

    def slope(t: float, y: Any, dydt: Any, user: Any, p: Any) -> int:
        shape, result_shape, params_shape, results, args, extents = opened(user)
        try:
            result = np.asarray(call(t, copy_state(y, shape, number), p, params_shape, args))
        except Exception:
            return -1
        if result.size != results or (result.ndim > 1 and result.shape != result_shape):
            return -1
        for i, value in enumerate(result.flat):
            dydt[i] = value
        address = np.int64(result.ctypes.data)
        for k in range(0, extents.size, 2):
            if extents[k] <= address < extents[k + 1]:
                return 1
        return 0

    vectors = types.CPointer(number), types.CPointer(result_number)
    arguments = types.float64, *vectors, types.voidptr, types.CPointer(types.float64)
    wrapper = CFunc(uniquely_named(slope), (arguments, types.intc), {}, {})
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", numba.NumbaPendingDeprecationWarning)
            versions = _versions_for(f, state_first, contents, number)
            if is_cached(f) and versions:
                wrapper._cache = DiskCache(f, f"{form.__name__} {contents}", versions)
            wrapper.compile()
    except _UNCOMPILABLE:
        return None
    return wrapper


@functools.lru_cache(maxsize=64)
def _cached(f: Any, *form: Any) -> list[Any]:
    """A place for a wrapper, and for the versions of `f` that there were when it was compiled."""
    return [None, None]


def _wrapper(f: Any, *form: Any) -> Any:
    """A wrapper holds a copy of f's code, which `f.recompile()` outdates."""
    place = _cached(f, *form)
    wrapper, versions = place
    if versions is None or any(f.overloads.get(key) is not code for key, code in versions):
        wrapper = _compile_wrapper(f, *form)
        place[:] = wrapper, tuple(f.overloads.items())
    return wrapper


def _aborts_on_overlap() -> bool:
    """numba's fallback for parallel loops ends the process if two threads enter it."""
    try:
        return bool(numba.threading_layer() == "workqueue")
    except ValueError:  # no parallel loop has been compiled
        return False


_ONE_AT_A_TIME = threading.RLock()


def for_interpreter(f: Any) -> Any:
    """The interpreter's lock does not keep two threads out of a function with `nogil`."""
    options = f.targetoptions
    if not (options.get("nogil") and (options.get("parallel") or _aborts_on_overlap())):
        return f

    def alone(*arguments: Any) -> Any:
        with _ONE_AT_A_TIME:
            return f(*arguments)

    return alone


def _is_plain(arg: Any) -> bool:
    return type(arg) is float or (type(arg) is np.ndarray and arg.dtype == float)


def _extents(arg: Any) -> list[int]:
    """Pairs of addresses, between which lie the arrays in `arg`."""
    if isinstance(arg, (tuple, list)):
        return [end for part in arg for end in _extents(part)]
    if isinstance(arg, np.ndarray):
        start = arg.ctypes.data
        reach = sum(abs(stride) * n for stride, n in zip(arg.strides, arg.shape, strict=True))
        return [start, start + arg.nbytes] if arg.flags.forc else [start - reach, start + reach]
    return []


def as_jitted(
    f: Any,
    state_first: bool,
    args: Sequence[Any],
    state: Any,
    params_shape: tuple[int, ...] | None,
    real_results: int | None,
) -> CompiledFunction | None:
    """None if `f` must be called through Python. Without `real_results` it returns a state."""
    result_shape = (real_results,) if real_results else state.shape
    contents = (
        state.shape,
        result_shape,
        params_shape,
        real_results or state.size,
        tuple(args),
        np.array(_extents(args), np.int64),
    )
    try:
        # A Python list would be copied once, and its later changes missed. `typeof` is slow.
        if not all(map(_is_plain, args)) and "reflected" in str(numba.typeof(contents)):
            return None
        parcel = (_cached_packer(f) if is_cached(f) else _Parcel)(contents)
    except (ValueError, *_UNCOMPILABLE):
        return None
    wrapper = _wrapper(f, state_first, parcel._numba_type_, state.dtype, bool(real_results))
    if wrapper is None or _aborts_on_overlap():
        return None
    owners = wrapper, parcel, contents
    return CompiledFunction(wrapper.address, parcel._meminfo.data, True, owners, Last.BOTH)
