"""The default method: needs no start values, and weights each point by the noise it shows."""

import math
from collections.abc import Mapping

import numpy as np

from ..arrays import rms
from ..diagnostics import judge_fit
from ..display import quantity
from ..fitting.constraints import Interval, interval, parameter_ranges
from ..fitting.intervals import parameters
from ..fitting.single_diode import LEAST_POINTS, PARAMETERS, Problem, Solution, refine, solve
from ..noise import correlation, noise_floor, noise_profile
from ..notes import Note, info
from ..points import Points
from .registry import Fit, method

# A dark current counts by its relative error once it is this many times the noise floor.
RELATIVE_ABOVE_FLOOR = 100
# A lit fit is narrowed when its residuals are a pattern larger than this share of Isc.
TOLERATED_MISFIT = 1e-3


@method("auto")
def auto(
    points: Points,
    *,
    hold: Mapping[str, float] | None = None,
    bounds: Mapping[str, Interval] | None = None,
    window: Interval | None = None,
) -> Fit:
    """Weighted least squares of the exact single-diode current, from a grid of start values."""
    ranges = parameter_ranges(PARAMETERS, hold, bounds)
    used = points.within(None if window is None else interval("window", window))
    notes: list[Note] = []
    if points.delivers_power:
        solution = solve(Problem(used, np.ones(len(used)), ranges))
        if window is None and (narrowed := _power_quadrant(solution)):
            solution = narrowed
            top = quantity(solution.problem.points.voltage[-1], "V", 3)
            notes.append(
                info("window", f"One diode does not hold above {top}: fitted up to there.")
            )
    else:
        solution = solve(_dark_problem(used, ranges))
        if "Iph" not in ranges and not solution.problem.is_held("Iph"):
            offset = quantity(-solution.model.Iph, points.current_unit, 2)
            message = f"{offset} flows at 0 V, and was fitted as Iph. Check for stray light."
            notes.append(info("offset", message))
    misfit_reference = solution.problem.weight
    solution = _weighted_by_noise(solution)
    found = parameters(solution)
    notes += judge_fit(solution, found, reference=misfit_reference)
    return Fit(solution.model, found, solution.problem.points, notes)


def _dark_problem(points: Points, ranges: Mapping[str, Interval]) -> Problem:
    """Relative errors, since the current spans decades, down to the meter's noise floor."""
    problem = Problem(points, np.ones(len(points)), ranges)
    size = np.abs(points.current)
    floor = noise_floor(points.voltage, points.current)
    scale = np.hypot(size, max(RELATIVE_ABOVE_FLOOR * floor, size[size > 0].min()))
    photocurrent = (-math.inf, math.inf) if _has_offset(points, floor) else (0.0, 0.0)
    return Problem(problem.points, 1 / scale, {"Iph": photocurrent, **ranges})


def _has_offset(points: Points, floor: float) -> bool:
    """Whether a current flows at 0 V that neither noise nor the step explains."""
    voltage, current = points.voltage, points.current
    step = np.ptp(voltage) / len(points)
    if not voltage[0] - 0.1 * step <= 0 < voltage[-1]:
        return False
    below, at_zero, above = np.interp([-step, 0, step], voltage, current)
    return bool(abs(at_zero) > max(6 * floor, 0.2 * abs(above - below)))


def _power_quadrant(solution: Solution) -> Solution | None:
    """A fit without far forward bias, if one diode cannot follow the whole sweep.

    Those points are the largest, so they would pull the fit away from where the cell works.
    """
    problem, points = solution.problem, solution.problem.points
    isc = -points.current.min()
    if not correlation(solution.residuals) or rms(solution.residuals) < TOLERATED_MISFIT * isc:
        return None
    keep = np.maximum.accumulate(points.current) <= isc / 2
    if keep.all() or np.unique(points.voltage[keep]).size < 2 * LEAST_POINTS:
        return None
    narrowed = solve(Problem(points.where(keep), problem.weight[keep], problem.ranges))
    return narrowed if rms(narrowed.residuals) < 0.8 * rms(solution.residuals[keep]) else None


def _weighted_by_noise(solution: Solution) -> Solution:
    """Refit with the noise the residuals show, unless they show a misfit instead."""
    points, best = solution.problem.points, solution
    if len(points) < 3 * len(PARAMETERS):
        return solution
    for _ in range(2):
        fitted = best.model.current(points.voltage)
        slope = best.model.slope(points.voltage, fitted)
        sigma = noise_profile(fitted - points.current, fitted, slope)
        if not np.all(sigma > 0):
            return solution
        best = refine(solution.problem.reweighted(1 / sigma), best.model)
    return solution if correlation(best.residuals) or not math.isfinite(best.cost) else best
