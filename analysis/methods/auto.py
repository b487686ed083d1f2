"""The default method: needs no start values, and weights each point by the noise it shows."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array, Mask, rms
from ..display import quantity
from ..fitting import objectives
from ..fitting.intervals import spreads_of
from ..fitting.problem import Solution
from ..noise import correlation, dark_scale, noise_floor, noise_profile
from ..notes import info
from .breakdown import BREAKDOWN, fit_breakdown
from .diode_fits import fit_diodes, warn_of_needless_diodes
from .registry import DARK_DIODE, LIT_DIODE, method
from .starts import grid_starts
from .task import LEAST_POINTS, Fit, Task

DIODES = {"two-diode": 2, "three-diode": 3}
ABOUT = {
    "also": f"Iph I01 n1 I02 n2 I03 n3 {BREAKDOWN}",
    "models": "single-diode two-diode three-diode breakdown",
    "source": "ivbench",
}
# A lit fit is narrowed when its residuals are a pattern larger than this share of Isc.
TOLERATED_MISFIT = 1e-3


@method("auto", "dark", gives=DARK_DIODE, **ABOUT)
@method("auto", "lit", gives=LIT_DIODE, **ABOUT)
def auto(task: Task) -> Fit:
    """Least squares of the current, weighted by the curve's own noise. It needs no start values."""
    window = task.choose()
    used = task.points.where(window)
    weight = (
        np.ones(len(used)) if used.delivers_power else 1 / dark_scale(used.voltage, used.current)
    )
    error = partial(objectives.vertical, weight=weight)
    if task.model in DIODES:
        solution = fit_diodes(task, window, error, DIODES[task.model])
        warn_of_needless_diodes(task, solution.values, window)
    elif task.model == "breakdown":
        solution = fit_breakdown(task, used, error)
    else:
        solution, window = _single_diode(task, window, weight)
    solution = _weighted_by_noise(task, solution, window)
    used = task.points.where(window)
    return Fit(task.model, solution.values, used, spreads_of(solution), solution.converged)


def _single_diode(task: Task, window: Mask, weight: Array) -> tuple[Solution, Mask]:
    if task.points.delivers_power:
        solution = _solve(task, window, weight, LIT_DIODE)
        return (None if task.window else _power_quadrant(task, solution)) or (solution, window)
    if task.wish("Iph") or not _has_offset(task.V[window], task.I[window]):
        return _solve(task, window, weight, LIT_DIODE if task.wish("Iph") else DARK_DIODE), window
    solution = _solve(
        replace(task, ranges={"Iph": (-math.inf, math.inf), **task.ranges}),
        window,
        weight,
        LIT_DIODE,
    )
    offset = quantity(-solution.values["Iph"], task.points.current_unit, 2)
    message = f"{offset} flows at 0 V, and was fitted as Iph. Check for stray light."
    task.notes.append(info("offset", message))
    return solution, window


def _solve(task: Task, window: Mask, weight: Array, names: str) -> Solution:
    points = task.points.where(window)
    problem = task.problem(objectives.vertical(task.build(), points, weight), names.split())
    return problem.solve(task.starts(*grid_starts(points, weight, lit="Iph" in names)))


def _has_offset(voltage: Array, current: Array) -> bool:
    """Whether a current flows at 0 V that neither noise nor the step explains."""
    step = np.ptp(voltage) / voltage.size
    if not voltage[0] - 0.1 * step <= 0 < voltage[-1]:
        return False
    below, at_zero, above = np.interp([-step, 0, step], voltage, current)
    return bool(abs(at_zero) > max(6 * noise_floor(voltage, current), 0.2 * abs(above - below)))


def _power_quadrant(task: Task, solution: Solution) -> tuple[Solution, Mask] | None:
    """A fit without far forward bias, if one diode cannot follow the whole sweep.

    Those points are the largest, so they would pull the fit away from where the cell works.
    """
    isc = -task.I.min()
    if not correlation(solution.residuals) or rms(solution.residuals) < TOLERATED_MISFIT * isc:
        return None
    keep = np.maximum.accumulate(task.I) <= isc / 2
    if keep.all() or np.unique(task.V[keep]).size < 2 * LEAST_POINTS:
        return None
    narrowed = _solve(task, keep, np.ones(keep.sum()), LIT_DIODE)
    if rms(narrowed.residuals) >= 0.8 * rms(solution.residuals[keep]):
        return None
    top = quantity(task.V[keep][-1], "V", 3)
    task.notes.append(info("window", f"One diode does not hold above {top}: fitted up to there."))
    return narrowed, keep


def _weighted_by_noise(task: Task, solution: Solution, window: Mask) -> Solution:
    """Refit with the noise the residuals show, unless they show a misfit instead."""
    points, build, best = task.points.where(window), task.build(task.model), solution
    if len(points) < 3 * len(solution.values):
        return solution
    for _ in range(2):
        model = build(best.values)
        fitted = model.current(points.voltage)
        slope = model.derivatives(points.voltage, fitted)[1]
        sigma = noise_profile(fitted - points.current, fitted, slope)
        if not np.all(sigma > 0):
            return solution
        residuals = objectives.vertical(build, points, 1 / sigma)
        best = replace(solution.problem, residuals=residuals).refine(best.values)
    return solution if correlation(best.residuals) or not math.isfinite(best.cost) else best
