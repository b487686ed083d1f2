"""A solution's parameters, each with its standard error and 95 % interval."""

import math

import numpy as np
from scipy.special import stdtrit

from ..arrays import Array
from ..noise import correlation
from ..result import Parameter
from .constraints import Interval
from .single_diode import PARAMETERS, Solution

PER_AREA_UNITS = {"A": "A/cm2", "ohm": "ohm cm2", "S": "S/cm2", "": ""}
UNITS = {"Iph": "A", "I0": "A", "n": "", "Rs": "ohm", "G": "S", "Rsh": "ohm"}


def parameters(solution: Solution) -> dict[str, Parameter]:
    """Intervals are linear in (Iph, ln I0, 1/n, Rs, G), and cut at each parameter's bounds."""
    problem, model = solution.problem, solution.model
    Vt = problem.points.thermal_voltage
    errors, coverage = _standard_errors(solution)
    d_Iph, d_log_I0, d_inverse_a, d_Rs, d_G = errors
    n = model.a / Vt
    relative_n = d_inverse_a * model.a
    spread_n, spread_I0 = coverage * relative_n, float(np.exp(coverage * d_log_I0))
    estimates = {
        "Iph": (model.Iph, d_Iph, _around(model.Iph, coverage * d_Iph)),
        "I0": (model.I0, model.I0 * d_log_I0, (model.I0 / spread_I0, model.I0 * spread_I0)),
        "n": (n, n * relative_n, (n / (1 + spread_n), _reciprocal((1 - spread_n) / n))),
        "Rs": (model.Rs, d_Rs, _around(model.Rs, coverage * d_Rs)),
        "G": (model.G, d_G, _around(model.G, coverage * d_G)),
    }
    for name, (value, error, (low, high)) in estimates.items():
        least, most = problem.range_of(name)
        value = min(max(value, least), most)  # a bound met through a logarithm is off by rounding
        estimates[name] = value, error, (min(max(low, least), value), max(min(high, most), value))
    G, _, (least_G, most_G) = estimates["G"]
    Rsh = _reciprocal(G)
    estimates["Rsh"] = Rsh, d_G * Rsh * Rsh, (_reciprocal(most_G), _reciprocal(least_G))
    if problem.range_of("Iph") == (0, 0):
        del estimates["Iph"]

    def unit(name: str) -> str:
        return PER_AREA_UNITS[UNITS[name]] if problem.points.per_area else UNITS[name]

    return {
        name: Parameter(_finite(value), unit(name))
        if problem.is_held("G" if name == "Rsh" else name)
        else Parameter(_finite(value), unit(name), _finite(error), _finite(low), _finite(high))
        for name, (value, error, (low, high)) in estimates.items()
    }


def _standard_errors(solution: Solution) -> tuple[list[float], float]:
    """The standard errors of (Iph, ln I0, 1/a, Rs, G), and Student's factor for 95 %.

    The sandwich estimator needs no faith in the weights, and the classical one is steadier on few
    points, so the larger of the two is taken. Residuals that follow each other mean a misfit or
    drift rather than noise; they count as fewer points, as in a first-order autoregression.
    """
    residuals, jacobian = solution.problem.residuals(solution.model)
    free = np.array([not solution.problem.is_held(name) for name in PARAMETERS])
    freedom = residuals.size - int(np.count_nonzero(free))
    errors = np.where(free, np.inf, 0.0)
    norms = np.linalg.norm(jacobian, axis=1)
    free &= np.isfinite(norms) & (norms > 0)
    if freedom < 1 or not free.any():
        return errors.tolist(), 1.0

    influence = _pseudo_inverse(jacobian[free] / norms[free, None]) / norms[free, None]
    classical = np.sum(influence**2, axis=1) * solution.cost / freedom
    sandwich = influence**2 @ residuals**2 * residuals.size / freedom
    rho = correlation(residuals)
    inflation = min((1 + rho) / (1 - rho), freedom)
    errors[free] = np.sqrt(np.maximum(classical, sandwich) * inflation)
    return errors.tolist(), float(stdtrit(max(freedom / inflation, min(freedom, 3)), 0.975))


def _pseudo_inverse(rows: Array) -> Array:
    """(J·Jᵀ)⁻¹·J. A direction the data do not fix comes out huge, where `pinv` would give zero."""
    left, singular, right = np.linalg.svd(rows, full_matrices=False)
    return (left / np.maximum(singular, 1e-16)) @ right


def _around(value: float, reach: float) -> Interval:
    return value - reach, value + reach


def _reciprocal(value: float) -> float:
    return 1 / value if value > 1e-300 else math.inf


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
