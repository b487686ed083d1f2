"""The single-diode model, solved through the Wright omega function so that nothing overflows."""

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np
from scipy.special import wrightomega

from ..arrays import Array


class SingleDiode(NamedTuple):
    """I = I0·expm1(Vj/a) + G·Vj − Iph, at the junction voltage Vj = V − Rs·I.

    a = n·cells·kT/q is in volts. G = 1/Rsh, so that a cell with no shunt is an ordinary case.
    """

    Iph: float
    I0: float
    a: float
    Rs: float
    G: float

    @classmethod
    def from_parameters(cls, values: Mapping[str, float], thermal_voltage: float) -> Self:
        a = values["n"] * thermal_voltage
        return cls(values.get("Iph", 0.0), values["I0"], a, values["Rs"], values["G"])

    def current(self, voltage: Array) -> Array:
        """I(V), exactly.

        With B = 1 + Rs·G, u = (V + Rs·(Iph + I0))/(a·B), L = ln(Rs·I0/(a·B)) and w = ω(L + u),
        the junction voltage is a·(u − w), or equally a·(ln w − L). Each form is used where it
        does not subtract large, nearly equal numbers.
        """
        Iph, I0, a, Rs, G = self
        B = 1 + Rs * G
        exponent = (voltage + Rs * (Iph + I0)) / (a * B)
        if Rs > 0:
            L = math.log(Rs) + math.log(I0) - math.log(a * B)
            w = wrightomega(L + exponent)
            exponent = np.where(w <= 1, exponent - w, np.log(np.maximum(w, 1)) - L)
        return (I0 * np.expm1(exponent) + G * voltage - Iph) / B

    def voltage(self, current: Array) -> Array:
        """V(I), exactly. With no shunt, a current at or below −(Iph + I0) has none: NaN."""
        Iph, I0, a, Rs, G = self
        if G == 0:
            ratio = (current + Iph) / I0
            return Rs * current + a * np.log1p(np.where(ratio > -1, ratio, np.nan))
        total = current + Iph + I0
        L = math.log(I0) - math.log(a) - math.log(G)
        w = wrightomega(L + total / (a * G))
        junction = np.where(w <= 1, total / G - a * w, a * (np.log(np.maximum(w, 1)) - L))
        return junction + Rs * current

    def implicit_current(self, voltage: Array, current: Array) -> Array:
        """The model's right-hand side, with a measured current inside the junction voltage."""
        junction = voltage - self.Rs * current
        return self.I0 * np.expm1(junction / self.a) + self.G * junction - self.Iph

    def slope(self, voltage: Array, current: Array) -> Array:
        """dI/dV at points of the model's own curve."""
        g = self.I0 * np.exp((voltage - self.Rs * current) / self.a) / self.a + self.G
        return g / (1 + self.Rs * g)

    def jacobian(self, voltage: Array, current: Array) -> Array:
        """dI/d(Iph, ln I0, 1/a, Rs, G) at points of the model's own curve, a row a parameter."""
        _, I0, a, Rs, G = self
        junction = voltage - Rs * current
        diode = I0 * np.expm1(junction / a)
        g = (diode + I0) / a + G
        rows = [-np.ones_like(g), diode, (diode + I0) * junction, -g * current, junction]
        return np.array(rows) / (1 + Rs * g)
