"""A vectorised f, which takes states as columns, as the library's batch."""

import dis
import functools
import inspect
import re
from collections.abc import Callable
from types import CodeType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _messages

Array = NDArray[Any]
MIXES_COLUMNS = (
    "`fun` is said to be `vectorized`, but its slope for one column of y depends on the others; "
    "look for a sum or a norm without `axis=0`"
)
_READERS_OF_FRAMES = frozenset(("locals", "vars", "eval", "exec", "_getframe", "currentframe"))
_FEWEST_TRACED_COLUMNS = 64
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
        self._takes_several = True
        self._is_traced = False
        self._calls = 0

    def __call__(self, t: Array, y: Array, *extra: Any) -> Array:
        if t.size == 1:
            return self._slopes(t, y, extra)
        if self._takes_several and (self.takes_any_times or (t == t[0]).all()):
            try:
                return self._checked_slopes(t, y, extra)
            except Exception as error:
                if not self._is_lenient:
                    raise
                cause = error
            slopes = self._one_by_one(t, y, extra)
            self._takes_several = False
            _messages.warn(f"`fun` gets one column at a time, since with several: {cause}")
            return slopes
        return self._one_by_one(t, y, extra)

    def _select(self, columns: Any, t: Array, y: Array, extra: tuple[Any, ...]) -> tuple[Any, ...]:
        if self._has_params:
            extra = (np.take(extra[0], columns, -1), *extra[1:])
        return t[columns], np.take(y, columns, -1), extra

    def _one_by_one(self, t: Array, y: Array, extra: tuple[Any, ...]) -> Array:
        slopes = np.empty_like(y)
        for k in range(t.size):
            own = (extra[0][..., k : k + 1].copy(), *extra[1:]) if self._has_params else extra
            slopes[..., k : k + 1] = self._slopes(t[k : k + 1], y[..., k : k + 1].copy(), own)
        return slopes

    def _checked_slopes(self, t: Array, y: Array, extra: tuple[Any, ...]) -> Array:
        """At calls 1, 2, 4, 8 and so on, one column must get the same slope when it is alone."""
        self._calls += 1
        if self._calls & (self._calls - 1):
            return self._slopes(t, y.copy() if self._is_lenient else y, extra)
        k = self._calls.bit_length() % t.size
        time, state, own = self._select([k], t, y, extra)
        alone = self._slopes(time, state.copy(), own).copy()
        # A nudge of the state shows how far round-off could move terms that cancel.
        shares = 1 - _NUDGE * np.cos(np.arange(state.size)).reshape(state.shape) ** 2
        nudged = self._slopes(time, state * shares, own)
        with np.errstate(all="ignore"):
            noise = abs(1.0 * nudged - alone).max() + _NUDGE * abs(alone).max()
        slopes = self._slopes(t, y.copy(), extra)
        with np.errstate(all="ignore"):
            if np.any(abs(1.0 * slopes[..., k : k + 1] - alone) > noise):
                raise ValueError(MIXES_COLUMNS)
        return slopes

    def _slopes(self, t: Array, y: Array, extra: tuple[Any, ...]) -> Array:
        count = t.size
        if self._is_traced:  # JAX compiles again for every new number of columns
            padded = max(1 << (count - 1).bit_length(), _FEWEST_TRACED_COLUMNS)
            t, y, extra = self._select(np.minimum(np.arange(padded), count - 1), t, y, extra)
        result = self._fun(t if self._takes_times else t[0], y, *extra)
        if type(result) is not np.ndarray or result.shape != y.shape:
            result = self._shaped(result, y)
        slopes: Array = result if t.size == count else result[..., :count]
        return slopes

    def _shaped(self, result: Any, y: Array) -> Array:
        if result is None:
            raise TypeError(f"fun returned None, but an array of shape {y.shape} is needed")
        try:
            slopes = np.asarray(result)
        except ValueError:  # a constant among the rows
            slopes = np.array(np.broadcast_arrays(*result))
        if slopes.shape == y.shape[:-1] and isinstance(result, (list, tuple)):
            return np.broadcast_to(slopes[..., None], y.shape)
        self._is_traced |= type(result).__module__.startswith("jax")
        if slopes.shape == y.shape:
            return slopes
        if slopes.size == y.size and (
            y.shape[-1] in (1, y.size) or slopes.shape[1:] == y.shape[-1:]
        ):
            return slopes.reshape(y.shape)
        raise ValueError(f"fun returned shape {slopes.shape}, but shape {y.shape} is needed")
