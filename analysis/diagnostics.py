"""What is wrong with a curve or a fit, in an operator's words."""

from collections.abc import Mapping

import numpy as np

from .arrays import Array, regress, rms
from .display import quantity
from .fitting.single_diode import Solution
from .noise import scatter
from .notes import Note, info, warning
from .points import Points
from .result import Parameter

SHORT_OHM = 5.0
OPEN_OHM = 1e8
# RMS misses that count as a mismatch: as a share of Isc, and of each dark current.
LIT_MISMATCH = 0.01
DARK_MISMATCH = 0.1
PLAUSIBLE_N = (0.8, 4.0)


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
    solution: Solution,
    parameters: Mapping[str, Parameter],
    *,
    reference: Array | None = None,
    warn_on_bounds: bool = False,
) -> list[Note]:
    """Reasons to doubt a fit. `reference` weights the misses, if not as the solution did."""
    notes = _mismatch(solution, solution.problem.weight if reference is None else reference)
    n = parameters["n"]
    if n.stderr is not None and (n.high is None or n.low is None or n.high > 2 * n.low):
        message = "The curve does not determine n and I0. Sweep further forward, or raise the NPLC."
        notes.append(warning("unresolved", message))
    elif not solution.converged:
        notes.append(warning("unresolved", "The fit did not settle. Treat its values as rough."))
    elif not notes and n.value and not PLAUSIBLE_N[0] <= n.value <= PLAUSIBLE_N[1]:
        message = (
            f"n = {n.value:.3g} is implausible for one junction. "
            "Check the number of cells in series and the temperature."
        )
        notes.append(warning("implausible", message))

    for name, message in (
        ("Rs", "Rs is too small for this curve to resolve. Sweep further forward to see it."),
        ("G", "Rsh is too large for this curve to resolve. Sweep further in reverse to see it."),
    ):
        if parameters[name].low == 0:
            on_bound = warn_on_bounds and parameters[name].value == 0
            notes.append((warning if on_bound else info)("unresolved", message))
    for name, parameter in parameters.items():
        ends = solution.problem.ranges.get(name, ())
        stuck = parameter.value and np.isclose(parameter.value, ends, rtol=1e-9, atol=0).any()
        if stuck and not solution.problem.is_held(name):
            message = f"{name} ended on its bound, so it is not a measurement. Widen the bound."
            notes.append(warning("unresolved", message))
    return notes


def _mismatch(solution: Solution, weight: Array) -> list[Note]:
    points = solution.problem.points
    voltage, current = points.voltage, points.current
    miss = solution.model.current(voltage) - current
    quadrant = (voltage >= 0) & (current <= 0)
    if points.delivers_power and np.count_nonzero(quadrant) >= 3:
        voltage, miss = voltage[quadrant], miss[quadrant] / -current[quadrant].min()
        threshold, of_what = LIT_MISMATCH, "of Isc"
    elif np.ptp(weight) == 0:
        miss = miss / np.abs(current).max()
        threshold, of_what = LIT_MISMATCH, "of the largest current"
    else:
        miss = miss * weight
        threshold, of_what = DARK_MISMATCH, "on average"
    if rms(miss) < max(threshold, 2 * scatter(voltage, miss)):
        return []
    message = (
        f"One diode misses this curve by {100 * rms(miss):.2g} % {of_what}, so its parameters are "
        "only rough. Look for an S-shape, a poor contact, hysteresis or a second diode."
    )
    return [warning("model-mismatch", message)]
