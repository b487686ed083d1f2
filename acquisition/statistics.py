"""The quantities whose trend and spread across sweeps are shown."""

from typing import NamedTuple

from ..analysis import Result
from ..analysis.display import quantity


class Quantity(NamedTuple):
    key: str
    unit: str
    factor: float = 1

    def text(self, value: float) -> str:
        if self.unit in ("V", "A", "Ω"):
            return quantity(value, self.unit, keep_zeros=True)
        return f"{quantity(value, '', keep_zeros=True)} {self.unit}".strip()


QUANTITIES = {
    "Efficiency": Quantity("efficiency_percent", "%"),
    "Voc": Quantity("voc_V", "V"),
    "Isc": Quantity("isc_A", "A"),
    "Jsc": Quantity("jsc_mA_cm2", "mA/cm²"),
    "FF": Quantity("ff", "%", 100),
    "n": Quantity("n", ""),
    "Rs": Quantity("Rs", "Ω"),
    "Rsh": Quantity("Rsh", "Ω"),
}


def trusted_values(result: Result) -> dict[str, float]:
    """A bound, or a parameter of a model that does not fit, must not pass for a measurement."""
    known = dict(result.metrics)
    if not result.has_note("no-diode", "model-mismatch"):
        for name, p in result.parameters.items():
            is_fixed = p.low and p.high and p.high < 3 * p.low
            gives_no_interval = p.stderr is None and p.low is None and (p.value or 0) > 0
            if (is_fixed or gives_no_interval) and not p.unit.endswith("cm2"):
                known[name] = p.value
    return {
        name: factor * value
        for name, (key, _, factor) in QUANTITIES.items()
        if (value := known.get(key)) is not None
    }
