"""The noise of the drivers' sources and coefficients."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def uniform(numbers: NDArray[Any]) -> NDArray[np.float64]:
    """SplitMix64, mapped to [0, 1)."""
    z = numbers.astype(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(((z ^ (z >> np.uint64(31))) >> np.uint64(11)) * 2.0**-53, dtype=np.float64)
