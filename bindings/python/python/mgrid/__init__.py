"""Multigrid for elliptic PDEs on structured grids, from an equation and NumPy arrays.

>>> import mgrid
>>> from mgrid import laplacian, u
>>> solver = mgrid.Solver(-laplacian(u), mgrid.Grid.vertices((64, 64)), sides=mgrid.dirichlet(0))
>>> print(f"{solver.solve(1.0).max():.4f}")
0.0737

Axes are x in 1D, (x, z) in 2D and (x, y, z) in 3D, and arrays are indexed in that order.
"""

from . import _native
from ._boundary import Condition, dirichlet, flux, free_space, neumann, periodic, robin
from ._derivatives import (
    advection,
    div,
    dx,
    dxx,
    dxy,
    dxz,
    dy,
    dyy,
    dyz,
    dz,
    dzz,
    grad,
    laplacian,
    upwind_dx,
    upwind_dy,
    upwind_dz,
)
from ._errors import (
    Error,
    InvalidBoundary,
    InvalidGrid,
    InvalidMatrix,
    InvalidSetting,
    NotConverged,
    NotFinite,
    NotLinear,
    ShapeMismatch,
    TooLarge,
    Unbalanced,
    Unsupported,
    WrongType,
    ZeroDiagonal,
)
from ._grid import Grid
from ._matrix import MatrixSolver, solve
from ._report import Progress, Report
from ._solver import Solver
from ._symbols import Flux, Operator, u

__version__ = _native.VERSION

__all__ = [
    "Condition",
    "Error",
    "Flux",
    "Grid",
    "InvalidBoundary",
    "InvalidGrid",
    "InvalidMatrix",
    "InvalidSetting",
    "MatrixSolver",
    "NotConverged",
    "NotFinite",
    "NotLinear",
    "Operator",
    "Progress",
    "Report",
    "ShapeMismatch",
    "Solver",
    "TooLarge",
    "Unbalanced",
    "Unsupported",
    "WrongType",
    "ZeroDiagonal",
    "advection",
    "dirichlet",
    "div",
    "dx",
    "dxx",
    "dxy",
    "dxz",
    "dy",
    "dyy",
    "dyz",
    "dz",
    "dzz",
    "flux",
    "free_space",
    "grad",
    "laplacian",
    "neumann",
    "periodic",
    "robin",
    "solve",
    "u",
    "upwind_dx",
    "upwind_dy",
    "upwind_dz",
]
