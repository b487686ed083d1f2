"""Array types, and the small numerical helpers that every part of the analysis uses."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


def rms(values: Array) -> float:
    return float(np.sqrt(values @ values / values.size))


def regress(y: Array, *columns: Array) -> tuple[Array, Array]:
    """Linear least squares of `y` on a constant and the columns: coefficients and residuals."""
    design = np.column_stack([np.ones_like(y), *columns])
    norms = np.linalg.norm(design, axis=0)
    norms[norms == 0] = 1
    coefficients = np.linalg.lstsq(design / norms, y)[0] / norms
    return coefficients, y - design @ coefficients


def nearest(distance: Array, within: float, at_least: int) -> Mask:
    """The points within a distance, or the nearest `at_least` if those are too few."""
    count = min(at_least, distance.size)
    return distance <= max(within, np.partition(distance, count - 1)[count - 1])
