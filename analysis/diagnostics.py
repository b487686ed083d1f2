"""What is wrong with a curve or a fit, in an operator's words."""

import math
from collections.abc import Mapping

import numpy as np

from .arrays import Array, regress, rms
from .display import quantity
from .fitting.constraints import Interval
from .noise import dark_scale, scatter
from .notes import Note, info, warning
from .points import Points
from .result import Parameter

SHORT_OHM = 5.0
OPEN_OHM = 1e8
# RMS misses that count as a mismatch: as a share of Isc, and of each dark current.
LIT_MISMATCH = 0.01
DARK_MISMATCH = 0.1
PLAUSIBLE_N = (0.8, 4.0)
TOO_SMALL = {
    "Rs": "Rs is too small for this curve to resolve. Sweep further forward to see it.",
    **dict.fromkeys(
        ("G", "Gp1", "Gp2"),
        "Rsh is too large for this curve to resolve. Sweep further in reverse to see it.",
    ),
}


def judge_curve(points: Points) -> list[Note]:
    """Faults that show without any fit."""
    if fault := _no_diode(points):
        return [warning("no-diode", fault)]
    if len(points) < 5 or points.kind == points.orientation.kind:
        return []
    if points.kind == "dark":
        message = "This curve is marked dark but delivers power. Check the shutter or the cover."
    else:
        message = "This curve is marked lit but delivers no power. Check the lamp and the shutter."
    return [warning("light", message)]


def _no_diode(points: Points) -> str | None:
    limited_V, limited_I = np.abs(points.limited_voltage), np.abs(points.limited_current)
    mostly_limited = limited_V.size > len(points)
    if mostly_limited and limited_V.max() < min(
        2 * points.thermal_voltage, SHORT_OHM * limited_I.max()
    ):
        return "The current hit the limit at almost 0 V. Look for a short between the probes."
    if len(points) < 5 or np.ptp(points.voltage) == 0:
        return None

    voltage, current = points.voltage, points.current
    (_, slope), residuals = regress(current, voltage)
    noise = scatter(voltage, current) if len(points) >= 20 else 0.0
    if rms(residuals) > 1.6 * noise + 0.003 * np.ptp(current):
        return None
    if points.delivers_power:
        return "No diode shows: the curve is straight. Sweep further forward, or check the cell."
    rise = abs(slope) * np.ptp(voltage)
    if rise < 4 * noise or abs(slope) < 1 / OPEN_OHM:
        return "Almost no current flows. Look for an open contact, and check the probes and leads."
    resistance = quantity(1 / abs(slope), "ohm cm2" if points.per_area else "ohm", 2)
    if 1 / abs(slope) < SHORT_OHM:
        return f"The curve is a {resistance} resistor. Look for a short between the probes."
    return (
        f"No diode shows: the curve is a {resistance} resistor. Check for swapped leads, "
        "a shunt, or a sweep that stops too early."
    )


def judge_fit(
    points: Points,
    fitted: Array | None,
    parameters: Mapping[str, Parameter],
    ranges: Mapping[str, Interval],
    *,
    is_default: bool,
) -> list[Note]:
    """Reasons to doubt a fit. `fitted` is the model's current, and `ranges` the user's wishes."""
    notes = [] if fitted is None else _mismatch(points, fitted)
    n = parameters.get("n", Parameter(None, ""))
    if n.stderr is not None and _is_loose(n):
        message = "The curve does not determine n and I0. Sweep further forward, or raise the NPLC."
        notes.append(warning("unresolved", message))
    elif not notes and n.value and not PLAUSIBLE_N[0] <= n.value <= PLAUSIBLE_N[1]:
        message = (
            f"n = {n.value:.3g} is implausible for one junction. "
            "Check the number of cells in series and the temperature."
        )
        notes.append(warning("implausible", message))
    if any(p.stderr is not None and _is_loose(p) for k, p in parameters.items() if k[:-1] == "n"):
        notes.append(warning("unresolved", "The curve does not determine each n. Hold them."))

    for name, parameter in parameters.items():
        low, high = ranges.get(name) or ranges.get(name[:-1]) or (0, math.inf)
        if low == high or parameter.value is None:
            continue
        if name in TOO_SMALL and (parameter.low == 0 or parameter.value <= 0):
            # The default method meets cells with no shunt all day, and that is no fault.
            level = warning if parameter.value <= 0 and not is_default else info
            notes.append(level("unresolved", TOO_SMALL[name]))
        elif parameter.value and parameter.value in (low, high):
            message = f"{name} ended on its bound, so it is not a measurement. Widen the bound."
            notes.append(warning("unresolved", message))
    return notes


def _is_loose(n: Parameter) -> bool:
    return n.high is None or n.low is None or n.high > 2 * n.low


def _mismatch(points: Points, fitted: Array) -> list[Note]:
    voltage, current = points.voltage, points.current
    miss = fitted - current
    quadrant = (voltage >= 0) & (current <= 0)
    if not points.delivers_power:
        miss = miss / dark_scale(voltage, current)
        threshold, of_what = DARK_MISMATCH, "on average"
    elif np.count_nonzero(quadrant) >= 3:
        voltage, miss = voltage[quadrant], miss[quadrant] / -current[quadrant].min()
        threshold, of_what = LIT_MISMATCH, "of Isc"
    else:
        miss = miss / np.abs(current).max()
        threshold, of_what = LIT_MISMATCH, "of the largest current"
    if rms(miss) < max(threshold, 2 * scatter(voltage, miss)):
        return []
    amount = f"{100 * rms(miss):.2g} % {of_what}" if rms(miss) < 0.995 else "a long way"
    message = (
        f"The model misses this curve by {amount}, so its parameters are only rough. "
        "Look for an S-shape, a poor contact, hysteresis or another diode."
    )
    return [warning("model-mismatch", message)]
