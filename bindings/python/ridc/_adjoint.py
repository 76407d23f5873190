"""The adjoint: the user's vjp, and the gradients that it gives."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks, _messages, capi
from ._constants import Status
from ._handle import Array, Function, Handle, doubles


class Gradient(NamedTuple):
    params: Array | None  # shaped as they are
    y0: Array
    trusted: bool


def _flattened(vjp: Function, shapes: list[tuple[int, ...]]) -> Function:
    def both(*arguments: Any) -> Array:
        parts = vjp(*arguments)
        if len(shapes) == 1 and not isinstance(parts, tuple):
            parts = (parts,)
        if not isinstance(parts, (tuple, list)) or len(parts) != len(shapes):
            needed = "a pair: v df/dy and v df/dp" if len(shapes) == 2 else "v df/dy alone"
            raise TypeError(f"`vjp` must return {needed}")
        arrays = [np.asarray(part) for part in parts]
        for array, shape, name in zip(arrays, shapes, ("y", "params"), strict=False):
            if array.shape != shape and (array.ndim > 1 or array.size != np.prod(shape)):
                raise ValueError(
                    f"`vjp` returned shape {array.shape} for `{name}`, but {shape} is needed"
                )
        return np.concatenate(arrays, axis=None)

    return both


def set_vjp(solver: Handle, vjp: Function | None) -> None:
    if vjp is None:
        return solver._set(capi.ridc_set_adjoint, 0, 0)
    if not callable(vjp):
        raise TypeError(f"`vjp` must be callable; it is a {type(vjp).__name__}")
    if solver.is_complex:
        raise TypeError("`vjp` needs a real `y0`; a complex one can have `sensitivity`")
    shapes = [solver.shape] + ([] if solver._params is None else [solver._params.shape])
    size = sum(int(np.prod(shape)) for shape in shapes)
    user = solver._bind("vjp", _flattened(vjp, shapes), size, solver._args)
    return solver._set(capi.ridc_set_adjoint, _callbacks.VJP, user)


def gradient(solver: Handle, times: Array, rows: Array) -> Gradient:
    """`rows` has the weights of each time."""
    by_params = None if solver._params is None else np.empty(solver._params.shape)
    by_start = solver._empty()
    arguments = times.size, times, np.ascontiguousarray(rows), by_params, by_start
    (status,) = solver._run(lambda s: (capi.ridc_get_gradient(s, *arguments),), warns=False)
    if status == Status.ERR_UNTRUSTED:
        _messages.warn(str(solver._error(status)))
    elif status != Status.OK:
        raise solver._error(status) if status < 0 else InterruptedError("it was cancelled")
    return Gradient(by_params, solver._as_states(by_start), status == Status.OK)


def checked(solver: Handle, weights: ArrayLike, shape: tuple[int, ...]) -> Array:
    values = solver._converted(np.ma.filled(weights, 0), "weights")
    if values.shape != shape:
        raise ValueError(f"`weights` has shape {values.shape}, but {shape} is needed")
    return values


def after_jumps(steps: Array) -> Array:
    """The times of recorded steps, where the last state at each is the one after any action."""
    is_last = np.append(np.diff(steps) != 0, True) & (np.arange(steps.size) > 0)
    onward = np.copysign(np.inf, steps[-1] - steps[0])
    return np.where(is_last & (steps[-1] != steps[0]), np.nextafter(steps, onward), steps)


class GradientOfResult:
    """The `gradient` of a result. It holds the run, and so does not survive a pickle or a copy."""

    def __init__(self, solver: Handle | None = None, times: ArrayLike = ()) -> None:
        self._solver, self._times = solver, np.array(times, float)

    def __call__(self, weights: ArrayLike, times: ArrayLike | None = None) -> Gradient:
        """That of sum(weights * y), where y is the result's own, or the solution at `times`."""
        solver = self._solver
        if solver is None:
            raise ValueError("a copy of a result has no run to go back along; solve again")
        at = self._times if times is None else doubles(times, "times")
        values = checked(solver, weights, (*solver.shape, at.size))
        return gradient(solver, at, np.moveaxis(values, -1, 0))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), ()
