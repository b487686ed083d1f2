"""Published methods that minimise an error over the whole model."""

from collections.abc import Mapping

import numpy as np

from ..diagnostics import judge_fit
from ..fitting.constraints import Interval, interval, parameter_ranges
from ..fitting.intervals import parameters
from ..fitting.single_diode import PARAMETERS, Problem, solve
from ..metrics import REACH_ISC, REACH_VOC
from ..notes import Refusal
from ..points import Points
from .registry import Fit, method

LEAST_N = 0.2


@method("vertical")
def vertical(
    points: Points,
    *,
    weight: str | None = None,
    hold: Mapping[str, float] | None = None,
    bounds: Mapping[str, Interval] | None = None,
    window: Interval | None = None,
) -> Fit:
    """Minimise Σ(I(V) − I)² over all points: the single diode of least RMSE.

    On a dark curve the top decade dominates that sum and G is weak, so `weight="log"` minimises
    Σ ln(I(V)/I)² over V·I > 0 instead. Source: Ortiz-Conde, García-Sánchez, Muci and
    Sucre-González, 2014.
    """
    if weight not in (None, "none", "log"):
        raise ValueError(f"`weight` is 'log' or 'none', not {weight!r}.")
    ranges = {"n": (LEAST_N, np.inf)} | parameter_ranges(PARAMETERS, hold, bounds)
    used = points.within(None if window is None else interval("window", window))
    if points.kind == "dark":
        ranges["Iph"] = (0.0, 0.0)
    elif weight == "log":
        raise Refusal("not-applicable", "weight=log is for dark curves. Leave it out.")
    else:
        _require_both_ends(points)

    if weight == "log":
        used = used.where(used.voltage * used.current > 0)
        problem = Problem(used, 1 / np.abs(used.current), ranges, logarithmic=True)
    else:
        problem = Problem(used, np.ones(len(used)), ranges)
    solution = solve(problem)
    if not solution.converged:
        raise Refusal("no-fit", "The fit did not converge. Try the method 'auto'.")
    found = parameters(solution)
    return Fit(solution.model, found, used, judge_fit(solution, found, warn_on_bounds=True))


def _require_both_ends(points: Points) -> None:
    """Published methods for lit curves need the sweep to come near both Isc and Voc."""
    if len(points) == 0:
        return
    voltage, current = points.voltage, points.current
    starts_late = voltage[0] > REACH_ISC * voltage[np.argmin(np.abs(current))]
    if starts_late or current.max() < REACH_VOC * current.min():
        raise Refusal(
            "not-applicable",
            "The sweep does not come near both 0 V and Voc. Widen it, or use the method 'auto'.",
        )
