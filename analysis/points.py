"""A curve made ready for analysis: usable points only, sorted, in the load convention."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .arrays import Array, Mask
from .conditions import Conditions, Kind, thermal_voltage, with_assumptions
from .curve import Curve
from .display import quantity
from .notes import Note, info, warning
from .orientation import Orientation, orient

# Meters report overflow as about 9.9e37. Nothing near this can be a reading.
OVERFLOW = 1e30
# Below this a reading is zero, and its square could underflow.
UNDERFLOW = 1e-60


@dataclass(frozen=True)
class Points:
    voltage: Array
    current: Array
    """In A, or in A/cm² if `per_area`."""
    per_area: bool
    kind: Kind
    orientation: Orientation
    conditions: Conditions
    """With the gaps filled by assumptions."""
    limited_voltage: Array
    limited_current: Array
    """The points left out because the instrument was at its current limit."""

    def __len__(self) -> int:
        return self.voltage.size

    @property
    def thermal_voltage(self) -> float:
        return thermal_voltage(self.conditions.temperature_C, self.conditions.cells)

    @property
    def current_unit(self) -> str:
        return "A/cm2" if self.per_area else "A"

    @property
    def delivers_power(self) -> bool:
        """Whether the curve looks lit, whatever its stated kind."""
        return self.orientation.kind == "lit"

    def where(self, keep: Mask) -> Self:
        return replace(self, voltage=self.voltage[keep], current=self.current[keep])

    def thinned(self, most: int) -> Self:
        """Evenly chosen points, for searches that only have to come near."""
        keep = np.zeros(len(self), bool)
        keep[np.linspace(0, len(self) - 1, min(most, len(self))).round().astype(int)] = True
        return self.where(keep)


def prepare(curve: Curve) -> tuple[Points, list[Note]]:
    """The curve's usable points, and notes on all that was assumed, turned or left out."""
    readable = (np.abs(curve.voltage) < OVERFLOW) & (np.abs(curve.current) < OVERFLOW)
    order = np.flatnonzero(readable)[np.argsort(curve.voltage[readable], kind="stable")]
    voltage, current = (
        np.where(np.abs(values[order]) < UNDERFLOW, 0.0, values[order])
        for values in (curve.voltage, curve.current)
    )
    if curve.is_density and curve.area_cm2:
        current = current * curve.area_cm2
    flags = curve.in_compliance
    limited = np.zeros(order.size, bool) if flags is None else flags[order]

    orientation = orient(voltage, current)
    forward = slice(None, None, orientation.voltage_sign)
    voltage = orientation.voltage_sign * voltage[forward]
    current = orientation.current_sign * current[forward]
    limited = limited[forward] if limited.any() else _plateau(current)

    kind = curve.kind or orientation.kind
    conditions, notes = with_assumptions(curve, kind)
    points = Points(
        voltage=voltage[~limited],
        current=current[~limited],
        per_area=curve.is_density and not curve.area_cm2,
        kind=kind,
        orientation=orientation,
        conditions=conditions,
        limited_voltage=voltage[limited],
        limited_current=current[limited],
    )
    if unreadable := len(curve) - order.size:
        message = f"{_count(unreadable)} missing or overflowed, and left out. Check the range."
        notes.append(warning("overflow", message))
    if limited.any():
        limit = quantity(float(np.abs(current[limited]).max()), points.current_unit, digits=3)
        message = (
            f"{_count(int(limited.sum()))} at the {limit} limit, and left out. "
            "Narrow the sweep, or raise the limit if the cell can take it."
        )
        notes.append(warning("compliance", message))
    if orientation.voltage_sign < 0:
        notes.append(_reversed_polarity(curve))
    return points, notes


def _plateau(current: Array) -> Mask:
    """Unflagged compliance: forward points that pile up at the largest current."""
    top = current.max(initial=0.0)
    at_top = current >= 0.998 * top
    just_below = np.count_nonzero(current >= 0.98 * top) - np.count_nonzero(at_top)
    if top > 0 and np.count_nonzero(at_top) > max(2, just_below) and not at_top.all():
        return at_top
    return np.zeros(current.size, bool)


def _count(points: int) -> str:
    return "1 point was" if points == 1 else f"{points} points were"


def _reversed_polarity(curve: Curve) -> Note:
    if curve.origin.instrument is None:
        return info("polarity", "Forward bias is at negative voltage, so the curve was mirrored.")
    message = "The leads look swapped: forward bias is at negative voltage. Put HI on the anode."
    return warning("polarity", message)
