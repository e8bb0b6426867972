"""The solver for an equation on a grid."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native, _scipy
from ._arrays import Array, mask, real
from ._boundary import READERS, Boundary, Pairs, Sides
from ._errors import WrongType
from ._grid import Grid
from ._options import Callback, native_callback, native_settings
from ._reporting import Reporting
from ._symbols import Operator
from ._terms import NativeTerm, native_terms

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator


class Solver(Reporting):
    """Solves `operator = source` on a grid.

    It copies the arrays that it is given, and keeps its set-up, so a time loop pays only for its cycles.

    Args:
        operator: An expression in `mgrid.u`, such as `-div(k * grad(u)) + 2 * u`.
        grid: Where the values sit.
        sides: One condition for every side, or a dict from "left" and "right" (x), "front" and "back" (y), "top"
            and "bottom" (z, top first) or "all" to a condition or a list of them. No flux crosses any other side.
        off: A mask of points that are not in the domain. No flux enters them, and the solution is zero there.
        hold: A pair (mask, values) of points at which `u` is given, or a list of such pairs.
        off_inside: The level set of an insulated body, such as the distance to it, which is negative inside.
        hold_inside: A pair (level set, values) for a body on whose true surface `u` is given, or a list of them.
        at_least: A floor under `u`. Minus infinity is none.
        at_most: A ceiling over `u`. Infinity is none.
        settings: Any of the library's settings, such as `tolerance=1e-8` or `cycle="w"`.
    """

    def __init__(
        self,
        operator: Operator,
        grid: Grid,
        sides: Sides | None = None,
        *,
        off: ArrayLike | None = None,
        hold: Pairs | None = None,
        off_inside: ArrayLike | None = None,
        hold_inside: Pairs | None = None,
        at_least: ArrayLike | None = None,
        at_most: ArrayLike | None = None,
        **settings: Any,
    ) -> None:
        if not isinstance(grid, Grid):
            raise WrongType(f"the grid is a {type(grid).__name__}. Make one with `mgrid.Grid.cells` or the like.")
        self._grid, self._native = grid, _native.Solver(grid._native)
        self._boundaries: dict[str, list[Boundary]] = {name: [] for name in READERS}
        for name, value in native_settings(settings):
            self._native.set(name, value)
        self._replace(
            self._terms(operator),
            sides=sides,
            off=off,
            hold=hold,
            off_inside=off_inside,
            hold_inside=hold_inside,
            at_least=at_least,
            at_most=at_most,
        )

    def update(
        self,
        operator: Operator | None = None,
        sides: Sides | None = None,
        *,
        off: ArrayLike | None = None,
        hold: Pairs | None = None,
        off_inside: ArrayLike | None = None,
        hold_inside: Pairs | None = None,
        at_least: ArrayLike | None = None,
        at_most: ArrayLike | None = None,
    ) -> None:
        """Replaces whatever is given, and keeps the rest. The next solve still starts from the last solution.

        New boundary values need no new set-up. Anything else is read at the next solve.
        """
        self._replace(
            None if operator is None else self._terms(operator),
            sides=sides,
            off=off,
            hold=hold,
            off_inside=off_inside,
            hold_inside=hold_inside,
            at_least=at_least,
            at_most=at_most,
        )

    def _terms(self, operator: Operator) -> list[NativeTerm]:
        if not isinstance(operator, Operator):
            raise WrongType(
                f"the operator is a {type(operator).__name__}. Write it in `mgrid.u`, as in `-div(k * grad(u))`. "
                "For a matrix, use `mgrid.MatrixSolver`."
            )
        return native_terms(operator._terms, self._grid.shape)

    def _replace(self, terms: list[NativeTerm] | None, **given: object) -> None:
        changed = {name: READERS[name](value) for name, value in given.items() if value is not None}
        boundaries = self._boundaries | changed
        self._native.replace(terms, [each for group in boundaries.values() for each in group] if changed else None)
        self._boundaries = boundaries

    def solve(self, source: ArrayLike = 0.0, guess: ArrayLike | None = None, callback: Callback | None = None) -> Array:
        """The solution, as a new array of the grid's shape.

        Args:
            source: The right-hand side. It is not used at Dirichlet, held or switched-off points.
            guess: Where to start. The default is the last solution, or zero.
            callback: Called with a `Progress` after each iteration. An exception in it ends the solve.

        Raises:
            NotConverged: With the report. The last iterate is then in `solution`.
        """
        first = None if guess is None else real(guess, "the first guess")
        right_side, solution = real(source, "the source"), np.empty(self._grid.shape)
        self._keep_report(lambda: self._native.solve(right_side, first, native_callback(callback), solution))
        return solution

    @property
    def grid(self) -> Grid:
        """The grid."""
        return self._grid

    @property
    def solution(self) -> Array:
        """A copy of the last solution, or of the last iterate of a solve that failed."""
        solution = np.empty(self._grid.shape)
        self._native.solution(solution)
        return solution

    def apply(self, u: ArrayLike) -> Array:
        """The operator's value for an array `u`, with the boundary conditions. It is zero where `u` is given."""
        return self._native.apply(real(u, "u"))

    def flux_through(self, side: str) -> float:
        """The integral of `k du/dn` over a side, with n outward: what comes in there."""
        return self._native.flux_through(str(side))

    def flux_into(self, region: ArrayLike) -> float:
        """The integral of `k du/dn` over the faces round a mask, with n into it: what the region gives off."""
        return self._native.flux_into(mask(region, "the region"))

    def face_fluxes(self) -> tuple[Array, ...]:
        """For each axis, `k du/dx` along it on the faces that cross it. Face i lies below point i."""
        return tuple(self._native.face_fluxes())

    def volumes(self) -> Array:
        """The volume that each point stands for: less beside a curved body, and zero where held or off."""
        return self._native.volumes()

    def aslinearoperator(self) -> LinearOperator:
        """The operator with zero boundary data, on flattened arrays. It ignores the points where `u` is given."""
        shape = self._grid.shape
        data = self.apply(0.0)
        return _scipy.linear_operator(math.prod(shape), lambda u: (self.apply(u.reshape(shape)) - data).ravel())

    def aspreconditioner(self, symmetric: bool | None = None) -> LinearOperator:
        """One cycle, which is close to the inverse of `aslinearoperator`, for SciPy's `cg`, `gmres` and `lobpcg`.

        By default it is symmetric if the operator is. On a stretched grid, beside a curved body, or with Neumann or
        Robin vertices, both are so only when points count by their `volumes`. A later `update` does not change it.
        """
        return _scipy.preconditioner(self._native, math.prod(self._grid.shape), symmetric)
