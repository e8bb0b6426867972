"""Linear operators for SciPy, which is imported only when one is asked for."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from . import _native
from ._arrays import Array, real
from ._errors import InvalidSetting

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


def linear_operator(size: int, apply: Callable[[Array], Array]) -> LinearOperator:
    from scipy.sparse.linalg import LinearOperator

    def matvec(vector: Array) -> Array:
        if np.iscomplexobj(vector):
            return matvec(vector.real) + 1j * matvec(vector.imag)
        return apply(real(vector, "the vector").ravel())

    return LinearOperator((size, size), matvec, dtype=np.float64)


def preconditioner(solver: _native.Solver | _native.MatrixSolver, size: int, symmetric: bool | None) -> LinearOperator:
    try:
        cycle = solver.preconditioner(symmetric is not False)
    except InvalidSetting:
        if symmetric is not None:
            raise
        cycle = solver.preconditioner(False)

    def apply(residual: Array) -> Array:
        correction = np.empty(size)
        cycle.apply(residual, correction)
        return correction

    return linear_operator(size, apply)
