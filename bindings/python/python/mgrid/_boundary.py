"""What holds on the sides, and in regions inside."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from ._arrays import Array, Mask, mask, real
from ._errors import InvalidBoundary, WrongType


class Boundary(NamedTuple):
    """A statement about `u` in the form that the compiled part takes. With no side, a condition is for all."""

    kind: str
    side: str | None = None
    mask: Mask | None = None
    values: Sequence[Array] = ()


@dataclass(frozen=True, eq=False)
class Condition:
    """What holds on a side. Make one with `dirichlet`, `neumann`, `robin`, `flux`, `periodic` or `free_space`."""

    _boundary: Boundary


Sides: TypeAlias = Condition | Mapping[str, Condition | Sequence[Condition]]
Pairs: TypeAlias = tuple[ArrayLike, ArrayLike] | Sequence[tuple[ArrayLike, ArrayLike]]


def _copy(values: ArrayLike, what: str) -> Array:
    return real(values, what).copy()


def _condition(kind: str, values: Sequence[ArrayLike], where: ArrayLike | None) -> Condition:
    part = None if where is None else mask(where, "`where`")
    return Condition(Boundary(kind, None, part, [_copy(each, "a boundary value") for each in values]))


def dirichlet(value: ArrayLike = 0.0, *, where: ArrayLike | None = None) -> Condition:
    """`u = value`. An array has the shape of the side or of the grid, as has `where`, a mask for part of the side."""
    return robin(1.0, 0.0, value, where=where)


def neumann(slope: ArrayLike = 0.0, *, where: ArrayLike | None = None) -> Condition:
    """`du/dn = slope`, along the outward normal."""
    return robin(0.0, 1.0, slope, where=where)


def robin(a: ArrayLike, b: ArrayLike, g: ArrayLike, *, where: ArrayLike | None = None) -> Condition:
    """`a u + b du/dn = g`."""
    return _condition("robin", [a, b, g], where)


def flux(value: ArrayLike = 0.0, *, where: ArrayLike | None = None) -> Condition:
    """`k du/dn = value`: what comes in through each unit of area, with advection if that is under `div`."""
    return _condition("flux", [value], where)


def free_space() -> Condition:
    """For all sides at once: the box is part of unbounded space, with no source outside it."""
    return Condition(Boundary("free_space"))


def periodic() -> Condition:
    """The side joins the opposite one, which must be periodic too. On vertices, the last repeats the first."""
    return Condition(Boundary("periodic"))


def of_sides(sides: Sides) -> list[Boundary]:
    """Whatever is under "all" comes first, so that the sides that are named replace it."""
    named = sides if isinstance(sides, Mapping) else {"all": sides}
    boundaries = []
    for name, layers in sorted(named.items(), key=lambda item: item[0] != "all"):
        for condition in layers if isinstance(layers, list | tuple) else [layers]:
            if not isinstance(condition, Condition):
                raise WrongType(
                    f"`sides` has a {type(condition).__name__} for {name!r}. "
                    "Use a condition, such as `mgrid.dirichlet(1.0)` or `mgrid.periodic()`."
                )
            if condition._boundary.kind == "free_space" and name != "all":
                raise InvalidBoundary(f"free space is given for {name!r} alone. Write `sides=mgrid.free_space()`.")
            boundaries.append(condition._boundary._replace(side=None if name == "all" else str(name)))
    return boundaries


def _pairs(given: Pairs, name: str, first: str) -> Sequence[tuple[ArrayLike, ArrayLike]]:
    """One pair, or a list of them."""
    is_list = isinstance(given, list | tuple) and all(isinstance(each, tuple) for each in given)
    pairs = given if is_list else [given]
    if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise WrongType(f"`{name}` is not a pair ({first}, values), nor a list of such pairs.")
    return pairs  # type: ignore[return-value]


def of_hold(hold: Pairs) -> list[Boundary]:
    return [
        Boundary("hold", mask=mask(region, "the mask of `hold`"), values=[_copy(values, "a held value")])
        for region, values in _pairs(hold, "hold", "mask")
    ]


def of_off(off: ArrayLike) -> list[Boundary]:
    return [Boundary("off", mask=mask(off, "`off`"))]


def of_hold_inside(bodies: Pairs) -> list[Boundary]:
    return [
        Boundary("hold_inside", values=[_copy(level_set, "a level set"), _copy(values, "a held value")])
        for level_set, values in _pairs(bodies, "hold_inside", "level set")
    ]


def of_values(kind: str) -> Callable[[ArrayLike], list[Boundary]]:
    """For an argument that is just a number or an array."""
    return lambda values: [Boundary(kind, values=[_copy(values, f"`{kind}`")])]


# The arguments of a solver, in the order in which they apply: where two regions overlap, the later holds.
READERS: dict[str, Callable[[Any], list[Boundary]]] = {
    "sides": of_sides,
    "off_inside": of_values("off_inside"),
    "off": of_off,
    "hold_inside": of_hold_inside,
    "hold": of_hold,
    "at_least": of_values("at_least"),
    "at_most": of_values("at_most"),
}
