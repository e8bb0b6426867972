"""Grids, sides, regions and updates, against SciPy's direct solver."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.random import Generator

import mgrid
from mgrid import div, grad, laplacian, u
from reference import Array, assert_close, diffusion, direct


@pytest.mark.parametrize("shape", [(300,), (60, 35), (14, 11, 17)])
@pytest.mark.parametrize("is_stretched", [False, True])
def test_diffusion_with_every_kind_of_side(shape: tuple[int, ...], is_stretched: bool, rng: Generator) -> None:
    grid = mgrid.Grid.cells(shape, box=[(-1, 2)] * len(shape))
    if is_stretched:
        grid = mgrid.Grid.stretched([np.cumsum(rng.uniform(1, 2, n + 1)) / n for n in shape])
    k, shift, source = np.exp(rng.normal(size=shape)), rng.random(shape), rng.normal(size=shape)
    # Beside a side that gives a slope, a smooth k is extrapolated to the wall. A level one is the reference's.
    k[-2] = k[-1]
    wall = rng.random(shape[1:])
    sides = {"left": mgrid.dirichlet(wall), "right": mgrid.robin(1, 2, 3)}
    matrix, data = diffusion(grid.edges(), k, {"left": (1, 0, wall), "right": (1, 2, 3)})

    solver = mgrid.Solver(-div(k * grad(u)) + shift * u, grid, sides=sides)
    assert_close(solver.solve(source), direct(matrix + sp.diags_array(shift.ravel()), source + data))
    assert solver.report.converged
    assert solver.report.unknowns == k.size


def test_a_periodic_axis_and_a_side_in_parts(rng: Generator) -> None:
    grid = mgrid.Grid.cells((48, 30))
    is_cold, source = grid.coordinates()[0] < 0.4, rng.normal(size=grid.shape)
    top = [mgrid.neumann(2.0), mgrid.dirichlet(-1.0, where=is_cold)]
    sides = {"top": top, "all": mgrid.periodic(), "bottom": mgrid.neumann(0.5)}
    robin = {"top": (1.0 * is_cold, 1.0 * ~is_cold, np.where(is_cold, -1, 2)), "bottom": (0, 1, 0.5)}
    matrix, data = diffusion(grid.edges(), np.ones(grid.shape), robin, periodic=(0,))
    assert_close(mgrid.Solver(-laplacian(u), grid, sides).solve(source), direct(matrix, source + data))


def test_held_and_switched_off_regions(rng: Generator) -> None:
    grid = mgrid.Grid.cells((50, 40))
    x, z = grid.mesh()
    solid, anode, cathode = (np.hypot(x - at, z - 0.5) < 0.1 for at in (0.5, 0.2, 0.8))
    k, source = rng.uniform(1, 3, grid.shape), rng.normal(size=grid.shape)
    matrix, _ = diffusion(grid.edges(), k * ~solid)
    solver = mgrid.Solver(-div(k * grad(u)), grid, off=solid, hold=[(anode, 1.0), (cathode, -z)])
    assert_close(solver.solve(source), direct(matrix, source, solid | anode | cathode, anode - z * cathode))


def test_a_singular_problem_has_a_mean_of_zero(rng: Generator) -> None:
    grid, source = mgrid.Grid.cells((40, 36)), rng.random((40, 36))
    with pytest.raises(mgrid.Unbalanced):
        mgrid.Solver(-laplacian(u), grid).solve(source)
    solver = mgrid.Solver(-laplacian(u), grid, remove_mean=True)
    pinned = np.arange(source.size).reshape(grid.shape) == 0
    expected = direct(diffusion(grid.edges(), np.ones(grid.shape))[0], source - source.mean(), pinned)
    assert_close(solver.solve(source), expected - expected.mean())
    assert solver.report.removed_mean == pytest.approx(source.mean())


def test_vertices_converge_at_second_order() -> None:
    def error(n: int) -> float:
        grid = mgrid.Grid.vertices((n, 2 * n), box=[(0, 1), (0, 2)])
        x, z = grid.mesh()
        exact = np.exp(x) * np.sin(z)
        return np.abs(mgrid.Solver(laplacian(u), grid, mgrid.dirichlet(exact)).solve() - exact).max()

    assert error(16) / error(32) == pytest.approx(4, rel=0.02)


def test_an_update_replaces_only_what_it_is_given(rng: Generator) -> None:
    grid = mgrid.Grid.cells((40, 30))
    x, z = grid.mesh()
    solid, source = np.hypot(x - 0.5, z - 0.5) < 0.2, rng.normal(size=grid.shape)
    solver = mgrid.Solver(-laplacian(u), grid, {"left": mgrid.dirichlet(1)}, off=solid)
    first = solver.solve(source)
    kept = first.copy()

    def expected(k: Array, side: str) -> Array:
        matrix, data = diffusion(grid.edges(), k * ~solid, {side: (1, 0, 1)})
        return direct(matrix, source + data, solid)

    k = rng.uniform(1, 9, grid.shape)
    solver.update(-div(k * grad(u)))
    assert_close(solver.solve(source), expected(k, "left"))
    solver.update(sides={"top": mgrid.dirichlet(1)})
    assert_close(solver.solve(source), expected(k, "top"))
    with pytest.raises(mgrid.InvalidBoundary):
        solver.update(-laplacian(u), sides={"top": mgrid.periodic()})
    assert_close(solver.solve(source, guess=0), expected(k, "top"))
    assert np.array_equal(first, kept)


def test_a_solve_starts_from_the_last_solution_or_the_guess(rng: Generator) -> None:
    k = rng.uniform(1, 2, (64, 64))
    solver = mgrid.Solver(-div(k * grad(u)), mgrid.Grid.cells(k.shape), mgrid.dirichlet(0), cycle="V", tolerance=1e-6)
    solver.solve(1.0)
    from_zero = solver.report.iterations
    k[:] = np.nan  # the solver has its own copy
    solver.solve(1.0)
    assert solver.report.iterations < from_zero / 2
    seen = []
    solver.solve(1.0, guess=np.zeros(k.shape), callback=seen.append)
    assert solver.report.iterations == from_zero
    assert (seen[-1].iterations, seen[-1].rel_residual) == (from_zero, solver.report.rel_residual)
    assert solver.report.method["cycle"] == "v"
    assert str(solver.report).startswith("converged after")


LAYOUTS = {
    "fortran": np.asfortranarray,
    "backwards": lambda a: a[::-1, :, ::-1].copy()[::-1, :, ::-1],
    "strided": lambda a: np.repeat(a, 3, axis=1)[:, ::3],
    "float32": lambda a: a.astype(np.float32),
    "long double": lambda a: a.astype(np.longdouble),
    "uint8": lambda a: a.astype(np.uint8),
    "big-endian": lambda a: a.astype(">f8"),
    "unaligned": lambda a: np.frombuffer(b"\0" + a.tobytes(), offset=1).reshape(a.shape),
    "record": lambda a: np.rec.fromarrays([a.astype(np.int8), a])["f1"],
    "lists": np.ndarray.tolist,
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_and_real_type_gives_the_same_bits(layout: str, rng: Generator) -> None:
    k, source, solid = (rng.integers(1, 9, (4, 5, 37)).astype(float) for _ in range(3))
    solid = 1.0 * (solid == 1)

    def solve(k: Array, source: Array, solid: Array) -> Array:
        operator = -div(grad(u) * k) + u
        return mgrid.Solver(operator, mgrid.Grid.cells((4, 5, 37)), mgrid.dirichlet(k), off=solid).solve(source)

    assert np.array_equal(solve(*map(LAYOUTS[layout], (k, source, solid))), solve(k, source, solid))


def test_a_grid_knows_its_points_and_survives_pickling() -> None:
    grid = pickle.loads(pickle.dumps(mgrid.Grid.cells((4, 2), box=[(0, 2), (-1, 1)])))
    assert repr(grid) == "<mgrid.Grid of (4, 2) cells on [0, 2] x [-1, 1]>"
    assert [list(each) for each in grid.coordinates()] == [[0.25, 0.75, 1.25, 1.75], [-0.5, 0.5]]
    assert (grid.spacing, mgrid.Grid.vertices(8, box=(0, 2)).shape) == ((0.5, 1.0), (9,))
    assert list(mgrid.Grid.stretched([[0, 1, 4]], "vertex").coordinates()[0]) == [0, 1, 4]
