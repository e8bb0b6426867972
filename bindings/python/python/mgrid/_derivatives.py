"""The derivatives in which an equation is written. They are those of the Rust derive."""

from dataclasses import replace

from numpy.typing import ArrayLike

from ._coefficients import Coefficient, coefficient
from ._errors import Unsupported, WrongType
from ._symbols import Factor, Flux, Operator, flux_terms
from ._terms import Term


def _terms_of(operand: object, name: str) -> tuple[Term, ...]:
    if not isinstance(operand, Operator):
        raise WrongType(f"`{name}` takes `mgrid.u`, and was given a {type(operand).__name__}.")
    return operand._terms


def _of_u(operand: Operator, name: str, kind: str, axes: str = "", inside: tuple[Coefficient, ...] = ()) -> list[Term]:
    """A derivative that applies only to `u` itself, or to a number times it."""
    terms = _terms_of(operand, name)
    if not all(term.kind == "u" and term.has_constant_factor() for term in terms):
        raise Unsupported(
            f"`{name}` applies to u alone. The other forms are `dx(k * dx(u))`, `dx(v * u)` and their like, "
            "and `div` of `k * grad(u)`, where k may be a tensor, or of `v * u`."
        )
    return [replace(term, kind=kind, axes=axes, inside=inside) for term in terms]


def _first(operand: Operator, axis: str) -> Operator:
    def derivative(term: Term) -> list[Term]:
        if term.kind == "u" and term.factors:
            return [term.under("transport", axis)]
        if term.kind == "slope" and term.axes == axis:
            return [term.under("diffusion", axis)]
        if term.kind == "slope" and term.has_constant_factor():
            return [replace(term, kind="curvature", axes=term.axes + axis)]
        return _of_u(Operator([term]), f"d{axis}", "slope", axis)

    return Operator(each for term in _terms_of(operand, f"d{axis}") for each in derivative(term))


def _second(operand: Operator, axes: str) -> Operator:
    return Operator(_of_u(operand, f"d{axes}", "curvature", axes))


def _upwind(velocity: ArrayLike, operand: Operator, axis: str) -> Operator:
    return Operator(_of_u(operand, f"upwind_d{axis}", "upwind", axis, (coefficient(velocity),)))


def dx(operand: Operator) -> Operator:
    """The central first derivative along x. `dx(k * dx(u))` and `dx(v * u)` are as `div`, along x alone."""
    return _first(operand, "x")


def dy(operand: Operator) -> Operator:
    """As `dx`, along y, which only 3D grids have."""
    return _first(operand, "y")


def dz(operand: Operator) -> Operator:
    """As `dx`, along z: the last axis in 2D and 3D."""
    return _first(operand, "z")


def dxx(operand: Operator) -> Operator:
    """The second derivative along x."""
    return _second(operand, "xx")


def dyy(operand: Operator) -> Operator:
    """The second derivative along y."""
    return _second(operand, "yy")


def dzz(operand: Operator) -> Operator:
    """The second derivative along z."""
    return _second(operand, "zz")


def dxy(operand: Operator) -> Operator:
    """The central mixed derivative along x and y."""
    return _second(operand, "xy")


def dxz(operand: Operator) -> Operator:
    """The central mixed derivative along x and z."""
    return _second(operand, "xz")


def dyz(operand: Operator) -> Operator:
    """The central mixed derivative along y and z."""
    return _second(operand, "yz")


def laplacian(operand: Operator) -> Operator:
    """The sum of the second derivatives."""
    return Operator(_of_u(operand, "laplacian", "laplacian"))


def upwind_dx(velocity: ArrayLike, operand: Operator) -> Operator:
    """The first derivative along x, from the side that `velocity` comes from. It is not multiplied by that."""
    return _upwind(velocity, operand, "x")


def upwind_dy(velocity: ArrayLike, operand: Operator) -> Operator:
    """As `upwind_dx`, along y."""
    return _upwind(velocity, operand, "y")


def upwind_dz(velocity: ArrayLike, operand: Operator) -> Operator:
    """As `upwind_dx`, along z."""
    return _upwind(velocity, operand, "z")


def advection(velocity: Factor, operand: Operator) -> Operator:
    """`velocity . grad(u)` by first-order upwind differences. The velocity has a component for each axis."""
    return Operator(_of_u(operand, "advection", "advection", inside=(coefficient(velocity),)))


def grad(operand: Operator) -> Flux:
    """The gradient, for use in `div(k * grad(u))`."""
    return Flux(_of_u(operand, "grad", "gradient"))


def div(flux: Flux | Operator) -> Operator:
    """The divergence of `k * grad(u)`, of `v * u` or of their sum, in conservative form.

    `k` is a scalar, a vector that holds the diagonal of a tensor, or a full tensor. On a face it is the harmonic mean
    of the points on the two sides, and `v * u` takes `u` from upwind. A component of a vector may instead be given
    on the faces, as an array with one more along its own axis.
    """
    return Operator(term.under("transport" if term.kind == "u" else "diffusion") for term in flux_terms(flux))
