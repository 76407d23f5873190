"""Owns a C handle and its callbacks, and converts arrays and statuses."""

import weakref
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _callbacks, _mpi, capi
from ._compiled import as_compiled
from ._constants import Status, error_of

Array = NDArray[Any]
Function = Callable[..., Any]


def with_args(function: Function, args: Sequence[Any]) -> Function:
    return (lambda t, y: function(t, y, *args)) if args else function


def doubles(values: ArrayLike, name: str) -> NDArray[np.float64]:
    array = np.asarray(values, dtype=float)
    if array.ndim != 1:
        raise ValueError(f"`{name}` must be 1-dimensional; its shape is {array.shape}")
    return np.require(array, requirements=("C", "A"))


class Handle:
    def __init__(
        self, fun: Any, t0: float, y0: ArrayLike, args: Sequence[Any], comm: Any, level_groups: int
    ) -> None:
        y0 = np.asarray(y0)
        if y0.ndim != 1:
            raise ValueError(f"`y0` must be 1-dimensional; its shape is {y0.shape}")
        self.is_complex = bool(np.iscomplexobj(y0))
        self.n = y0.size
        self._doubles = self.n * (2 if self.is_complex else 1)
        self._errors: list[BaseException] = []
        self._interrupts: list[BaseException] = []
        self._running = False
        self._owned: dict[object, Any] = {}

        compiled = self._owned["compiled"] = as_compiled(fun, args)
        if compiled:
            f, user = compiled.address, compiled.user
        elif callable(fun):
            f, user = _callbacks.OF_TIME_AND_STATE, self._bind("fun", with_args(fun, args))
        else:
            raise TypeError(f"`fun` must be callable; it is a {type(fun).__name__}")
        start = self._to_doubles(y0, "y0")
        self.space_comm: Any = None
        if comm is None:
            status, self._handle = capi.ridc_create(self._doubles, f, user, float(t0), start)
        else:
            status, self._handle, self.space_comm = _mpi.create(
                comm, level_groups, f, user, t0, start
            )
        if status < 0:
            raise error_of(status, capi.ridc_last_error(0))
        self._free = weakref.finalize(self, capi.ridc_free, self._handle)

    def close(self) -> None:
        """Frees the solver and ends its threads now, rather than when it is collected."""
        self._check_idle()
        self._handle = 0
        self._free()

    def _check_idle(self) -> None:
        # What a running call uses must not be freed under it.
        if self._running:
            raise error_of(
                Status.ERR_BUSY,
                "the solver is busy: it was called from a callback or another thread",
            )

    def _bind(self, name: str, function: Function | None, real_results: int | None = None) -> int:
        """Gives the user pointer. `real_results` counts the function's results, if not a state."""
        self._check_idle()
        results = (
            (self._doubles, self.is_complex) if real_results is None else (real_results, False)
        )
        # These two have no step to fail, so their exceptions interrupt.
        errors = self._interrupts if name in ("progress", "trace") else self._errors
        capsule, address = _callbacks.bind(
            function, errors, self._interrupts, name, self._doubles, self.is_complex, *results
        )
        # Earlier ones stay alive too, since the library may refuse this one.
        self._owned[address] = capsule, function
        return address

    def _check(self, status: int) -> Status:
        if status < 0:
            raise error_of(
                status,
                capi.ridc_last_error(self._handle) if self._handle else "the solver is closed",
            )
        return Status(status)

    def _set(self, setter: Callable[..., int], *arguments: Any) -> None:
        self._check(setter(self._handle, *arguments))

    def _run(self, move: Callable[..., tuple[Any, ...]], *arguments: Any) -> tuple[Any, ...]:
        """Makes a call that steps, and raises a callback's exception with its own traceback."""
        self._check_idle()
        self._running = True
        try:
            results = move(self._handle, *arguments)
        finally:
            self._running = False
        raised = self._interrupts[:1]
        self._interrupts.clear()
        if results[0] == Status.ERR_CALLBACK:
            raised += self._errors[-1:]
            self._errors.clear()
        if raised:
            raise raised[0]
        return results

    def _to_doubles(self, state: ArrayLike, name: str) -> NDArray[np.float64]:
        if np.iscomplexobj(state) and not self.is_complex:
            raise TypeError(f"`{name}` is complex, but the solver is real")
        array = np.array(state, dtype=complex if self.is_complex else float, order="C")
        if array.shape != (self.n,):
            raise ValueError(f"`{name}` has shape {array.shape}, but shape ({self.n},) is needed")
        return array.view(float)

    def _empty(self, *rows: int) -> NDArray[np.float64]:
        return np.empty((*rows, self._doubles))

    def _as_states(self, values: NDArray[np.float64]) -> Array:
        return values.view(complex) if self.is_complex else values
