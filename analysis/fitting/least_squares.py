"""Bounded Levenberg-Marquardt for a handful of parameters.

SciPy's `least_squares` only approaches a bound, so it never returns Rs = 0 or G = 0, and on a
problem this small its overhead is several times the work.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array

MOST_STEPS = 300
TOLERANCE = 1e-13
LEAST_DAMPING = 1e-12
MOST_DAMPING = 1e8

Objective = Callable[[Array], tuple[Array, Array]]
"""Maps the variables to the residuals and their Jacobian, a row a variable."""


class Minimum(NamedTuple):
    x: Array
    residuals: Array
    cost: float
    converged: bool


def minimise(objective: Objective, start: Array, lower: Array, upper: Array) -> Minimum:
    """Minimise the sum of squared residuals inside a box. Equal bounds hold a variable."""
    x = np.clip(start, lower, upper)
    residuals, jacobian = objective(x)
    cost = float(residuals @ residuals)
    damping = 1e-4
    for _ in range(MOST_STEPS):
        gradient, curvature = jacobian @ residuals, jacobian @ jacobian.T
        if not np.isfinite(curvature).all() or not np.isfinite(cost):
            break
        pinned = ((x <= lower) & (gradient >= 0)) | ((x >= upper) & (gradient <= 0))
        while True:
            trial = _damped_step(x, gradient, curvature, damping, pinned, lower, upper)
            trial_residuals, trial_jacobian = objective(trial)
            trial_cost = float(trial_residuals @ trial_residuals)
            if trial_cost < cost:
                break
            if damping > MOST_DAMPING or trial_cost <= cost * (1 + TOLERANCE):
                return Minimum(x, residuals, cost, converged=True)
            damping = max(10 * damping, 1e-8)
        settled = cost - trial_cost <= TOLERANCE * cost
        x, residuals, jacobian, cost = trial, trial_residuals, trial_jacobian, trial_cost
        if settled:
            return Minimum(x, residuals, cost, converged=True)
        damping = max(damping / 10, LEAST_DAMPING)
    return Minimum(x, residuals, cost, converged=False)


def _damped_step(
    x: Array,
    gradient: Array,
    curvature: Array,
    damping: float,
    pinned: np.ndarray,
    lower: Array,
    upper: Array,
) -> Array:
    """One step. A variable that would leave the box stops on it, and the rest are solved again."""
    scale = np.sqrt(curvature.diagonal())
    free = ~pinned & (scale > 0)
    trial = x.copy()
    while free.any():
        s = scale[free]
        pull = gradient[free] + curvature[np.ix_(free, ~free)] @ (trial - x)[~free]
        matrix = curvature[np.ix_(free, free)] / np.outer(s, s) + damping * np.eye(s.size)
        trial[free] = x[free] - np.linalg.solve(matrix, pull / s) / s
        outside = (trial < lower) | (trial > upper)
        if not outside.any():
            break
        trial = np.clip(trial, lower, upper)
        free &= ~outside
    return trial
