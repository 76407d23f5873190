"""A vectorised f, which takes states as columns, as the library's batch."""

import dis
import functools
import inspect
import re
import sys
import threading
from collections.abc import Callable
from types import CodeType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _messages, _times, capi

Array = NDArray[Any]
MIXES_COLUMNS = (
    "`fun` is said to be `vectorized`, but its slope for one column of y depends on the others; "
    "look for t[0], or for any(), a sum or a norm without `axis=0`"
)
_MISREADS_AXES = (
    "`fun` gives another slope for a state with the last axis of `vectorized` than without. If "
    'it has A @ y, that multiplies the wrong axes; write np.einsum("ij,jk...->ik...", A, y)'
)
_SINGLE_PRECISION = "`fun` computes in single precision, which cannot meet `rtol` and slows the run"
_READERS_OF_FRAMES = frozenset(("locals", "vars", "eval", "exec", "_getframe", "currentframe"))
_FEWEST_PADDED_COLUMNS = 64
_MOST_CALLS_BETWEEN_CHECKS = 128
# Far above round-off, even that of single precision.
_NUDGE = 1e-5


@functools.lru_cache(maxsize=256)
def _never_reads(code: CodeType, index: int, docstring: str | None) -> bool:
    if index >= code.co_argcount or not _READERS_OF_FRAMES.isdisjoint(code.co_names):
        return False
    name = code.co_varnames[index]
    operands = [instruction.argval for instruction in dis.get_instructions(code)]
    names = [part for each in operands for part in (each if isinstance(each, tuple) else (each,))]
    # numexpr and its kin find a variable that a string names.
    word = re.compile(rf"\b{re.escape(name)}\b")
    texts = (text for text in names if isinstance(text, str) and text != docstring)
    return name not in code.co_cellvars and not any(map(word.search, texts))


def ignores_time(fun: Any) -> bool:
    """Whether its code shows that it never reads its first argument."""
    function = getattr(fun, "py_func", fun)
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return False
    code = getattr(function, "__code__", None)
    return code is not None and _never_reads(code, inspect.ismethod(function), function.__doc__)


class _Points(threading.local):
    """Those of the batch that this thread is in, and which of them `fun` has as its columns."""

    count = 0
    columns: Any = slice(None)


_points = _Points()


def current_member() -> Any:
    """The member of `solve_many` whose callback is running on this thread; else -1.

    In a vectorised `fun` it is an array, with the member of each column.
    """
    if _points.count == 0:
        return capi.ridc_current_member()
    members = np.empty(_points.count, np.int64)
    capi.ridc_get_current_members(members.size, members)
    return members[_points.columns]


class Columns:
    """Calls `fun(t, y, *extra)`, where t has a time for each point, and y and any p a column.

    With `takes_times` false it keeps SciPy's promise that t is one number. With `is_lenient`, a
    `fun` that proves unfit for several columns gets one at a time, and else that is an error.
    """

    def __init__(
        self, fun: Callable[..., Any], has_params: bool, takes_times: bool, is_lenient: bool
    ) -> None:
        self._fun, self._has_params = fun, has_params
        self._takes_times, self._is_lenient = takes_times, is_lenient
        self.takes_any_times = takes_times or ignores_time(fun)
        # None until the args are known. With any times, the type is not for us to choose.
        self._needs_numpy_time: bool | None = True if self.takes_any_times else None
        self.needs_doubles = False
        self.interrupts: list[BaseException] = []
        self._takes_several = True
        # JAX compiles again for every new number of columns.
        self._pads = not is_lenient and "jax" in sys.modules
        self._may_misread_axes = True
        self._calls = self._widest = 0

    def __call__(self, t: Array, y: Array, *extra: Any) -> Array:
        if self._is_lenient:
            return self._lenient_slopes(t, y, extra)
        outer = _points.count, _points.columns
        _points.count, _points.columns = t.size, slice(None)
        try:
            return self._checked_slopes(t, y, extra)
        except ValueError as error:
            if "truth value" not in str(error):
                raise
            raise ValueError(
                "a `vectorized` fun gets arrays, which make an `if` ambiguous; use np.where"
            ) from error
        finally:
            _points.count, _points.columns = outer

    def _lenient_slopes(self, t: Array, y: Array, extra: tuple[Any, ...]) -> Array:
        if t.size == 1:
            return self._slopes(t, y, extra)
        if not (self._takes_several and (self.takes_any_times or (t == t[0]).all())):
            return self._one_by_one(t, y, extra)
        try:
            return self._checked_slopes(t, y.copy(), extra)
        except Exception as error:
            cause = error
        slopes = self._one_by_one(t, y, extra)
        self._takes_several = False
        _messages.warn(f"`fun` gets one column at a time, since with several: {cause}")
        return slopes

    def _one_by_one(self, t: Array, y: Array, extra: tuple[Any, ...]) -> Array:
        slopes = np.empty_like(y)
        for k in range(t.size):
            own = (extra[0][..., k : k + 1].copy(), *extra[1:]) if self._has_params else extra
            slopes[..., k : k + 1] = self._slopes(t[k : k + 1], y[..., k : k + 1].copy(), own)
        return slopes

    def _slopes_of(
        self, columns: Array, t: Array, y: Array, extra: tuple[Any, ...], factor: Any = 1
    ) -> Array:
        if self._has_params:
            extra = (np.take(extra[0], columns, -1), *extra[1:])
        outer = _points.columns
        _points.columns = columns if isinstance(outer, slice) else outer[columns]
        try:
            return self._slopes(t[columns], factor * np.take(y, columns, -1), extra)
        finally:
            _points.columns = outer

    def _is_due(self, count: int) -> bool:
        """Calls 1, 2, 4, 8 and so on are checked. Among members more are, the fewer they are."""
        self._calls += 1
        self._widest = max(self._widest, count)
        stride = min(1 + self._widest**2 // 128, _MOST_CALLS_BETWEEN_CHECKS)
        is_early = self._calls & (self._calls - 1) == 0
        return is_early or (not self._is_lenient and self._calls % stride == 0 and count > 1)

    def _checked_slopes(self, t: Array, y: Array, extra: tuple[Any, ...]) -> Array:
        """Now and then, a column must get the same slope when it is alone."""
        if not self._is_due(t.size):
            return self._slopes(t, y, extra)
        column = np.array([-(self._calls // 3) % t.size])
        alone = self._slopes_of(column, t, y, extra).copy()
        if self.needs_doubles and alone.dtype in (np.float32, np.complex64):
            self.needs_doubles = False
            _messages.warn(_SINGLE_PRECISION)
        # A nudge of the state shows how far round-off could move terms that cancel.
        shares = 1 - _NUDGE * np.cos(np.arange(alone.size)).reshape(alone.shape) ** 2
        nudged = self._slopes_of(column, t, y, extra, shares)
        with np.errstate(all="ignore"):
            noise = abs(1.0 * nudged - alone).max() + _NUDGE * abs(alone).max()
        if y.ndim > 2 and self._may_misread_axes:
            self._compare_without_axis(column[0], t, y, extra, alone[..., 0], noise)
        slopes = self._slopes(t, y, extra)
        with np.errstate(all="ignore"):
            if np.any(abs(1.0 * slopes[..., column] - alone) > noise):
                error = ValueError(MIXES_COLUMNS)
                if not self._is_lenient:
                    self.interrupts.append(error)  # no member's result can be trusted
                raise error
        return slopes

    def _compare_without_axis(
        self, k: int, t: Array, y: Array, extra: tuple[Any, ...], slope: Array, noise: float
    ) -> None:
        """Only a warning, since a `fun` that is right may make nonsense of such a state."""
        own = (extra[0][..., k], *extra[1:]) if self._has_params else extra
        try:
            plain = np.asarray(self._fun(t[k], y[..., k].copy(), *own))
        except Exception:
            plain = np.empty(0)
        differs = plain.shape == slope.shape and np.any(abs(plain - slope) > noise)
        self._may_misread_axes = plain.shape == slope.shape and not differs
        if differs:
            _messages.warn(_MISREADS_AXES)

    def _slopes(self, t: Array, y: Array, extra: tuple[Any, ...]) -> Array:
        count = t.size
        if self._pads and (count & (count - 1) or count < _FEWEST_PADDED_COLUMNS):
            padded = max(1 << (count - 1).bit_length(), _FEWEST_PADDED_COLUMNS)
            columns = np.minimum(np.arange(padded), count - 1)
            return self._slopes_of(columns, t, y, extra)[..., :count]
        if self._needs_numpy_time is None:
            self._needs_numpy_time = _times.needs_numpy_time(self._fun, extra)
        if self._needs_numpy_time:
            result = self._fun(t if self._takes_times else t[0], y, *extra)
        else:
            result = _times.call_at(self._fun, t[0], y, *extra)
        if type(result) is np.ndarray and result.shape == y.shape:
            return result
        self._pads |= type(result).__module__.startswith("jax")
        return _shaped(result, y)


def _shaped(result: Any, y: Array) -> Array:
    if result is None:
        raise TypeError(f"fun returned None, but an array of shape {y.shape} is needed")
    try:
        slopes = np.asarray(result)
    except ValueError:  # a constant among the rows
        slopes = np.array(np.broadcast_arrays(*result))
    if slopes.shape == y.shape:
        return slopes
    if slopes.shape == y.shape[:-1] and isinstance(result, (list, tuple)):
        return np.broadcast_to(slopes[..., None], y.shape)
    is_flat = y.shape[-1] in (1, y.size) or slopes.shape[1:] == y.shape[-1:]
    if slopes.size == y.size and is_flat:
        return slopes.reshape(y.shape)
    raise ValueError(f"fun returned shape {slopes.shape}, but shape {y.shape} is needed")
