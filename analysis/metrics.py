"""Isc, Voc, the maximum power point and what follows from them, read off the measured points."""

import numpy as np

from .arrays import Array, Mask, nearest, polynomial, regress
from .display import quantity
from .notes import Note, info, warning
from .points import Points

Metrics = dict[str, float | None]

# How far a sweep may stop short of an axis, as a share of the other end, before the crossing
# would be a guess.
REACH_ISC = 0.3
REACH_VOC = 1 / 3


def measure_metrics(points: Points) -> tuple[Metrics, list[Note]]:
    """A lit curve's metrics: positive, or `None` where the points do not tell."""
    if points.kind == "dark":
        return {}, []
    isc = voc = vmp = pmax = None
    if points.delivers_power and np.count_nonzero(points.voltage * points.current < 0) >= 2:
        isc = _positive(short_circuit_current(points))
        voc = _positive(open_circuit_voltage(points, isc))
        vmp, pmax = _maximum_power(points, isc) or (None, None)

    area, irradiance = points.conditions.area_cm2, points.conditions.irradiance_W_m2
    to_device = None if points.per_area else 1.0
    to_density = 1.0 if points.per_area else area and 1 / area
    metrics = {
        "isc_A": _product(isc, to_device),
        "voc_V": voc,
        "imp_A": _product(pmax, vmp and 1 / vmp, to_device),
        "vmp_V": vmp,
        "pmax_W": _product(pmax, to_device),
        "ff": _product(pmax, isc and 1 / isc, voc and 1 / voc),
        "jsc_mA_cm2": _product(isc, to_density, 1e3),
        "efficiency_percent": _product(pmax, to_density, irradiance and 1e6 / irradiance),
    }
    notes = _gaps(points, isc, voc) if points.delivers_power and len(points) else []
    if (metrics["efficiency_percent"] or 0) > 50:
        message = (
            "No cell is that efficient. Check the area, the irradiance and the current's unit."
        )
        notes.append(warning("implausible", message))
    return metrics, notes


def short_circuit_current(points: Points) -> float | None:
    voltage, current = points.voltage, points.current
    reach = REACH_ISC * _last_delivering_voltage(points)
    if voltage[0] > (0 if np.any(points.limited_current < 0) else reach):
        return None
    near = nearest(np.abs(voltage), reach, at_least=2)
    return -value_at_zero(voltage[near], current[near])


def value_at_zero(voltage: Array, current: Array) -> float:
    """From a polynomial through the points, of the lowest degree that they support."""
    if np.ptp(voltage) == 0:
        return float(current.mean())
    coefficients, residuals = regress(current, voltage)
    for degree in (2, 3):
        if voltage.size < degree + 5:
            break
        richer, remaining = regress(current, *(voltage**power for power in range(1, degree + 1)))
        left = remaining @ remaining
        if residuals @ residuals - left > 16 * left / (voltage.size - degree - 1):
            coefficients, residuals = richer, remaining
    return float(coefficients[0])


def open_circuit_voltage(points: Points, isc: float | None) -> float | None:
    """V regressed on (1, I, ln(1 + I/Isc)) near zero current: the form a diode has there."""
    voltage, current = points.voltage, points.current
    scale = isc or -current.min()
    past_knee = (current > -0.9 * scale) & (voltage > 0)

    def intercept(near: Mask) -> float | None:
        near = near & past_knee
        if np.unique(current[near]).size < 3:
            return None
        columns = current[near], np.log1p(current[near] / scale)
        return float(regress(voltage[near], *columns)[0][0])

    crossings = np.flatnonzero((current[:-1] < 0) & (current[1:] >= 0) & (voltage[1:] > 0))
    if crossings.size == 0:
        voc = intercept(nearest(current.max() - current, 0.3 * scale, at_least=3))
        within_reach = voc and current.max() > -REACH_VOC * scale and voc < 1.03 * voltage[-1]
        return voc if within_reach else None
    before = crossings[crossings.size // 2]
    pair = slice(before, before + 2)
    chord = float(np.interp(0, current[pair], voltage[pair]))
    near = nearest(np.abs(current), 0.1 * scale, at_least=3)
    near[pair] = True
    # A diode's curve is steep here. One that lies flat, as an S-shape does, needs a closer look.
    near &= nearest(np.abs(voltage - chord), 0.05 * chord, at_least=4)
    near[pair] = True
    voc = intercept(near)
    slack = max(np.ptp(voltage[pair]), np.ptp(voltage[near]) / 4)
    return voc if voc is not None and abs(voc - chord) <= slack else chord


def _maximum_power(points: Points, isc: float | None) -> tuple[float, float] | None:
    """(Vmp, Pmax) between the points, or `None` unless the sweep passes over the peak."""
    voltage, index = np.unique(points.voltage, return_inverse=True)
    current = np.bincount(index, points.current) / np.bincount(index)
    power = -voltage * current
    peak = int(np.argmax(power))
    if peak == 0 or max(power[peak:].min(), power[:peak].min()) > 0.98 * power[peak]:
        return None
    top = np.flatnonzero(power >= 0.92 * power[peak])
    if top.size >= 9:  # enough points to average the noise: a quartic in power
        grid = np.linspace(voltage[top[0]], voltage[top[-1]], 2001)
        between = polynomial(voltage[top], power[top], 4)(grid)
    else:  # few points: the logarithm of the diode's current is nearly straight between them
        near = slice(max(peak - 1, 0), peak + 3)
        offset = 1.03 * max(isc or 0, -current[near].min())
        logarithm = np.log(current[near] + offset)
        grid = np.linspace(voltage[peak - 1], voltage[peak + 1], 2001)
        between = grid * (
            offset - np.exp(polynomial(voltage[near], logarithm, logarithm.size - 1)(grid))
        )
    best = int(np.argmax(between))
    return float(grid[best]), float(between[best])


def _gaps(points: Points, isc: float | None, voc: float | None) -> list[Note]:
    """Notes on the axes that the sweep did not reach."""
    notes = []
    first, last = float(points.voltage[0]), float(points.voltage[-1])
    if isc is None:
        if not np.any(points.limited_current < 0):
            message = "The sweep starts too far from 0 V to give Isc. Start just below 0 V."
            notes.append(warning("short-sweep", message))
    elif first > 0.001 * last:
        message = f"Isc is extrapolated from {quantity(first, 'V', 3)}. Start just below 0 V."
        notes.append(info("extrapolated", message))
    if voc is None:
        notes.append(warning("short-sweep", "The sweep ends before Voc. Sweep further forward."))
    elif points.current.max() < 0:
        message = f"Voc is extrapolated from {quantity(last, 'V', 3)}. Sweep a little further."
        notes.append((warning if voc > 1.01 * last else info)("extrapolated", message))
    return notes


def _last_delivering_voltage(points: Points) -> float:
    return float(points.voltage[points.current <= 0].max())


def _positive(value: float | None) -> float | None:
    return value if value is not None and value > 0 else None


def _product(*factors: float | None) -> float | None:
    known = [factor for factor in factors if factor is not None]
    return float(np.prod(known)) if len(known) == len(factors) else None
