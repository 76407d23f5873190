"""The short way for a solve with few options, which gives the bits of the general one."""

from collections.abc import Callable
from types import FunctionType, MethodType
from typing import Any

import numpy as np

from . import _callbacks, _messages
from ._compiled import NAN_HINT, as_compiled
from ._constants import Status, error_of
from ._handle import Array, is_jitted
from ._times import needs_numpy_time

# The status, its message, the times reached, the rows for all times, the last t and y, and the
# counts of steps, calls, Jacobians and factorisations.
Outcome = tuple[int, str, Array, Array, float, Array, list[int]]


def solve(
    fun: Any,
    args: tuple[Any, ...],
    takes_state_first: bool,
    in_own_words: Callable[[str], str],
    params: Any,
    y0: Any,
    *settings: Any,
) -> Outcome | None:
    """None if only the general way serves. `settings` are the rest of `solve_plainly`'s."""
    compiled, address, hint = None, None, ""
    if type(fun) is not FunctionType and type(fun) is not MethodType:
        if compiled := as_compiled(fun, args, params is not None):
            hint = NAN_HINT
        elif is_jitted(fun):
            from ._jitted import as_jitted

            state = np.asarray(y0)
            if state.ndim != 1 or state.dtype.kind not in "if":
                return None
            shape = None if params is None else np.shape(params)
            compiled = as_jitted(fun, takes_state_first, args, np.empty(state.size), shape, None)
        elif not callable(fun):
            return None
        address = compiled.as_callback(0)[1] if compiled else None
    found = _callbacks.solve_plainly(
        fun,
        address,
        args,
        takes_state_first,
        not compiled and needs_numpy_time(fun, args),
        params,
        y0,
        *settings,
    )
    if found is None:
        return None
    status, error, warning, kind, times, states, t_last, y_last, *counts = found
    if warning and status not in _messages.SAY_THE_WARNING:
        _messages.pass_on(in_own_words(warning), kind)
    if status < 0:
        error = in_own_words(error + hint if status == Status.ERR_NOT_FINITE else error)
        if status in (Status.ERR_ARGUMENT, Status.ERR_SETTINGS):
            raise error_of(status, error)
    return status, error, times, states, t_last, y_last, counts
