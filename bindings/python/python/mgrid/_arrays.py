"""The user's values as the arrays and counts that the compiled part takes."""

import operator
from collections.abc import Sequence
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import Error, WrongType

Array: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Counts: TypeAlias = SupportsIndex | Sequence[SupportsIndex]


def _array(values: object, what: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise WrongType(f"{what} has masked entries. Give them values with `filled`.")
    try:
        return np.asarray(values)
    except ValueError as cause:
        raise WrongType(f"{what} is not an array: {cause}") from None


def real(values: object, what: str) -> Array:
    """An array of `float64` in any layout, which is the user's own if that is one. A number has no axes."""
    array = _array(values, what)
    if array.dtype.kind not in "biuf":
        found = type(values).__name__ if array.dtype == object and array.ndim == 0 else array.dtype
        raise WrongType(f"{what} has type {found}. Use a real number, or an array of them.")
    return np.require(array, np.float64, "A")


def mask(values: object, what: str) -> Mask:
    """A new array of `bool`. Numbers will do if they are all 0 or 1: any other is likelier a slip than a truth."""
    array = _array(values, what)
    if array.dtype == np.bool_:
        # An array that was read from a file may hold other bytes than 0 and 1.
        return np.asarray(array.view(np.uint8) != 0)
    if array.dtype.kind not in "iuf" or not np.all((array == 0) | (array == 1)):
        raise WrongType(f"{what} is not an array of bool. Make one by a comparison, such as `image == 2`.")
    return np.asarray(array != 0)


def counts(values: Any, what: str, error: type[Error]) -> list[int]:
    """Whole numbers that are not negative, from one or from several."""
    try:
        found = [operator.index(each) for each in (values if np.ndim(values) else [values])]
    except (TypeError, ValueError):
        found = [-1]
    if not all(0 <= each <= np.iinfo(np.intp).max for each in found):
        raise error(f"{what} is {values!r}. Use whole numbers that are not negative.")
    return found
