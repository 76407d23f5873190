"""Turns impulses into the library's arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._handle import Array, Handle, doubles


def as_rows(impulses: ArrayLike) -> Array:
    rows = np.asarray(impulses)
    if rows.size > 0 and (rows.ndim != 2 or rows.shape[1] != 3):
        raise ValueError(
            f"`impulses` must be rows of (time, component, amount); its shape is {rows.shape}"
        )
    return rows.reshape(-1, 3)


def for_library(
    solver: Handle, times: ArrayLike, components: ArrayLike, amounts: ArrayLike
) -> tuple[Array, Array, Array]:
    """A complex impulse becomes two in a row."""
    at, indices, added = map(np.ravel, np.broadcast_arrays(times, components, amounts))
    if np.any(indices != np.round(indices)) or np.any((indices < 0) | (indices >= solver.n)):
        raise ValueError(
            f"the components of impulses must be whole numbers from 0 to {solver.n - 1}"
        )
    if solver.is_complex:
        at, indices = np.repeat(at, 2), np.add.outer(2 * indices, (0, 1)).ravel()
        added = added.astype(complex).view(float)
    elif np.iscomplexobj(added):
        raise TypeError("`amounts` is complex, but the solver is real")
    return doubles(at, "times"), indices.astype(np.int64), doubles(added, "amounts")


def are_by_member(impulses: Any) -> bool:
    """Whether it holds a table for each member, and is not one table itself."""
    if isinstance(impulses, (list, tuple)) and impulses:
        return np.ndim(impulses[0]) == 2 or np.size(impulses[0]) == 0
    return bool(np.ndim(impulses) == 3)


def of_members(
    solver: Handle, tables: Sequence[ArrayLike] | Array
) -> tuple[Array, Array, Array, Array]:
    """Where each member's impulses begin, and then the arrays of all."""
    if isinstance(tables, np.ndarray) and tables.ndim == 3:
        rows = as_rows(tables.reshape(-1, tables.shape[2]))
        counts = np.full(len(tables), tables.shape[1])
    else:
        each = [as_rows(table) for table in tables]
        rows, counts = np.concatenate([np.empty((0, 3)), *each]), np.array([*map(len, each)], int)
    firsts = np.append(0, counts.cumsum()) * (2 if solver.is_complex else 1)
    return firsts.astype(np.int64), *for_library(
        solver, rows[:, 0].real, rows[:, 1].real, rows[:, 2]
    )
