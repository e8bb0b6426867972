"""One term of an equation, and a sum of them in the form that the compiled part takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ._arrays import Array
from ._coefficients import Coefficient, Shape, components, is_number, product
from ._errors import InvalidGrid, ShapeMismatch

AXES = {1: "x", 2: "xz", 3: "xyz"}


@dataclass(frozen=True, eq=False)
class Term:
    """`sign * factors * (something of u)`. Nothing is multiplied out before the grid is known."""

    kind: str
    axes: str = ""
    sign: float = 1.0
    factors: tuple[Coefficient, ...] = ()
    inside: tuple[Coefficient, ...] = ()
    """The factors of the conductivity or the velocity."""

    def has_constant_factor(self) -> bool:
        return all(map(is_number, self.factors))

    def outside(self) -> Array:
        return product([np.array(self.sign), *self.factors])

    def under(self, kind: str, axes: str = "") -> Term:
        """The divergence of this flux."""
        return Term(kind, axes, self.sign, inside=self.factors)


class NativeTerm(NamedTuple):
    kind: str
    axes: str
    factor: Array
    coefficients: Sequence[Array]


def native_terms(terms: Sequence[Term], shape: Shape) -> list[NativeTerm]:
    """Diffusion along each axis is joined into one term, which is read in one pass over the faces."""
    joined: dict[str, Term] = {}
    others = []
    for term in terms:
        if term.kind == "diffusion" and term.axes and term.axes not in joined and term.has_constant_factor():
            joined[term.axes] = term
        else:
            others.append(_native_term(term, shape))
    return [_joined(list(joined.values()), shape), *others] if joined else others


def _native_term(term: Term, shape: Shape) -> NativeTerm:
    kind = term.kind
    coefficients: list[Array] = []
    if kind in ("diffusion", "transport") and term.axes:
        kind = "diffusion_by_axis" if kind == "diffusion" else kind
        return NativeTerm(kind, "", term.outside(), _along([term], shape))
    if kind == "diffusion":
        kind, coefficients = _conductivity(term.inside, shape)
    elif kind in ("transport", "advection"):
        coefficients = [product(each) for each in components(term.inside, shape) or [list(term.inside)]]
        if len(coefficients) != len(shape):
            raise ShapeMismatch(f"a velocity on a {len(shape)}D grid needs a component for each axis, as in (vx, vz).")
    elif kind == "upwind":
        coefficients = [product(term.inside)]
    return NativeTerm(kind, term.axes, term.outside(), coefficients)


def _conductivity(factors: Sequence[Coefficient], shape: Shape) -> tuple[str, list[Array]]:
    """The kind of diffusion that a scalar, a vector or a tensor makes, and its entries."""
    parts = components(factors, shape)
    if parts is None:
        return ("diffusion", [product(factors)]) if factors else ("laplacian", [])
    rows = [row for part in parts if (row := components(part, shape)) is not None]
    if not rows:
        return "diffusion_by_axis", [product(part) for part in parts]
    if [len(row) for row in rows] != [len(shape)] * len(parts):
        raise ShapeMismatch(f"a tensor has a row that is not {len(shape)} long. Give it an entry for each axis.")
    return "tensor_diffusion", [product(entry) for row in rows for entry in row]


def _joined(terms: Sequence[Term], shape: Shape) -> NativeTerm:
    """Terms such as `2 * dx(k * dx(u))`. Numbers that differ from term to term must move inside."""
    numbers = [float(term.outside()) for term in terms]
    if len(set(numbers)) == 1:
        return NativeTerm("diffusion_by_axis", "", np.array(numbers[0]), _along(terms, shape))
    sign = np.copysign(1.0, numbers[0])
    moved = [replace(term, inside=(*term.inside, np.array(sign * n))) for term, n in zip(terms, numbers, strict=True)]
    return NativeTerm("diffusion_by_axis", "", np.array(sign), _along(moved, shape))


def _along(terms: Sequence[Term], shape: Shape) -> list[Array]:
    """A vector from terms that each act along one axis, with zero along the others."""
    vector = dict.fromkeys(AXES[len(shape)], np.array(0.0))
    for term in terms:
        if term.axes not in vector:
            axes = " and ".join(vector)
            raise InvalidGrid(f"a term acts along {term.axes}, which a {len(shape)}D grid lacks. It has only {axes}.")
        vector[term.axes] = product(term.inside)
    return list(vector.values())
