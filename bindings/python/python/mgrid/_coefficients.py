"""Coefficients as they were written, and what they turn out to be on a grid: scalars, vectors or tensors."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ._arrays import Array, real
from ._errors import ShapeMismatch

Coefficient: TypeAlias = "Array | tuple[Coefficient, ...]"
Shape: TypeAlias = tuple[int, ...]


def coefficient(values: object) -> Coefficient:
    """Arrays in a list stay apart: they may differ in shape, and stacking would copy them."""
    if isinstance(values, list | tuple) and _holds_arrays(values):
        return tuple(coefficient(each) for each in values)
    return real(values, "a coefficient")


def _holds_arrays(values: object) -> bool:
    return any(map(_holds_arrays, values)) if isinstance(values, list | tuple) else not np.isscalar(values)


def is_number(values: Coefficient) -> bool:
    return not isinstance(values, tuple) and values.ndim == 0


def product(factors: Sequence[Coefficient]) -> Array:
    """Of scalars. A lone array is not copied."""
    number, array = 1.0, None
    for factor in factors:
        if isinstance(factor, tuple):
            raise ShapeMismatch(f"a coefficient has {len(factor)} components, where a number or one array is needed.")
        if factor.ndim == 0:
            number *= float(factor)
        else:
            array = factor if array is None else _times(array, factor)
    if array is None:
        return np.array(number)
    return array if number == 1 else number * array


def _times(one: Array, other: Array) -> Array:
    """Unlike NumPy's broadcasting this adds no axis, since it would have to guess which."""
    if one.ndim != other.ndim or any(n != m and 1 not in (n, m) for n, m in zip(one.shape, other.shape, strict=True)):
        raise ShapeMismatch(f"a term has factors of shapes {one.shape} and {other.shape}. Give both the grid's shape.")
    return one * other


def _rank(values: Array, shape: Shape) -> int:
    """How many of an array's axes count components and not points."""
    axes = len(shape)
    if values.shape in ((axes,), (axes, axes)) and values.shape != shape:
        return values.ndim
    return values.ndim - axes if values.ndim - axes in (1, 2) else 0


def _parts(values: Coefficient, shape: Shape) -> list[Coefficient] | None:
    """The components of a vector or the rows of a tensor; or None for a scalar."""
    if isinstance(values, tuple):
        return list(values)
    rank = _rank(values, shape)
    components = (len(shape),) * rank
    if rank and values.shape[:rank] == components and values.shape != shape + components:
        return [np.asarray(each) for each in values]
    if rank and values.shape[-rank:] == components:
        return list(np.moveaxis(values, range(-rank, 0), range(rank)))
    return None


def components(factors: Sequence[Coefficient], shape: Shape) -> list[list[Coefficient]] | None:
    """The factors of each component of a product; or None if all are scalars."""
    for place, factor in enumerate(factors):
        if (parts := _parts(factor, shape)) is not None:
            return [[part, *factors[:place], *factors[place + 1 :]] for part in parts]
    return None
