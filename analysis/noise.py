"""How noisy a curve is, judged from the curve itself."""

import numpy as np

from .arrays import Array

MEDIAN_ABS_OF_NORMAL = 0.6745
# Likelihood-ratio statistic that two more variances must gain: a chance of about 1 in 3,000.
EVIDENCE_OF_UNEVEN_NOISE = 16.0
# A dark current counts by its relative error once it is this many times the noise floor.
RELATIVE_ABOVE_FLOOR = 100


def scatter(x: Array, y: Array) -> float:
    """The standard deviation of the noise on a smooth y(x), with x sorted.

    Each point is compared with the chord between its neighbours (Gasser, Sroka and
    Jennen-Steinmetz, 1986). The median keeps bends and glitches from counting as noise.
    """
    if x.size < 3:
        return 0.0
    width = x[2:] - x[:-2]
    share = np.divide(x[2:] - x[1:-1], width, out=np.full(width.size, 0.5), where=width > 0)
    miss = share * y[:-2] + (1 - share) * y[2:] - y[1:-1]
    deviation = np.abs(miss) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    # A coarsely rounded curve is mostly exact repeats, whose median says nothing.
    return float(np.median(deviation) / MEDIAN_ABS_OF_NORMAL or deviation.mean())


def noise_floor(voltage: Array, current: Array) -> float:
    """The noise on the smallest currents, which an autoranging meter reads most finely."""
    size = np.abs(current)
    smallest = size <= np.quantile(size, min(1.0, max(0.25, 8 / size.size)))
    return scatter(voltage[smallest], current[smallest])


def dark_scale(voltage: Array, current: Array) -> Array:
    """What a dark point's error counts against: the current itself, down to the meter's floor."""
    size = np.abs(current)
    floor = RELATIVE_ABOVE_FLOOR * noise_floor(voltage, current)
    return np.hypot(size, max(floor, size[size > 0].min(initial=np.inf)))


def correlation(residuals: Array) -> float:
    """The lag-one autocorrelation beyond what chance gives: 0 for noise, near 1 for a misfit."""
    power = residuals @ residuals
    if power == 0:
        return 0.0
    lag_one = float(residuals[1:] @ residuals[:-1] / power)
    return lag_one if lag_one > 3 / np.sqrt(residuals.size + 4) else 0.0


def noise_profile(residuals: Array, current: Array, slope: Array) -> Array:
    """Each point's standard deviation, by maximum likelihood on the residuals of a good fit.

    The variance is a floor, plus a part that follows the reading, plus voltage noise seen
    through the curve's slope. It is taken as constant unless the residuals show otherwise.
    """
    squares = residuals**2
    even = np.full(squares.size, squares.mean())
    # The offsets stop one point that the fit happens to hit from taking all the weight.
    shapes = np.array([np.ones_like(current), current**2, slope**2])
    shapes += 0.01 * np.quantile(shapes, 0.1, axis=1, keepdims=True) + np.finfo(float).tiny
    sizes = np.median(squares / shapes, axis=1)
    if not np.all(np.isfinite(sizes) & (sizes > 0)):
        return np.sqrt(even)
    for _ in range(30):  # multiplicative updates, which keep each part non-negative
        variance = sizes @ shapes
        sizes = sizes * (shapes @ (squares / variance / variance)) / (shapes @ (1 / variance))
    variance = sizes @ shapes
    gain = np.sum(np.log(even / variance) + 1 - squares / variance)
    return np.sqrt(variance if gain > EVIDENCE_OF_UNEVEN_NOISE else even)
