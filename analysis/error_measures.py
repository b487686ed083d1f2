"""How far a model lies from the points it was fitted to."""

import math

import numpy as np

from .arrays import rms
from .models import SingleDiode
from .points import Points


def error_measures(model: SingleDiode, points: Points) -> dict[str, float | None]:
    """With Ical the model's exact current and Imeas the measured one:

    rmse           rms(Ical − Imeas)
    rmse_implicit  the same with Imeas inside the junction voltage, as most papers quote it
    sigma          rms(Ical/Imeas − 1), over the points where Imeas is not zero
    epsilon        Σ(Ical − Imeas)² / ΣImeas²  (Appelbaum and Peled, 2014)
    """
    measured = points.current
    miss = model.current(points.voltage) - measured
    nonzero = measured != 0
    measures = {
        "rmse": rms(miss),
        "rmse_implicit": rms(model.implicit_current(points.voltage, measured) - measured),
        "sigma": rms(miss[nonzero] / measured[nonzero]),
        "epsilon": float(np.divide(miss @ miss, measured @ measured)),
    }
    return {name: value if math.isfinite(value) else None for name, value in measures.items()}
