"""SciPy's matrices, and SciPy's iterations with mgrid's cycle as the preconditioner."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.random import Generator
from scipy.sparse.linalg import cg, gmres, lobpcg

import mgrid
from mgrid import advection, div, grad, laplacian, u
from reference import assert_close, diffusion, direct

GRID = mgrid.Grid.cells((60, 45))
GROUNDED = dict.fromkeys(["left", "right", "top", "bottom"], (1, 0, 0))


@pytest.mark.parametrize("form", [sp.csr_array, sp.csc_matrix, sp.coo_array, sp.dia_matrix, sp.lil_array, sp.bsr_array])
def test_any_sparse_format_is_solved(form: type, rng: Generator) -> None:
    matrix, _ = diffusion(GRID.edges(), rng.uniform(1, 9, GRID.shape), GROUNDED, periodic=(1,))
    b = rng.normal(size=GRID.shape)
    assert_close(mgrid.solve(form(matrix), b.ravel(), shape=GRID.shape, periodic=[1]), direct(matrix, b).ravel())


def test_a_matrix_of_integers_and_a_source_in_the_grids_shape(rng: Generator) -> None:
    line = sp.diags_array([-1, 2, -1], offsets=[-1, 0, 1], shape=(40, 40), dtype=np.int32)
    matrix, b = sp.csr_array(sp.kronsum(line, line)), np.asfortranarray(rng.normal(size=(40, 40)))
    solver, guess = mgrid.MatrixSolver(matrix, (40, 40), tolerance=1e-11), np.ones((40, 40))
    assert_close(solver.solve(b, guess), direct(matrix.astype(float), b))
    assert solver.report.rel_residual < 1e-11
    assert np.all(guess == 1)


@pytest.mark.parametrize("from_matrix", [False, True])
def test_cg_takes_few_steps(from_matrix: bool, rng: Generator) -> None:
    k, b = np.exp(rng.normal(size=GRID.shape)), rng.normal(size=GRID.shape)
    matrix, _ = diffusion(GRID.edges(), k, GROUNDED)
    solver = mgrid.Solver(-div(k * grad(u)), GRID, mgrid.dirichlet(5.0))
    assert_close(solver.aslinearoperator() @ b.ravel(), matrix @ b.ravel())
    cycle = (mgrid.MatrixSolver(matrix, GRID.shape) if from_matrix else solver).aspreconditioner()
    x, failure = cg(matrix, b.ravel(), M=cycle, rtol=1e-10, maxiter=25)
    assert not failure
    assert_close(x, direct(matrix, b).ravel())


def test_gmres_gets_a_cycle_for_an_operator_that_is_not_symmetric(rng: Generator) -> None:
    x, z = GRID.mesh()
    solver = mgrid.Solver(advection((30 * (z - 0.5), 30 * (0.5 - x)), u) - laplacian(u), GRID, mgrid.dirichlet(0))
    b = rng.normal(size=GRID.shape)
    found, failure = gmres(solver.aslinearoperator(), b.ravel(), M=solver.aspreconditioner(), rtol=1e-10, maxiter=2)
    assert not failure
    assert_close(found, solver.solve(b).ravel())
    with pytest.raises(mgrid.InvalidSetting, match="not symmetric"):
        solver.aspreconditioner(symmetric=True)


def test_lobpcg_finds_the_modes_of_a_rectangle(rng: Generator) -> None:
    matrix, _ = diffusion(GRID.edges(), np.ones(GRID.shape), GROUNDED)
    cycle = mgrid.Solver(-laplacian(u), GRID, mgrid.dirichlet(0)).aspreconditioner()
    found, _ = lobpcg(matrix, rng.normal(size=(60 * 45, 3)), M=cycle, largest=False, tol=1e-5, maxiter=30)
    along = [[(2 * n * np.sin(np.pi * mode / (2 * n))) ** 2 for mode in (1, 2)] for n in GRID.shape]
    assert found == pytest.approx(np.sort(np.add.outer(*along), axis=None)[:3], rel=1e-9)
