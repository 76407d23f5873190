"""Turns impulses, and the break points of members, into the library's arrays."""

from collections.abc import Callable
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


def are_by_member(schedule: Any, axes: int) -> bool:
    """Whether it holds one for each member, and is not itself one with so many axes."""
    if isinstance(schedule, (list, tuple)) and schedule:
        first = schedule[0]
        return first is None or np.ndim(first) == axes or np.size(first) == 0
    return bool(np.ndim(schedule) == axes + 1)


def _joined(schedules: Any, checked: Callable[[Any], Array], name: str) -> tuple[Array, Array]:
    """Where each member's entries begin, and those of all."""
    if isinstance(schedules, np.ndarray) and schedules.dtype != object and schedules.ndim > 1:
        entries = checked(schedules.reshape(-1, *schedules.shape[2:]))
        counts = np.full(len(schedules), schedules.shape[1])
    else:
        each = [checked(() if own is None else own) for own in schedules]
        entries, counts = np.concatenate([checked(()), *each]), np.array([*map(len, each)], int)
    firsts = np.append(0, counts.cumsum()).astype(np.int64)
    if not np.isfinite(entries).all():
        member = firsts.searchsorted(np.nonzero(~np.isfinite(entries))[0][0], "right") - 1
        raise ValueError(
            f"the `{name}` of member {member} are not all finite. "
            "To pad them, repeat a time, with an amount of 0 if it has one"
        )
    return firsts, entries


def impulses_of_members(solver: Handle, tables: Any) -> tuple[Array | None, Array, Array, Array]:
    firsts, rows = _joined(() if tables is None else tables, as_rows, "impulses")
    arrays = for_library(solver, rows[:, 0].real, rows[:, 1].real, rows[:, 2])
    return None if tables is None else firsts * (2 if solver.is_complex else 1), *arrays


def break_points_of_members(lists: Any) -> tuple[Array | None, Array]:
    firsts, times = _joined(
        () if lists is None else lists, lambda own: doubles(own, "break_points"), "break_points"
    )
    return None if lists is None else firsts, times
