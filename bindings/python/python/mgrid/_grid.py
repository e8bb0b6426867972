"""Structured grids."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Array, Counts, counts, real
from ._errors import InvalidGrid


class Grid:
    """A box cut into cells along one to three axes, with values in the cells or on the vertices.

    Make one with `cells`, `vertices` or `stretched`.
    """

    def __init__(self, edges: list[Array], centring: str, is_uniform: bool) -> None:
        self._edges, self._centring, self._is_uniform = edges, centring, is_uniform
        if is_uniform:
            extent = [(float(each[0]), float(each[-1])) for each in edges]
            self._native = _native.Grid.uniform(centring == "vertex", [len(each) - 1 for each in edges], extent)
        else:
            self._native = _native.Grid.stretched(centring == "vertex", [each.tolist() for each in edges])

    @classmethod
    def cells(cls, cells: Counts, box: ArrayLike | None = None) -> Grid:
        """So many equal cells along each axis. `box` has a (low, high) for each axis, and defaults to (0, 1)."""
        return cls._uniform(cells, box, "cell")

    @classmethod
    def vertices(cls, intervals: Counts, box: ArrayLike | None = None) -> Grid:
        """So many equal intervals along each axis, which have one vertex more."""
        return cls._uniform(intervals, box, "vertex")

    @classmethod
    def stretched(cls, edges: Sequence[ArrayLike], centring: Literal["cell", "vertex"] = "cell") -> Grid:
        """A grid from the increasing coordinates of its cells' edges along each axis."""
        if centring not in ("cell", "vertex"):
            raise InvalidGrid(f'the centring is {centring!r}. Use "cell" or "vertex".')
        lines = [real(each, "a list of edges").copy() for each in edges]
        if any(line.ndim != 1 for line in lines):
            raise InvalidGrid("the edges are not a list of coordinates for each axis. Give [x], [x, z] or [x, y, z].")
        return cls(lines, centring, is_uniform=False)

    @classmethod
    def _uniform(cls, cells: Counts, box: ArrayLike | None, centring: str) -> Grid:
        each = counts(cells, "the size of the grid", InvalidGrid)
        ranges = np.tile([0.0, 1.0], (len(each), 1)) if box is None else np.atleast_2d(real(box, "the box"))
        if ranges.shape != (len(each), 2):
            raise InvalidGrid(
                f"the box has shape {ranges.shape}, where {(len(each), 2)} is needed: a (low, high) each."
            )
        extent = [(float(low), float(high)) for low, high in ranges]
        # This refuses a size beyond the limits, before any edges are made.
        _native.Grid.uniform(centring == "vertex", each, extent)
        edges = [np.linspace(low, high, n + 1) for n, (low, high) in zip(each, extent, strict=True)]
        return cls(edges, centring, is_uniform=True)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of an array with a value at each point."""
        return tuple(self._native.shape())

    @property
    def ndim(self) -> int:
        """The number of axes."""
        return len(self._edges)

    @property
    def spacing(self) -> tuple[float, ...]:
        """The size of a cell; on a stretched grid, the mean size."""
        return tuple(float(each[-1] - each[0]) / (len(each) - 1) for each in self._edges)

    def coordinates(self) -> tuple[Array, ...]:
        """The positions of the points along each axis."""
        return tuple(np.array(each) for each in self._native.coordinates())

    def edges(self) -> tuple[Array, ...]:
        """The positions of the cells' edges along each axis."""
        return tuple(each.copy() for each in self._edges)

    def mesh(self) -> tuple[Array, ...]:
        """The coordinates, each along its own axis, so that `x * z` has the grid's shape."""
        return np.ix_(*self.coordinates())

    def __reduce__(self) -> tuple[type[Grid], tuple[list[Array], str, bool]]:
        return type(self), (self._edges, self._centring, self._is_uniform)

    def __repr__(self) -> str:
        box = " x ".join(f"[{each[0]:g}, {each[-1]:g}]" for each in self._edges)
        return f"<mgrid.Grid of {self.shape} {'cells' if self._centring == 'cell' else 'vertices'} on {box}>"
