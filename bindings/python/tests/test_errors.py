"""Bad input raises a subclass of `mgrid.Error` that names the cause."""

import pickle
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp

import mgrid
from mgrid import Grid, div, dxx, dy, grad, laplacian, u

GRID = Grid.cells((12, 8))
ONES, TURNED = np.ones((12, 8)), np.ones((8, 12))
BOTH_SHAPES = "has shape (8, 12), where (12, 8) is needed"


def solver(operator: Any = None, **options: Any) -> mgrid.Solver:
    return mgrid.Solver(u - laplacian(u) if operator is None else operator, GRID, **options)


def spoilt(value: float) -> np.ndarray:
    array = ONES.copy()
    array[3, 4] = value
    return array


REFUSALS = [
    (lambda: solver(div(TURNED * grad(u))), mgrid.ShapeMismatch, BOTH_SHAPES),
    (lambda: solver().solve(TURNED), mgrid.ShapeMismatch, BOTH_SHAPES),
    (lambda: solver().solve(1, guess=TURNED), mgrid.ShapeMismatch, BOTH_SHAPES),
    (lambda: solver(off=TURNED > 1), mgrid.ShapeMismatch, BOTH_SHAPES),
    (lambda: solver(hold=(ONES > 1, TURNED)), mgrid.ShapeMismatch, BOTH_SHAPES),
    (lambda: solver().solve(np.ones(8)), mgrid.ShapeMismatch, "has shape (8,), where (12, 8)"),
    (lambda: solver().solve(np.ones((12, 8, 1, 1))), mgrid.ShapeMismatch, "(12, 8, 1, 1)"),
    (lambda: solver(sides={"top": mgrid.dirichlet(np.ones(8))}), mgrid.ShapeMismatch, "(8,), where (12,)"),
    (lambda: solver(ONES * (u * TURNED)), mgrid.ShapeMismatch, "(8, 12) and (12, 8)"),
    (lambda: solver(mgrid.advection([1, 2, 3], u)), mgrid.ShapeMismatch, "a component for each axis"),
    (lambda: solver(div(spoilt(np.nan) * grad(u))), mgrid.NotFinite, "(3, 4)"),
    (lambda: solver(div(grad(u) / spoilt(0))), mgrid.NotFinite, "(3, 4)"),
    (lambda: solver(np.inf * u), mgrid.NotFinite, "inf"),
    (lambda: solver().solve(spoilt(np.inf)), mgrid.NotFinite, "(3, 4)"),
    (lambda: solver(spoilt(0) * u).solve(1.0), mgrid.Error, "(3, 4)"),
    (lambda: solver().solve(1j * ONES), mgrid.WrongType, "complex128"),
    (lambda: solver().solve(None), mgrid.WrongType, "NoneType"),
    (lambda: solver().solve(np.ma.masked_equal(spoilt(0), 0)), mgrid.WrongType, "masked"),
    (lambda: solver(off=2 * ONES), mgrid.WrongType, "bool"),
    (lambda: solver(hold=ONES > 1), mgrid.WrongType, "pair"),
    (lambda: solver(sides={"left": 1.0}), mgrid.WrongType, "mgrid.dirichlet(1.0)"),
    (lambda: solver(grad(u)), mgrid.WrongType, "Flux"),
    (lambda: laplacian(u) + grad(u), mgrid.WrongType, "Take the `div`"),
    (lambda: solver(div([[1, ONES], [1]] * grad(u))), mgrid.ShapeMismatch, "not 2 long"),
    (lambda: solver(div(np.ones((13, 8)) * grad(u))), mgrid.ShapeMismatch, "(13, 8), where (12, 8)"),
    (lambda: laplacian(ONES), mgrid.WrongType, "mgrid.u"),
    (lambda: dxx(dxx(u)), mgrid.Unsupported, "u alone"),
    (lambda: solver(dy(u)), mgrid.InvalidGrid, "along y"),
    (lambda: solver(dy(dy(u))), mgrid.InvalidGrid, "along y"),
    (lambda: solver(sides={"west": mgrid.dirichlet(0)}), mgrid.InvalidBoundary, "west"),
    (lambda: solver(sides={"front": mgrid.dirichlet(0)}), mgrid.InvalidBoundary, "no front side"),
    (lambda: solver(sides={"left": mgrid.periodic()}), mgrid.InvalidBoundary, "periodic only in part"),
    (lambda: solver(tolerence=1e-8), mgrid.InvalidSetting, "Did you mean `tolerance`?"),
    (lambda: solver(tolerance=np.nan), mgrid.InvalidSetting, "`tolerance`"),
    (lambda: solver(max_iterations=-1), mgrid.InvalidSetting, "`max_iterations`"),
    (lambda: solver(cycle=print), mgrid.InvalidSetting, "`cycle`"),
    (lambda: Grid.cells((8, 0)), mgrid.InvalidGrid, "empty"),
    (lambda: Grid.cells((8, -1)), mgrid.InvalidGrid, "whole numbers"),
    (lambda: Grid.cells((8, 2.5)), mgrid.InvalidGrid, "whole numbers"),
    (lambda: Grid.cells((2, 2, 2, 2)), mgrid.InvalidGrid, "4 axes"),
    (lambda: Grid.cells((8, 8), box=[(0, 1)]), mgrid.InvalidGrid, "(1, 2), where (2, 2)"),
    (lambda: Grid.stretched([[0, 2, 1]]), mgrid.InvalidGrid, "increasing"),
    (lambda: Grid.cells((10**12, 10**12)), mgrid.TooLarge, "smaller"),
    (lambda: mgrid.solve(sp.eye_array(96), TURNED, shape=(12, 8)), mgrid.ShapeMismatch, "(8, 12), where (12, 8)"),
    (lambda: mgrid.solve(sp.eye_array(96), ONES, shape=(12, 9)), mgrid.InvalidMatrix, "96 rows"),
    (lambda: mgrid.solve(sp.eye_array(96, 95), ONES, shape=(12, 8)), mgrid.InvalidMatrix, "square"),
    (lambda: solver().report, mgrid.Error, "no report"),
]


@pytest.mark.parametrize(("call", "kind", "words"), REFUSALS)
def test_a_refusal_names_its_cause(call: Callable[[], object], kind: type[mgrid.Error], words: str) -> None:
    with pytest.raises(kind, match=re.escape(words)):
        call()


def test_a_solve_that_does_not_converge_carries_its_report() -> None:
    short = mgrid.Solver(-laplacian(u), Grid.cells((64, 64)), mgrid.dirichlet(0), cycle="v", max_iterations=2)
    with pytest.raises(mgrid.NotConverged, match="Raise `max_iterations`") as caught:
        short.solve(1.0)
    report = pickle.loads(pickle.dumps(caught.value)).report
    assert (report.converged, report.stop, report.iterations) == (False, "iteration-limit", 2)
    assert short.report == report
    assert np.linalg.norm(1 - short.apply(short.solution)) / 64 == pytest.approx(report.rel_residual)
