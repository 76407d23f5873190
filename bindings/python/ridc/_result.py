"""The results of `solve_ivp` and `solve_many`. They are plain data, with versioned pickles."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import capi
from ._adjoint import GradientOfResult
from ._constants import error_of
from ._handle import Array, plain_numbers

PICKLE_VERSION = 1


def _unpacked(state: tuple[int, dict[str, Any]]) -> dict[str, Any]:
    version, fields = state
    if version != PICKLE_VERSION:
        raise ValueError(f"this result has format version {version}, and needs a newer ridc")
    return fields


def time_last(states: Array) -> Array:
    """SciPy's layout, from a row for each time."""
    return states.transpose(*range(1, states.ndim), 0)


class Interpolant:
    """The solution over one step, with the attributes of SciPy's DenseOutput."""

    def __init__(self, solution: "DenseSolution", t_old: float, t: float) -> None:
        self._solution, self.t_old, self.t = solution, t_old, t
        self.t_min, self.t_max = sorted((t_old, t))

    def __call__(self, t: ArrayLike) -> Array:
        # A jump at the step's start has been made.
        times = plain_numbers(t, "t")
        return self._solution(np.where(times == self.t_old, np.nextafter(times, self.t), times))


class DenseSolution:
    """The solution at any time. Outside `t_min` to `t_max` it is extrapolated, as SciPy's is."""

    __module__ = "ridc"

    _shape: tuple[int, ...] | None = None  # of a state that is no vector

    def __init__(
        self, record: NDArray[np.float64], shape: tuple[int, ...], is_complex: bool, ts: Array
    ) -> None:
        self._record, self._n, self._is_complex = record, math.prod(shape), is_complex
        if len(shape) != 1:
            self._shape = shape
        self.ts = ts
        self.t_min, self.t_max = float(ts.min()), float(ts.max())

    @property
    def n_segments(self) -> int:
        return self.ts.size - 1

    @property
    def interpolants(self) -> list[Interpolant]:
        return [Interpolant(self, *ends) for ends in itertools.pairwise(self.ts.tolist())]

    def __call__(self, t: ArrayLike) -> Array:
        times = plain_numbers(t, "t")
        if times.ndim > 1:
            raise ValueError("`t` must be a number or a 1-dimensional array")
        states = np.empty((times.size, self._n), complex if self._is_complex else float)
        if states.size > 0:
            values, flat = states.view(float), np.require(times.ravel(), requirements=("C", "A"))
            status = capi.ridc_evaluate_record(
                self._record.size, self._record, values.shape[1], flat.size, flat, values
            )
            if status < 0:
                raise error_of(status, capi.ridc_last_error(0))
        if self._shape is not None:
            states = states.reshape(times.size, *self._shape)
        return time_last(states) if times.ndim > 0 else states[0]

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return PICKLE_VERSION, vars(self)

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        vars(self).update(_unpacked(state))
        self._record = np.require(self._record, float, ("C", "A"))


class _Fields(dict[str, Any]):
    """Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __delattr__(self, name: str) -> None:
        if name not in self:
            raise AttributeError(name)
        del self[name]

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (), (PICKLE_VERSION, dict(self))

    def __setstate__(self, state: Any) -> None:
        # Version 1.0 of the package stored the bare fields.
        self.update(state if isinstance(state, dict) else _unpacked(state))


class OdeResult(_Fields):
    """SciPy's fields, as attributes or keys, and the global error if it was asked for."""

    __module__ = "ridc"

    t: Array
    y: Array
    sol: DenseSolution | None
    t_events: list[Array] | None
    y_events: list[Array] | None
    t_last: float  # where the run ended, whatever `t_eval` asked for
    y_last: Array
    nfev: int
    njev: int
    nlu: int
    status: int
    message: str
    success: bool
    global_error: Array | None  # computed minus exact, shaped as y
    global_error_trusted: bool | None
    global_error_trusted_at: Array | None  # for each time
    # These are there only if `sensitivity` was asked for.
    sensitivity: Array  # shaped as y, with a last axis for the columns
    sensitivity_trusted: bool
    sensitivity_error: Array | None
    sensitivity_error_trusted: bool | None
    gradient: GradientOfResult  # only with a `vjp`


class MembersResult(_Fields):
    """The same of many members, which the first axis of all but `t` counts."""

    __module__ = "ridc"

    t: Array
    y: Array
    t_events: list[list[Array]] | None
    y_events: list[list[Array]] | None
    t_last: Array
    y_last: Array
    nfev: Array
    njev: Array
    nlu: Array
    status: Array
    message: list[str]
    success: Array
    global_error: Array | None
    global_error_trusted: Array | None  # where each member ended; False if it failed
    global_error_trusted_at: Array | None
    sensitivity: Array
    sensitivity_trusted: Array
    sensitivity_error: Array | None
    sensitivity_error_trusted: Array | None
