"""Turns Jacobians in SciPy's forms into the library's layouts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._handle import Array, Function
from ._times import call_at


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocsc")


def _checked(matrix: Any, shape: tuple[int, int], name: str) -> Any:
    matrix = matrix if is_sparse(matrix) else np.atleast_2d(np.asarray(matrix))
    if matrix.shape != shape:
        raise ValueError(f"`{name}` has shape {matrix.shape}, but shape {shape} is needed")
    return matrix


def _real_form(matrix: Any, is_complex: bool) -> Any:
    """A complex entry acts on a real and an imaginary part as a 2 by 2 block."""
    if not is_complex:
        return matrix
    from scipy import sparse

    kron = sparse.kron if is_sparse(matrix) else np.kron
    return kron(matrix.real, np.eye(2)) + kron(matrix.imag, np.array([[0, -1], [1, 0]]))


def dense_values(jac: Function, n: int, is_complex: bool) -> Function:
    def values(*arguments: Any) -> Array:
        matrix = _real_form(_checked(jac(*arguments), (n, n), "jac"), is_complex)
        return np.ravel(matrix.toarray() if is_sparse(matrix) else matrix, order="F")

    return values


def banded_values(jac: Function, n: int, lower: int, upper: int) -> Function:
    rows = lower + upper + 1

    def values(*arguments: Any) -> Array:
        matrix = jac(*arguments)
        if np.shape(matrix) == (rows + lower, n):  # older SciPy demands this room below the band
            matrix = np.asarray(matrix)[:rows]
        return np.ravel(_checked(matrix, (rows, n), "jac"), order="F")

    return values


class Pattern:
    """The stored entries of some matrices, in compressed columns."""

    def __init__(self, matrices: list[Any], n: int, is_complex: bool, name: str) -> None:
        from scipy import sparse

        union = sparse.csc_matrix((n, n))
        for matrix in matrices:
            part = sparse.csc_matrix(_checked(matrix, (n, n), name), dtype=complex, copy=True)
            part.data[:] = 1
            union = union + part.real
        union = sparse.csc_matrix(sparse.kron(union, np.ones((2, 2))) if is_complex else union)
        self.column_starts: NDArray[np.int64] = union.indptr.astype(np.int64)
        self.rows: NDArray[np.int64] = union.indices.astype(np.int64)
        self._n, self._is_complex = n, is_complex

    def values(self, jac: Function, is_strict: bool) -> Function:
        """With `is_strict`, an entry outside the pattern is an error, and else it is left out."""
        from scipy import sparse

        columns = np.repeat(np.arange(self.column_starts.size - 1), np.diff(self.column_starts))

        def values(*arguments: Any) -> Array:
            matrix = _real_form(
                _checked(jac(*arguments), (self._n, self._n), "jac"), self._is_complex
            )
            matrix = sparse.csc_matrix(matrix)
            stored = np.ravel(matrix[self.rows, columns]) if columns.size else np.empty(0)
            if is_strict and np.count_nonzero(stored) < matrix.count_nonzero():
                raise ValueError(
                    "`jac` has entries that it lacked at the start; give `jac_sparsity`"
                )
            return stored

        return values


def compressed_columns(
    matrix: Any, n: int, is_complex: bool, name: str
) -> tuple[Array, Array, Array]:
    """The column starts, rows and values of a dense or sparse matrix."""
    from scipy import sparse

    own = sparse.csc_matrix(_checked(matrix, (n, n), name), copy=True)
    if np.iscomplexobj(own.data) and not is_complex:
        raise TypeError(f"`{name}` is complex, but the solver is real")
    own = sparse.csc_matrix(_real_form(own, is_complex), dtype=float)
    own.sum_duplicates()
    return own.indptr.astype(np.int64), own.indices.astype(np.int64), own.data


def samples(jac: Function, t: float, y: Array, extra: Sequence[Any], has_params: bool) -> list[Any]:
    """The Jacobian at y and, if it is sparse, nearby, since zeros in y or p may hide entries."""
    first = call_at(jac, t, y.copy(), *extra)
    if not is_sparse(first):
        return [first]

    def near(values: Any) -> Any:
        shift = np.random.default_rng(0).uniform(1e-6, 2e-6, np.shape(values))
        return values + shift * np.maximum(abs(values), 1)

    others = (near(extra[0]), *extra[1:]) if has_params else extra
    return [first, call_at(jac, t, near(y), *others)]
