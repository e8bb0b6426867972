"""`u`, and the arithmetic that keeps an expression linear in it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NoReturn, Self, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import real
from ._coefficients import coefficient
from ._errors import NotLinear, WrongType
from ._terms import Term

Factor: TypeAlias = "ArrayLike | Sequence[Factor]"
"""A number or an array; or a vector or a tensor of them."""


def _not_linear(what: str) -> NoReturn:
    raise NotLinear(
        f"{what} is not linear in u. Take the coefficient from the last solution, and call `update` in a loop."
    )


class Linear:
    """A sum of terms. It does not copy its arrays: a solver does that, when it is built or updated."""

    def __init__(self, terms: Iterable[Term]) -> None:
        self._terms = tuple(terms)

    def __add__(self, other: Linear | int) -> Self:
        if isinstance(other, type(self)):
            return type(self)(self._terms + other._terms)
        if isinstance(other, Linear):
            return cast(Self, Flux(flux_terms(self) + flux_terms(other)))
        if isinstance(other, int | float) and other == 0:
            return self  # as `sum` starts
        raise NotLinear("a term without u is not linear in u. Move it into the source.")

    def __radd__(self, other: int) -> Self:
        return self + other

    def __sub__(self, other: Linear | int) -> Self:
        return self + (-other if isinstance(other, Linear) else other)

    def __rsub__(self, other: int) -> Self:
        return -self + other

    def __neg__(self) -> Self:
        return type(self)(replace(term, sign=-term.sign) for term in self._terms)

    def __pos__(self) -> Self:
        return self

    def __mul__(self, factor: Factor) -> Self:
        if isinstance(factor, Linear):
            _not_linear("a product of two terms in u")
        new = coefficient(factor)
        return type(self)(replace(term, factors=(*term.factors, new)) for term in self._terms)

    def __rmul__(self, factor: Factor) -> Self:
        return self * factor

    def __truediv__(self, divisor: ArrayLike) -> Self:
        if isinstance(divisor, Linear):
            _not_linear("a division by a term in u")
        # The solver names the point at which a coefficient is not finite.
        with np.errstate(divide="ignore"):
            return self * (1.0 / real(divisor, "a coefficient"))

    def __rmatmul__(self, _: object) -> NoReturn:
        raise WrongType("`@` is not part of an equation. Write `div(K * grad(u))`, or `advection(v, u)`.")

    def __rtruediv__(self, _: object) -> NoReturn:
        _not_linear("a division by a term in u")

    def __pow__(self, _: object) -> NoReturn:
        _not_linear("a power")

    def __abs__(self) -> NoReturn:
        _not_linear("an absolute value")

    def __float__(self) -> NoReturn:
        _not_linear("a function of u")

    def __lt__(self, _: object) -> NoReturn:
        _not_linear("a comparison")

    __matmul__ = __rmatmul__
    __rpow__ = __pow__
    __le__ = __gt__ = __ge__ = __lt__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        """NumPy hands over `array * u` and `np.exp(u)` here."""
        name = _UFUNCS.get(ufunc.__name__)
        if name is None or method != "__call__" or options:
            _not_linear(f"`{ufunc.__name__}`")
        if inputs[0] is self:
            return getattr(self, f"__{name}__")(*inputs[1:])
        return getattr(self, f"__r{name}__")(inputs[0])

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        _not_linear("a coefficient that depends on u")

    def __array_function__(self, function: Any, *_: Any) -> NoReturn:
        _not_linear(f"`{function.__name__}`")


_UFUNCS = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "divide": "truediv",
    "negative": "neg",
    "matmul": "matmul",
}


class Operator(Linear):
    """The left side of an equation: `u`, its derivatives, and sums of them times coefficients."""

    def __repr__(self) -> str:
        return f"<mgrid.Operator of {', '.join(f'{term.kind} {term.axes}'.strip() for term in self._terms)}>"


class Flux(Linear):
    """A vector that is linear in `u`, such as `k * grad(u)`. Its `div` is an `Operator`."""


def flux_terms(flux: object) -> tuple[Term, ...]:
    """`v * u` is a flux too, though that shows only when it is used as one."""
    if isinstance(flux, Flux) or (isinstance(flux, Operator) and all(term.kind == "u" for term in flux._terms)):
        return flux._terms
    raise WrongType(
        f"a flux is made of terms such as `k * grad(u)` and `v * u`, and this {type(flux).__name__} is not one. "
        "Take the `div` of a flux before adding other terms."
    )


u = Operator([Term("u")])
"""The unknown."""
