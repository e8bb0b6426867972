"""Fluxes, curved bodies, free space and bounds, against closed forms."""

import numpy as np
import pytest
from numpy.random import Generator
from scipy.special import erf

import mgrid
from mgrid import div, grad, laplacian, u
from reference import assert_close, diffusion, direct


def test_a_given_flux_and_the_source_leave_through_the_other_side(rng: Generator) -> None:
    grid = mgrid.Grid.cells((30, 20), box=[(0, 3), (0, 2)])
    k, source = rng.uniform(1, 50, grid.shape), rng.random(grid.shape)
    solver = mgrid.Solver(-div(k * grad(u) / 4), grid, {"left": mgrid.flux(5.0), "right": mgrid.dirichlet(0)})
    solution = solver.solve(source)
    assert solver.flux_through("left") == pytest.approx(10)
    assert solver.flux_through("right") == pytest.approx(-10 - 6 * source.mean())
    along_x, along_z = solver.face_fluxes()
    assert (along_x.shape, along_z.shape) == ((31, 20), (30, 21))
    assert_close(along_x[1:-1], 2 / (4 / k[1:] + 4 / k[:-1]) * np.diff(solution, axis=0) / 0.1)


@pytest.mark.parametrize("flow", [(3.0, -2.0), np.array([0.0, 0.0])])
def test_nothing_leaves_through_sides_that_are_not_named(flow: tuple, rng: Generator) -> None:
    grid, source = mgrid.Grid.cells((24, 20)), rng.random((24, 20))
    solver = mgrid.Solver(u - laplacian(u), grid)
    solver.update(u + div(flow * u - [[1, 0.4], [0.4, 1]] * grad(u)))
    assert solver.solve(source).sum() == pytest.approx(source.sum(), rel=1e-8)


def test_coaxial_cylinders_have_their_capacitance() -> None:
    grid = mgrid.Grid.cells((64, 64), box=[(-1, 1)] * 2)
    radius = np.hypot(*grid.mesh())
    solver = mgrid.Solver(laplacian(u), grid, hold_inside=[(radius - 0.3, 1.0), (0.9 - radius, 0.0)])
    solver.solve()
    assert solver.flux_into(radius < 0.5) == pytest.approx(2 * np.pi / np.log(3), rel=2e-3)


def test_flow_goes_round_an_insulated_cylinder() -> None:
    grid = mgrid.Grid.vertices((48, 48), box=[(-1, 1)] * 2)
    x, z = grid.mesh()
    radius = np.maximum(np.hypot(x, z), 0.1)
    exact = x * (1 + 0.16 / radius**2)
    found = mgrid.Solver(laplacian(u), grid, mgrid.dirichlet(exact), off_inside=radius - 0.4).solve()
    assert np.abs(found - exact)[radius > 0.4].max() < 5e-3


def test_a_gaussian_charge_in_free_space() -> None:
    grid = mgrid.Grid.cells((20, 20, 20), box=[(-4, 4)] * 3)
    radius = np.sqrt(sum(each**2 for each in grid.mesh()))
    found = mgrid.Solver(-laplacian(u), grid, mgrid.free_space()).solve(np.exp(-(radius**2)))
    assert_close(found, np.sqrt(np.pi) / 4 * erf(radius) / radius, 0.03)
    with pytest.raises(mgrid.InvalidBoundary, match="alone"):
        mgrid.Solver(-laplacian(u), grid, {"left": mgrid.free_space()})


def test_the_equation_holds_wherever_u_is_off_its_bounds() -> None:
    grid, source = mgrid.Grid.cells((32, 32)), np.ones((32, 32))
    floor = np.where(grid.mesh()[0] < 0.1, 0.02, -np.inf)
    matrix, _ = diffusion(grid.edges(), source, dict.fromkeys(["left", "right", "top", "bottom"], (1, 0, 0)))
    solver = mgrid.Solver(-laplacian(u), grid, mgrid.dirichlet(0), at_least=floor, at_most=0.04)
    found = solver.solve(source)
    on_floor, on_ceiling = found <= floor, found >= 0.04
    assert on_floor.any() and on_ceiling.any() and np.all((floor <= found) & (found <= 0.04))
    assert_close(found, direct(matrix, source, on_floor | on_ceiling, found))
    push = source - (matrix @ found.ravel()).reshape(grid.shape)
    assert push[on_floor].max() < 1e-6 and push[on_ceiling].min() > -1e-6

    solver.update(at_least=-np.inf, at_most=np.inf)
    assert_close(solver.solve(source), direct(matrix, source))
