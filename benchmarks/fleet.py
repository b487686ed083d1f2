"""Synthetic cells with known parameters, across technologies, at 25 °C in the load convention."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import wrightomega

THERMAL_V = 1.380649e-23 * 298.15 / 1.602176634e-19
# Area in cm², cells in series, and ranges per cell and cm² of Jsc in mA, Voc, n, Rs and Rsh.
TECHNOLOGIES = {
    "silicon": (244, 1, (36, 42), (0.62, 0.74), (1, 1.4), (0.2, 1.5), (2e3, 1e5)),
    "module": (244, 72, (34, 41), (0.6, 0.72), (1, 1.4), (0.5, 2), (5e2, 2e4)),
    "perovskite": (0.1, 1, (19, 26), (1, 1.2), (1.3, 2.2), (1, 8), (5e2, 2e4)),
    "organic": (0.06, 1, (10, 26), (0.6, 0.95), (1.2, 2.5), (1, 15), (2e2, 3e3)),
    "dye": (0.25, 1, (8, 20), (0.65, 0.85), (1.5, 3), (4, 20), (5e2, 1e4)),
    "concentrator": (1, 3, (3e3, 14e3), (0.95, 1.08), (1, 1.5), (2e-3, 1e-2), (1e2, 1e4)),
    "shunted": (1, 1, (15, 38), (0.55, 1.1), (1.1, 2.2), (0.5, 5), (25, 150)),
    "resistive": (1, 1, (15, 38), (0.55, 1.1), (1.1, 2.2), (10, 60), (5e2, 1e4)),
}
FLEETS = {
    "default": {},
    "proportional noise": {"proportional": True},
    "dark": {"dark": True, "proportional": True, "span": (-0.5, 1.15)},
    "25 points": {"points": 25},
    "1 % noise": {"level": 1e-2},
    "to 0.9 Voc": {"span": (-0.1, 0.9)},
}
FAILED_ABOVE = 1.05


class Case(NamedTuple):
    technology: str
    cells: int
    truth: dict[str, float]
    voltage: np.ndarray
    current: np.ndarray
    sigma: np.ndarray
    """The true noise: for judging a fit, and never for making one."""

    def misfit(self, found: dict[str, float]) -> float:
        """The noise-weighted residual, over that of the true parameters."""
        ours, true = (
            np.linalg.norm((exact_current(self.voltage, self.cells, p) - self.current) / self.sigma)
            for p in (found, self.truth)
        )
        return float(ours / true)


def exact_current(voltage: np.ndarray, cells: int, p: dict[str, float]) -> np.ndarray:
    a, Iph, I0 = p["n"] * cells * THERMAL_V, p.get("Iph", 0.0), p["I0"]
    Rs, G = max(p["Rs"], 1e-15), p["G"]
    B = 1 + Rs * G
    w = wrightomega(np.log(Rs * I0 / (a * B)) + (voltage + Rs * (Iph + I0)) / (a * B))
    return a / Rs * w + (G * voltage - Iph - I0) / B


def fleet(
    count: int,
    seed: int,
    *,
    dark: bool = False,
    proportional: bool = False,
    level: float = 1e-3,
    points: int = 200,
    span: tuple[float, float] = (-0.1, 1.05),
) -> Iterator[Case]:
    """`span` is in units of Voc. Noise is `level` times Isc, or times the reading over a floor."""
    random = np.random.default_rng(seed)
    for index in range(count):
        name = list(TECHNOLOGIES)[index % len(TECHNOLOGIES)]
        area, cells, jsc, voc, ideality, *resistances = TECHNOLOGIES[name]
        Iph, n = random.uniform(*jsc) * 1e-3 * area, random.uniform(*ideality)
        ideal_Voc = random.uniform(*voc) * cells
        Rs, Rsh = (np.exp(random.uniform(*np.log(r))) * cells / area for r in resistances)
        I0 = Iph / np.expm1(ideal_Voc / (n * cells * THERMAL_V))
        lit = {"Iph": Iph, "I0": I0, "n": n, "Rs": Rs, "G": 1 / Rsh}
        Voc = brentq(exact_current, 0, 1.01 * ideal_Voc, args=(cells, lit))
        Isc = -exact_current(np.zeros(1), cells, lit)[0]

        truth = lit | {"Iph": 0.0} if dark else lit
        voltage = np.linspace(span[0] * Voc, span[1] * Voc, points)
        exact = exact_current(voltage, cells, truth)
        floor = Isc * (1e-5 if dark else 0.05)
        sigma = level * (np.hypot(exact, floor) if proportional else np.full(points, Isc))
        yield Case(
            name, cells, truth, voltage, exact + sigma * random.standard_normal(points), sigma
        )
