"""The columns of the sensitivities, between Python's layout and the library's."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import capi
from ._constants import Status
from ._handle import Array

if TYPE_CHECKING:
    from ._handle import Handle

# All parameters, none, every component of the start, or indices into the flattened parameters.
Choice = bool | str | Sequence[int] | Array


def columns_of(solver: "Handle", choice: Choice, start: ArrayLike | None) -> tuple[Array, Array]:
    """Each column's parameter, or -1, and its start. A row of the second is a column."""
    count = 0 if solver._params is None else solver._params.size
    if isinstance(choice, str):
        if choice not in ("y0", "all"):
            raise ValueError(
                f'`sensitivity` must be True, "y0", "all" or indices; it is {choice!r}'
            )
        if start is not None or solver.is_complex:
            raise ValueError(
                f"`sensitivity={choice!r}` needs a real y0, and no `sensitivity_start`"
            )
        by_params = count if choice == "all" else 0
        which = np.append(np.arange(by_params), np.full(solver.n, -1)).astype(np.int64)
        return which, np.eye(which.size, solver.n, -by_params)
    if count == 0:
        raise ValueError('`sensitivity` needs `params`, unless it is "y0"')
    chosen = np.arange(count) if np.asarray(choice).ndim == 0 else np.asarray(choice)
    is_flag = isinstance(choice, (bool, np.bool_))
    is_list = np.ndim(choice) == 1 and chosen.dtype.kind in "iu" and chosen.size > 0
    if not is_flag and not (is_list and np.all((-count <= chosen) & (chosen < count))):
        raise ValueError(f"`sensitivity` must be True or a list of indices into {count} `params`")
    shape = (*solver.shape, chosen.size)
    values = solver._converted(np.zeros(shape) if start is None else start, "sensitivity_start")
    if values.shape != shape:
        raise ValueError(f"`sensitivity_start` has shape {values.shape}, but {shape} is needed")
    rows = np.ascontiguousarray(values.reshape(solver.n, -1).T)
    return (chosen % count).astype(np.int64), rows.view(float)


def is_asked(choice: Choice | None) -> bool:
    return choice is not None and not (isinstance(choice, (bool, np.bool_)) and not choice)


class SensitivityLog:
    """Collects those of `solve_ivp`'s outputs, and their global errors if it has any."""

    def __init__(self, solver: "Handle", columns: int, with_errors: bool) -> None:
        self.solver, self.columns, self.with_errors = solver, columns, with_errors
        self.rows: list[Array] = []
        self.doubt = ""

    def _note(self, status: int) -> None:
        if status == Status.ERR_UNTRUSTED:
            self.doubt = self.doubt or str(self.solver._error(status))
        else:
            self.solver._check(status)

    def now(self) -> Array:
        both = self.solver._empty(2, self.columns)
        self._note(capi.ridc_get_sensitivities(self.solver._handle, both[0]))
        if self.with_errors:
            capi.ridc_get_sensitivity_errors(self.solver._handle, both[1])
        return both

    def at_output(self, index: int) -> Array:
        both, get = self.solver._empty(2, self.columns), capi.ridc_get_output_sensitivities
        self._note(get(self.solver._handle, index, both[0], None))
        if self.with_errors:
            get(self.solver._handle, index, None, both[1])
        return both

    def _trusts_errors(self) -> bool:
        """The verdict where the run has ended."""
        errors = self.solver._empty(self.columns)
        return capi.ridc_get_sensitivity_errors(self.solver._handle, errors) == Status.OK

    def fields(self) -> dict[str, object]:
        rows = np.array(self.rows).reshape(-1, 2, self.columns, self.solver._doubles)
        values, errors = np.moveaxis(self.solver._as_states(rows), (0, 2), (-2, -1))
        return {
            "sensitivity": values.copy(),
            "sensitivity_trusted": not self.doubt,
            "sensitivity_error": errors.copy() if self.with_errors else None,
            "sensitivity_error_trusted": self._trusts_errors() if self.with_errors else None,
        }
