"""The same equations assembled by finite volumes, sharing nothing with mgrid, for SciPy's direct solver."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.linalg import spsolve

Array = NDArray[np.float64]
SIDES = {1: [("left", "right")], 2: [("left", "right"), ("top", "bottom")]}
SIDES[3] = [("left", "right"), ("front", "back"), ("top", "bottom")]


def diffusion(
    edges: list[Array], k: Array, robin: dict[str, tuple] | None = None, periodic: tuple[int, ...] = ()
) -> tuple[sp.csr_array, Array]:
    """-div(k grad u) on cells, and what the sides' (a, b, g) add to the source. Nothing enters a cell of k = 0."""
    number = np.arange(k.size).reshape(k.shape)
    matrix, data = sp.csr_array((k.size, k.size)), np.zeros(k.shape)
    for axis, width in enumerate(np.meshgrid(*map(np.diff, edges), indexing="ij")):
        with np.errstate(divide="ignore"):
            resistance = width / 2 / k
        for step, side in zip((-1, 1), SIDES[k.ndim][axis], strict=True):
            link = 1 / (resistance + np.roll(resistance, -step, axis)) / width
            own, wall = link.copy(), (slice(None),) * axis + (0 if step < 0 else -1,)
            if axis not in periodic:
                a, b, g = (robin or {}).get(side, (0.0, 1.0, 0.0))
                conductance = k[wall] / (a * width[wall] / 2 + b) / width[wall]
                link[wall], own[wall] = 0, a * conductance
                data[wall] += g * conductance
            places = (number.ravel(), np.roll(number, -step, axis).ravel())
            matrix = matrix + sp.diags_array(own.ravel()) - sp.csr_array((link.ravel(), places), shape=matrix.shape)
    return sp.csr_array(matrix), data


def direct(matrix: sp.csr_array, source: Array, given: NDArray[np.bool_] | None = None, values: Array = 0.0) -> Array:
    """The solution in the source's shape, with `values` where `given`."""
    free = np.ones(source.size, bool) if given is None else ~given.ravel()
    u = np.where(free, 0.0, np.broadcast_to(values, source.shape).ravel())
    u[free] = spsolve(sp.csc_array(matrix[free][:, free]), (source.ravel() - matrix @ u)[free])
    return u.reshape(source.shape)


def assert_close(found: Array, expected: Array, tolerance: float = 1e-7) -> None:
    assert found.shape == expected.shape
    assert np.abs(expected).max() > 0
    assert np.abs(found - expected).max() <= tolerance * np.abs(expected).max()
