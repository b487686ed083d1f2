"""Start values for the single-diode fit, found without any guess from the user."""

import numpy as np

from ..arrays import Array, rms
from ..models import SingleDiode

GRID_POINTS = 40
# The top voltage over a: 3 is a barely bent line, 80 a wide-gap cell in the cold.
STEEPNESS = np.geomspace(3, 80, 8)
# Rs as a share of the slope resistance at the top of the sweep, which it cannot exceed.
RESISTANCE_SHARES = np.array([0, 0.2, 0.45, 0.7, 0.88, 0.97])


def starting_models(
    voltage: Array, current: Array, weight: Array, *, with_photocurrent: bool, count: int = 3
) -> list[SingleDiode]:
    """The best few models of a grid over (a, Rs), by variable projection.

    With the measured current inside the junction voltage, the model is linear in I0, G and Iph,
    so each node of the grid costs one small regression. Nodes are ranked by the error of the
    exact current, since the regression's own error favours too small an Rs.
    """
    chosen = np.unique(np.linspace(0, voltage.size - 1, GRID_POINTS).round().astype(int))
    voltage, current, weight = voltage[chosen], current[chosen], weight[chosen]
    reach = voltage[-1] if voltage[-1] > 0 else np.ptp(voltage)
    a, Rs = (
        axis.ravel()
        for axis in np.meshgrid(
            reach / STEEPNESS, RESISTANCE_SHARES * _top_resistance(voltage, current)
        )
    )
    junction = voltage - Rs[:, None] * current
    top = np.maximum(junction.max(axis=1), 0)
    attenuation = np.exp(-np.minimum(top / a, 500))
    diode = np.exp((junction - top[:, None]) / a[:, None]) - attenuation[:, None]
    light = np.full_like(diode, -1.0 if with_photocurrent else 0.0)
    columns = np.stack([diode, junction, light], axis=1) * weight

    solution = _project(columns, current * weight)
    columns[solution[:, 1] < 0, 1] = 0  # a negative shunt: solve again without one
    top_current, G, Iph = _project(columns, current * weight).T
    I0 = np.maximum(top_current, 1e-6 * np.abs(current).max()) * attenuation

    models = [SingleDiode(*map(float, row)) for row in zip(Iph, I0, a, Rs, G, strict=True)]
    errors = [rms((model.current(voltage) - current) * weight) for model in models]
    return [models[index] for index in np.argsort(errors)[:count]]


def _project(columns: Array, target: Array) -> Array:
    """Least squares at every node at once. A column of zeros gets a coefficient of zero."""
    norms = np.linalg.norm(columns, axis=2)
    norms[norms == 0] = 1
    unit = columns / norms[:, :, None]
    normal = unit @ unit.transpose(0, 2, 1) + 1e-12 * np.eye(3)
    return np.linalg.solve(normal, (unit @ target)[:, :, None])[:, :, 0] / norms


def _top_resistance(voltage: Array, current: Array) -> float:
    """dV/dI over the top quarter of the current's range, or over the whole sweep if that fails."""
    below = np.flatnonzero(current <= current[-1] - np.ptp(current) / 4)
    if below.size:
        return float((voltage[-1] - voltage[below[-1]]) / (current[-1] - current[below[-1]]))
    return float(np.ptp(voltage) / np.abs(current).max())
