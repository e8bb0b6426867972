"""Each symbol is the derivative that it names, and what is not linear fails where it is written."""

import math
from collections.abc import Callable

import numpy as np
import pytest
from numpy.random import Generator

import mgrid
from mgrid import advection, div, dx, dxx, dxy, dxz, dy, dyy, dyz, dz, dzz, grad, laplacian, u
from reference import Array, assert_close

GRID = mgrid.Grid.vertices((6, 7, 8), box=[(1, 2), (1, 3), (1, 4)])
X, Y, Z = GRID.mesh()
HX, HY, HZ = GRID.spacing
# Differences are exact on a quadratic, and upwind ones are off by half a step.
QUADRATIC = X * X + 2 * Y * Y + 3 * Z * Z + 4 * X * Y + 5 * X * Z + 6 * Y * Z
UX, UY, UZ = 2 * X + 4 * Y + 5 * Z, 4 * X + 4 * Y + 6 * Z, 5 * X + 6 * Y + 6 * Z

CASES = {
    "slopes": (dx(u) + 10 * dy(u) - 3 * dz(u), UX + 10 * UY - 3 * UZ),
    "second": (dxx(u) + 10 * dyy(u) + 100 * dzz(u), 642),
    "mixed": (dxy(u) + 10 * dxz(u) + 100 * dyz(u) + 1000 * dx(dz(u)), 5654),
    "laplacian": (X * laplacian(u) / Z - div(2 * grad(u)), 12 * X / Z - 24),
    "by axis": (dx(Z * dx(u)) - 2 * dz(Y * dz(u)) + Y * dy(dy(u)) + dx(dx(u)), 2 * Z - 8 * Y + 2),
    "upwind": (
        mgrid.upwind_dx(1, u) + mgrid.upwind_dy(-X, u) + mgrid.upwind_dz(Y, u),
        UX + UY + UZ - HX + 2 * HY - 3 * HZ,
    ),
    "advection": (advection((Y, 0, -2), u), Y * (UX - HX) - 2 * (UZ + 3 * HZ)),
    "diagonal": (div((Z, 2, X) * grad(u)) + div(np.array([1, 0, 0]) * grad(u)), 2 * Z + 10 + 6 * X),
    "tensor": (div(np.array([[3, 1, 0], [1, 3, 0.5], [0, 0.5, 3]]) * grad(u)), 36 + 8 + 6),
    "transport": (div((0, -2, 0) * u) + dx(3 * u) - dz(-Y * u), -2 * (UY + 2 * HY) + 3 * (UX - HX) + Y * (UZ - 3 * HZ)),
    "arithmetic": (sum([np.float32(2) * u, -(X * (Y * u)), +u / 4]) - (0 - u), (3.25 - X * Y) * QUADRATIC),
}


def applied(operator: mgrid.Operator, values: Array) -> Array:
    """Inside the grid. A strong Laplacian, taken off again, makes any operator one that a solver accepts."""
    solver = mgrid.Solver(operator - 1e4 * laplacian(u), GRID, mgrid.dirichlet(values))
    rest = mgrid.Solver(-1e4 * laplacian(u), GRID, mgrid.dirichlet(values))
    return (solver.apply(values) - rest.apply(values))[1:-1, 1:-1, 1:-1]


@pytest.mark.parametrize("name", CASES)
def test_a_symbol_is_its_derivative(name: str) -> None:
    operator, expected = CASES[name]
    assert_close(applied(operator, QUADRATIC), np.broadcast_to(expected, GRID.shape)[1:-1, 1:-1, 1:-1])


def test_the_factors_of_a_flux_share_one_mean(rng: Generator) -> None:
    k, rho, values = rng.uniform(1, 9, (3, *GRID.shape))
    ratio = k / rho
    along = dx(ratio * dx(u)) + dy(dy(u) * ratio) + dz(k * dz(u) / rho)
    assert_close(applied(div(k * grad(u) / rho), values), applied(along, values))


def test_a_tensor_may_be_lists_or_an_array_with_its_entries_first_or_last(rng: Generator) -> None:
    xy, rho, values = rng.uniform(1, 2, (3, *GRID.shape))
    rows = [[5 * X, xy, 0], [xy, 4, 0], [0, 0, Y]]
    stacked = np.array([[np.broadcast_to(entry, GRID.shape) for entry in row] for row in rows])
    expected = applied(div(stacked / rho * grad(u)), values)
    for tensor in (rows, np.moveaxis(stacked, (0, 1), (3, 4))):
        assert_close(applied(div(tensor * grad(u) / rho), values), expected)


@pytest.mark.parametrize("sign", [1, -1])
def test_coefficients_on_faces_give_the_balance_of_their_fluxes(sign: int, rng: Generator) -> None:
    grid, values = mgrid.Grid.cells((9, 7), box=[(0, 9), (0, 7)]), rng.normal(size=(9, 7))
    kx, kz, vx = rng.uniform(1, 2, (10, 7)), rng.uniform(1, 2, (1, 8)), rng.normal(size=(10, 7))
    solver = mgrid.Solver(sign * div((vx, 0) * u - (kx, kz) * grad(u)), grid, mgrid.dirichlet(0))
    along_x = vx[1:-1] * np.where(vx[1:-1] > 0, values[:-1], values[1:]) - kx[1:-1] * np.diff(values, axis=0)
    along_z = -kz[:, 1:-1] * np.diff(values, axis=1)
    balance = np.diff(along_x, axis=0)[:, 1:-1] + np.diff(along_z, axis=1)[1:-1]
    assert_close(solver.apply(values)[1:-1, 1:-1], sign * balance)


@pytest.mark.parametrize(
    "write",
    [
        lambda: u * u,
        lambda: u**2,
        lambda: 2**u,
        lambda: 1 / u,
        lambda: X / u,
        lambda: dx(u) / u,
        lambda: u * grad(u),
        lambda: laplacian(u) + 1,
        lambda: X - u,
        lambda: abs(u),
        lambda: np.exp(u),
        lambda: np.maximum(u, 0),
        lambda: math.sin(u),
        lambda: np.where(X > 0, u, 0),
        lambda: u > 0,
        lambda: advection((u, 0, 0), u),
        lambda: mgrid.upwind_dx(u, u),
    ],
)
def test_a_term_that_is_not_linear_fails_where_it_is_written(write: Callable[[], object]) -> None:
    with pytest.raises(mgrid.NotLinear, match="is not linear in u"):
        write()
