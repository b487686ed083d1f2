"""A solution's parameters, each with its standard error and 95 % interval."""

import math
import re
from collections.abc import Mapping

import numpy as np
from scipy.special import stdtrit

from ..arrays import Array
from ..models import Values
from ..models.model import is_positive
from ..noise import correlation
from ..result import Parameter
from .problem import Solution, from_variable, to_variable

Spread = tuple[float, float, float]
"""A standard error, and the ends of the interval."""

UNITS = {r"Iph|I0\d?": "A", r"Rs\d?|Rsh": "ohm", r"G|Gp\d": "S", "Vbr": "V"}
PER_AREA_UNITS = {"A": "A/cm2", "ohm": "ohm cm2", "S": "S/cm2"}


def parameters(
    values: Values, spreads: Mapping[str, Spread], *, per_area: bool
) -> dict[str, Parameter]:
    """With Rsh beside G. A parameter with no spread was held, or its method gives none."""
    values, spreads = dict(values), dict(spreads)
    if "G" in values:
        Rsh = values["Rsh"] = _reciprocal(values["G"])
        if "G" in spreads:
            error, low, high = spreads["G"]
            spreads["Rsh"] = error * Rsh * Rsh, _reciprocal(high), _reciprocal(low)
    return {
        name: Parameter(_finite(value), _unit(name, per_area), *map(_finite, spreads.get(name, ())))
        for name, value in values.items()
    }


def spreads_of(solution: Solution) -> dict[str, Spread]:
    """Intervals are symmetric in the fit's variables, and cut at each parameter's bounds."""
    errors, coverage = _standard_errors(solution)
    spreads = {}
    for name, error in zip(solution.problem.free, errors, strict=True):
        value, (least, most) = solution.values[name], solution.problem.ranges[name]
        middle = to_variable(name, value)
        low, high = sorted(
            from_variable(name, middle + side * coverage * error) for side in (-1, 1)
        )
        slope = value * value if name.startswith("n") else value if is_positive(name) else 1
        # A limit that only keeps the arithmetic safe is no bound on the truth.
        least, most = (0, math.inf) if name in solution.problem.guarded else (least, most)
        spreads[name] = slope * error, min(max(low, least), value), max(min(high, most), value)
    return spreads


def _standard_errors(solution: Solution) -> tuple[list[float], float]:
    """Those of the free variables, and Student's factor for 95 %.

    The sandwich estimator needs no faith in the weights, and the classical one is steadier on few
    points, so the larger of the two is taken. Residuals that follow each other mean a misfit or
    drift rather than noise; they count as fewer points, as in a first-order autoregression.
    """
    residuals, jacobian = solution.problem.at(solution.values)
    freedom = residuals.size - len(jacobian)
    errors = np.full(len(jacobian), np.inf)
    norms = np.linalg.norm(jacobian, axis=1)
    felt = np.isfinite(norms) & (norms > 0)
    if freedom < 1 or not felt.any():
        return errors.tolist(), 1.0

    influence = _pseudo_inverse(jacobian[felt] / norms[felt, None]) / norms[felt, None]
    classical = np.sum(influence**2, axis=1) * solution.cost / freedom
    sandwich = influence**2 @ residuals**2 * residuals.size / freedom
    rho = correlation(residuals)
    inflation = min((1 + rho) / (1 - rho), freedom)
    errors[felt] = np.nan_to_num(np.sqrt(np.maximum(classical, sandwich) * inflation), nan=np.inf)
    return errors.tolist(), float(stdtrit(max(freedom / inflation, min(freedom, 3)), 0.975))


def _pseudo_inverse(rows: Array) -> Array:
    """(J·Jᵀ)⁻¹·J. A direction the data do not fix comes out huge, where `pinv` would give zero."""
    left, singular, right = np.linalg.svd(rows, full_matrices=False)
    return (left / np.maximum(singular, 1e-16)) @ right


def _unit(name: str, per_area: bool) -> str:
    unit = next((unit for names, unit in UNITS.items() if re.fullmatch(names, name)), "")
    return PER_AREA_UNITS.get(unit, unit) if per_area else unit


def _reciprocal(value: float) -> float:
    return 1 / value if abs(value) > 1e-300 else math.inf


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
