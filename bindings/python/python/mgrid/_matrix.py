"""The solver for a SciPy sparse matrix on a grid."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _scipy
from ._arrays import Array, Counts, counts, real
from ._errors import InvalidMatrix, ShapeMismatch, WrongType
from ._options import Callback, native_callback, native_settings
from ._reporting import Reporting

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class MatrixSolver(Reporting):
    """Solves `A x = b` for a sparse matrix whose rows are the points of a grid, last axis fastest.

    Args:
        matrix: Any SciPy sparse matrix or array, whose entries join points at most one step apart along each axis.
        shape: The grid's shape, with one to three axes.
        periodic: The axes that wrap round, counted from 0.
        settings: Any of the library's settings.
    """

    def __init__(self, matrix: Any, shape: Counts, *, periodic: Counts = (), **settings: Any) -> None:
        if not hasattr(matrix, "tocsr"):
            raise WrongType(f"the matrix is a {type(matrix).__name__}. Convert it with `scipy.sparse.csr_array`.")
        if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InvalidMatrix(f"the matrix has shape {matrix.shape}. It must be square.")
        rows = matrix.tocsr()
        self._shape = tuple(counts(shape, "the shape", InvalidMatrix))
        self._native = _native.MatrixSolver(
            rows.indptr.astype(np.uintp),
            rows.indices[: rows.nnz].astype(np.uintp),
            real(rows.data[: rows.nnz], "the matrix").ravel(),
            self._shape,
            counts(periodic, "`periodic`", InvalidMatrix),
            native_settings(settings),
        )

    def _vector(self, values: ArrayLike, what: str) -> Array:
        array, size = real(values, what), math.prod(self._shape)
        if array.shape not in (self._shape, (size,), (size, 1)):
            raise ShapeMismatch(f"{what} has shape {array.shape}, where {self._shape} or {(size,)} is needed.")
        return array

    def solve(self, b: ArrayLike, guess: ArrayLike | None = None, callback: Callback | None = None) -> Array:
        """The solution, shaped as `b` is: flat, or as the grid. It starts from `guess`, or else from zero."""
        source = self._vector(b, "`b`")
        x = np.zeros(source.size) if guess is None else self._vector(guess, "the first guess").flatten()
        self._keep_report(lambda: self._native.solve(source.ravel(), native_callback(callback), x))
        return x.reshape(source.shape)

    def aspreconditioner(self, symmetric: bool | None = None) -> LinearOperator:
        """One cycle, for SciPy's `cg`, `gmres` and `lobpcg`. By default it is symmetric if the matrix is."""
        return _scipy.preconditioner(self._native, math.prod(self._shape), symmetric)


def solve(
    matrix: Any,
    b: ArrayLike,
    shape: Counts,
    *,
    periodic: Counts = (),
    guess: ArrayLike | None = None,
    callback: Callback | None = None,
    **settings: Any,
) -> Array:
    """Solves `matrix @ x = b` once. See `MatrixSolver`."""
    return MatrixSolver(matrix, shape, periodic=periodic, **settings).solve(b, guess, callback)
