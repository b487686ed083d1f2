import mpmath
import numpy as np
import pytest

from ivbench.analysis.models import SingleDiode

CELLS = [
    SingleDiode(0.035, 3e-10, 0.035, 1.2, 1e-3),
    SingleDiode(0.035, 3e-10, 0.035, 0, 0),
    SingleDiode(0, 1e-20, 0.026, 1e-9, 0),
    SingleDiode(9, 1e-9, 1.8, 0.4, 2e-3),
    SingleDiode(1e-9, 1e-15, 0.05, 1e5, 1e-9),
]


def precise_current(model, voltage):
    with mpmath.workdps(60):
        Iph, I0, a, Rs, G = map(mpmath.mpf, model)
        if Rs == 0:
            return float(I0 * mpmath.expm1(voltage / a) + G * voltage - Iph)
        B = 1 + Rs * G
        w = mpmath.lambertw(Rs * I0 / (a * B) * mpmath.exp((voltage + Rs * (Iph + I0)) / (a * B)))
        return float(a / Rs * w + (G * voltage - Iph - I0) / B)


@pytest.mark.parametrize("model", CELLS)
def test_the_current_agrees_with_mpmath_far_into_either_bias(model):
    voltage = model.a * np.array([-1e4, -3, 0.01, 1, 10, 25, 40, 200, *[1e5] * (model.Rs > 0)])
    expected = [precise_current(model, float(v)) for v in voltage]
    np.testing.assert_allclose(model.current(voltage), expected, rtol=1e-11)


@pytest.mark.parametrize("model", CELLS)
def test_the_voltage_inverts_the_current(model):
    voltage = model.a * np.linspace(8, 40, 9)
    np.testing.assert_allclose(model.voltage(model.current(voltage)), voltage, rtol=1e-9)
