"""Settings and callbacks, in the form that the compiled part takes."""

import json
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from ._errors import InvalidSetting, WrongType
from ._report import Progress

Callback: TypeAlias = Callable[[Progress], object]


def native_settings(settings: Mapping[str, object]) -> list[tuple[str, str]]:
    """Each value as JSON. `None` leaves a setting at its default."""

    def text(name: str, value: object) -> str:
        try:
            return json.dumps(value.tolist() if isinstance(value, np.generic | np.ndarray) else value)
        except TypeError:
            raise InvalidSetting(f"`{name}` is {value!r}. A setting is a number, a bool or a word.") from None

    return [(name, text(name, value)) for name, value in settings.items() if value is not None]


def native_callback(callback: Callback | None) -> Callable[[int, float, float], object] | None:
    if callback is None:
        return None
    if not callable(callback):
        raise WrongType(f"`callback` is a {type(callback).__name__}. Give a function of one argument.")
    return lambda *fields: callback(Progress(*fields))
