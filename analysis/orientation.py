"""Works out a curve's sign convention and whether it is lit, from its shape alone."""

from typing import NamedTuple

import numpy as np

from .arrays import Array, regress, rms
from .conditions import Kind
from .noise import noise_floor

# A photocurrent below this share of the largest current is an offset, or stray light.
FAINTEST_LIGHT = 1e-3


class Orientation(NamedTuple):
    """The factors, 1 or -1, that give the load convention, and the kind the curve looks like."""

    voltage_sign: int
    current_sign: int
    kind: Kind


def orient(voltage: Array, current: Array) -> Orientation:
    """Orient finite points, sorted by voltage.

    In the load convention the current rises with the voltage, which fixes the product of the two
    signs. A lit cell then delivers power on its forward side, and a dark one conducts better there.
    """
    if voltage.size < 3:
        return Orientation(1, 1, "dark")
    trend = _trend(voltage, current)
    rising = trend * _without_spikes(current)
    power = -voltage * rising
    if np.count_nonzero(power > 0) >= 2:
        peak = voltage[np.argmax(power)]
        side = _sign(peak)
        before_peak = (side * voltage >= 0) & (side * voltage <= abs(peak))
        photocurrent = -side * np.median(rising[before_peak])
        noise = noise_floor(voltage, current)
        # Behind a blocking contact, most of the photocurrent flows only in reverse bias.
        largest, reverse = np.abs(rising).max(), np.max(-side * rising)
        if photocurrent > max(
            5 * noise, FAINTEST_LIGHT * largest / (10 if reverse > largest / 50 else 1)
        ):
            return Orientation(side, side * trend, "lit")
    side = _conducting_side(voltage, rising)
    return Orientation(side, side * trend, "dark")


def _trend(voltage: Array, current: Array) -> int:
    """1 if the current rises with the voltage, else -1."""
    (_, slope), residuals = regress(current, voltage)
    level = float(np.median(current))
    is_flat = np.ptp(current) < 0.2 * abs(level)
    rise = abs(slope) * voltage.std()
    if is_flat and rise <= max(5 * rms(residuals) / np.sqrt(voltage.size), 1e-3 * abs(level)):
        # A lit sweep that ends before the knee: most of it is taken to deliver power.
        return -_sign(level) * _sign(float(np.median(voltage)))
    return _sign(slope)


def _conducting_side(voltage: Array, current: Array) -> int:
    """Which side of 0 V is forward bias, for a dark curve whose current rises."""
    if voltage[0] * voltage[-1] >= 0:
        return _sign(voltage[0] + voltage[-1])
    offset = np.interp(0, voltage, current)
    margin = 5 * noise_floor(voltage, current)
    # At the same distance from 0 V first, since a long reverse sweep can reach breakdown.
    reach = min(-voltage[0], voltage[-1])
    below, above = np.abs(np.interp([-reach, reach], voltage, current) - offset) + margin
    if max(below, above) > 5 * min(below, above):
        return 1 if above > below else -1
    away = np.abs(voltage) > 0.1 * min(-voltage[0], voltage[-1])
    conductance = (np.abs(current - offset)[away] - margin) / np.abs(voltage[away])
    forward, backward = (conductance[side * voltage[away] > 0].max() for side in (1, -1))
    positive_ceiling = (np.abs(current[-1] - offset) + margin) / voltage[-1]
    return -1 if backward > 1.5 * max(forward, positive_ceiling) else 1


def _without_spikes(values: Array) -> Array:
    middle = np.median([values[:-2], values[1:-1], values[2:]], axis=0)
    return np.concatenate([values[:1], middle, values[-1:]])


def _sign(value: float) -> int:
    return -1 if value < 0 else 1
