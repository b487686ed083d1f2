"""What can lie between the probes. All use the load convention, with HI on the anode."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

BOLTZMANN_EV_PER_K = 8.617333262e-5
REFERENCE_K = 298.15


class Surroundings(NamedTuple):
    suns: float
    temperature_K: float


class Device(ABC):
    @abstractmethod
    def operating_point(self, x: float, surroundings: Surroundings) -> tuple[float, float]:
        """A (voltage, current) pair on the device's curve. Both grow with the parameter `x`."""

    def dwell(self, x: float, seconds: float) -> None:  # noqa: B027 (most devices have no memory)
        """Spend time at an operating point."""


class Diode(NamedTuple):
    saturation_A: float
    """At 25 °C."""
    ideality: float


@dataclass(kw_only=True)
class Cell(Device):
    """Diodes, a shunt and a photocurrent behind a series resistance. `x` is the junction's bias."""

    photocurrent_A: float
    """At one sun."""
    diodes: tuple[Diode, ...]
    series_ohm: float
    shunt_ohm: float
    band_gap_eV: float
    cells: int = 1
    barrier_V: float = 0.0
    barrier_A: float = 1.0
    """A blocking contact drops barrier_V·asinh(I/barrier_A), which bends the curve into an S."""
    ion_coupling: float = 0.0
    ion_time_s: float = 1.0
    """Mobile ions follow the bias with this lag, and recombination grows as they trail."""
    _ion_V: float = field(default=0.0, init=False)

    def operating_point(self, x: float, surroundings: Surroundings) -> tuple[float, float]:
        suns, kelvin = surroundings
        kT = BOLTZMANN_EV_PER_K * kelvin
        warming = 3 * math.log(kelvin / REFERENCE_K) + self.band_gap_eV / kT * (
            kelvin / REFERENCE_K - 1
        )
        trailing = self.ion_coupling * (x - self._ion_V) / kT
        current = x / self.shunt_ohm - suns * self.photocurrent_A
        for saturation, ideality in self.diodes:
            log_I0 = math.log(saturation) + (warming + trailing) / ideality
            current += _exp(log_I0 + x / (ideality * self.cells * kT)) - _exp(log_I0)
        barrier = self.barrier_V * math.asinh(current / self.barrier_A)
        return x + self.series_ohm * current + barrier, current

    def dwell(self, x: float, seconds: float) -> None:
        self._ion_V -= (x - self._ion_V) * math.expm1(-seconds / self.ion_time_s)


@dataclass
class Resistor(Device):
    ohm: float

    def operating_point(self, x: float, surroundings: Surroundings) -> tuple[float, float]:
        return x, x / self.ohm


@dataclass
class Swapped(Device):
    """A device with HI on its cathode."""

    device: Device

    def operating_point(self, x: float, surroundings: Surroundings) -> tuple[float, float]:
        voltage, current = self.device.operating_point(-x, surroundings)
        return -voltage, -current

    def dwell(self, x: float, seconds: float) -> None:
        self.device.dwell(-x, seconds)


class Recording(Device):
    """A measured curve, interpolated without overshoot. Light and temperature do not move it."""

    def __init__(self, voltage: ArrayLike, current: ArrayLike) -> None:
        from scipy.interpolate import PchipInterpolator  # slow to import, and seldom needed

        levels, index = np.unique(np.asarray(voltage, float), return_inverse=True)
        if levels.size < 2:
            raise ValueError("A recording needs readings at two voltages or more.")
        currents = np.bincount(index, np.asarray(current, float)) / np.bincount(index)
        self.span_V = float(levels[0]), float(levels[-1])
        self.largest_A = float(np.abs(currents).max())
        self._current = PchipInterpolator(levels, currents)

    def operating_point(self, x: float, surroundings: Surroundings) -> tuple[float, float]:
        low, high = self.span_V
        inside = min(max(x, low), high)
        # The slope beyond the ends only guides the solver: plans that go there are refused.
        return x, float(self._current(inside)) + (x - inside) * self.largest_A / (high - low)


def _exp(exponent: float) -> float:
    """Capped, as the solver tries voltages at which the true current would overflow."""
    return math.exp(min(exponent, 60))
