"""How far a model lies from the points it was fitted to."""

import math

import numpy as np

from .arrays import Array, rms
from .models import Breakdown, Diodes, Model, SingleDiode
from .points import Points


def error_measures(
    model: Model, points: Points, fitted: Array, whole: Points
) -> dict[str, float | None]:
    """With Ical the model's exact current, `fitted`, and Imeas the measured one:

    rmse            rms(Ical − Imeas)
    rmse_all        the same over the `whole` curve, by which methods with windows compare
    rmse_implicit   as rmse, but with Imeas inside the junction voltage, as most papers quote it
    sigma           rms(Ical/Imeas − 1)  (Ouennoughi et al.)
    sigma_model     rms(Imeas/Ical − 1)  (Bouzidi et al., 2012)
    sigma_left_out  the number of points with a zero denominator, which the sigmas leave out
    epsilon         Σ(Ical − Imeas)² / ΣImeas²  (Appelbaum and Peled, 2014)
    lateral_V       the largest |V(Imeas) − V|, where the model has such a voltage
    """
    voltage, measured = points.voltage, points.current
    miss = fitted - measured
    # At 0 V in the dark the model's current is zero, but for rounding.
    defined = (measured != 0) & (np.abs(fitted) > 1e-9 * np.abs(measured))
    lateral = np.abs(model.voltage(measured) - voltage)
    has_junction = isinstance(model, SingleDiode | Diodes | Breakdown)
    measures = {
        "rmse": rms(miss),
        "rmse_all": rms(
            miss if len(whole) == len(points) else model.current(whole.voltage) - whole.current
        ),
        "rmse_implicit": rms(model.implicit_current(voltage, measured) - measured)
        if has_junction
        else math.nan,
        "sigma": rms(miss[defined] / measured[defined]),
        "sigma_model": rms(miss[defined] / fitted[defined]),
        "sigma_left_out": int(np.count_nonzero(~defined)),
        "epsilon": float(np.divide(miss @ miss, measured @ measured)),
        "lateral_V": float(np.fmax.reduce(lateral)),
    }
    return {name: value if math.isfinite(value) else None for name, value in measures.items()}
