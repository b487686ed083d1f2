"""Weighted least squares of the single-diode model's exact current."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..arrays import Array
from ..models import SingleDiode
from ..notes import Refusal
from ..points import Points
from .constraints import Interval
from .least_squares import minimise
from .start import starting_models

PARAMETERS = ("Iph", "I0", "n", "Rs", "G")
LEAST_POINTS = 5
# The top voltage over a stays inside this range, so that I0 neither underflows nor runs away.
STEEPNESS_RANGE = (0.2, 300.0)
LEAST_LOG_DIODE_SHARE = -60.0


@dataclass(frozen=True)
class Problem:
    """What to minimise: Σ(weight·(I(V) − I))², or Σ ln(I(V)/I)² if `logarithmic`."""

    points: Points
    weight: Array
    ranges: Mapping[str, Interval]
    """Limits on the parameters, besides that none is negative. Equal ends hold one."""
    logarithmic: bool = False

    def __post_init__(self) -> None:
        distinct = np.unique(self.points.voltage).size
        if distinct < LEAST_POINTS:
            raise Refusal(
                "too-few-points",
                f"A fit needs usable points at {LEAST_POINTS} voltages or more, and has "
                f"{distinct}. Measure more points.",
            )
        if not self.points.current.any():
            raise Refusal("no-diode", "Every current is zero. Check the contacts and the range.")

    def reweighted(self, weight: Array) -> Self:
        return replace(self, weight=weight)

    def range_of(self, name: str) -> Interval:
        return self.ranges.get(name, (0.0, math.inf))

    def is_held(self, name: str) -> bool:
        low, high = self.range_of(name)
        return low == high

    def residuals(self, model: SingleDiode) -> tuple[Array, Array]:
        """The residuals and their derivatives by (Iph, ln I0, 1/a, Rs, G)."""
        current = model.current(self.points.voltage)
        jacobian = model.jacobian(self.points.voltage, current)
        if self.logarithmic:
            return np.log(current / self.points.current), jacobian / current
        return (current - self.points.current) * self.weight, jacobian * self.weight


@dataclass(frozen=True)
class Solution:
    problem: Problem
    model: SingleDiode
    residuals: Array
    cost: float
    converged: bool


def solve(problem: Problem) -> Solution:
    """The best of the fits from several start values."""
    points = problem.points
    starts = starting_models(
        points.voltage,
        points.current,
        problem.weight,
        with_photocurrent=problem.range_of("Iph") != (0, 0),
    )
    solutions = [refine(problem, start) for start in starts]
    finite = [solution for solution in solutions if math.isfinite(solution.cost)]
    if not finite:
        raise Refusal("no-fit", "The model cannot be evaluated here. Check held values and units.")
    return min(finite, key=lambda solution: solution.cost)


def refine(problem: Problem, start: SingleDiode) -> Solution:
    """Levenberg-Marquardt from one start.

    I0 and a are so tightly correlated that the valley between them is long and curved. So the
    variable is not I0 but the logarithm of the diode's current at the top of the sweep, which the
    data fix almost alone. That is given up when the user constrains I0 itself.
    """
    points = problem.points
    top_V, top_I = float(points.voltage[-1]), float(points.current[-1])
    if "I0" in problem.ranges or top_V <= 0:
        top_V = top_I = 0.0

    def to_model(x: Array) -> SingleDiode:
        Iph, log_top, inverse_a, Rs, G = map(float, x)
        log_I0 = log_top - (top_V - Rs * top_I) * inverse_a
        return SingleDiode(Iph, math.exp(min(max(log_I0, -650), 100)), 1 / inverse_a, Rs, G)

    def objective(x: Array) -> tuple[Array, Array]:
        residuals, jacobian = problem.residuals(to_model(x))
        jacobian[2] -= jacobian[1] * (top_V - x[3] * top_I)
        jacobian[3] += jacobian[1] * top_I * x[2]
        return residuals, jacobian

    log_top = math.log(start.I0) + (top_V - start.Rs * top_I) / start.a
    initial = np.array([start.Iph, log_top, 1 / start.a, start.Rs, start.G])
    lower, upper = _box(problem)
    if "I0" in problem.ranges and points.voltage[-1] > 0:
        # Keep the start's current at the top of the sweep, with the I0 that is allowed.
        junction = max(points.voltage[-1] - start.Rs * points.current[-1], start.a)
        initial[2] += (log_top - np.clip(log_top, lower[1], upper[1])) / junction
    minimum = minimise(objective, initial, lower, upper)
    return Solution(
        problem, to_model(minimum.x), minimum.residuals, minimum.cost, minimum.converged
    )


def _box(problem: Problem) -> tuple[Array, Array]:
    """The bounds on `refine`'s variables."""
    points = problem.points
    largest = np.abs(points.current).max()
    I0 = problem.ranges.get("I0", (largest * math.exp(LEAST_LOG_DIODE_SHARE), math.inf))
    reach = points.voltage[-1] if points.voltage[-1] > 0 else np.ptp(points.voltage)
    gentlest, steepest = (steepness / reach for steepness in STEEPNESS_RANGE)
    least_n, most_n = problem.range_of("n")
    least_inverse_a = 1 / (most_n * points.thermal_voltage) or gentlest
    most_inverse_a = 1 / (least_n * points.thermal_voltage) if least_n else steepest
    box = [
        problem.range_of("Iph"),
        np.log(I0),
        (least_inverse_a, max(least_inverse_a, most_inverse_a))
        if math.isfinite(most_n)
        else (min(least_inverse_a, most_inverse_a), most_inverse_a),
        problem.range_of("Rs"),
        problem.range_of("G"),
    ]
    lower, upper = np.array(box).T
    return lower, upper
