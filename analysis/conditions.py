"""The conditions a curve was measured under, and what is assumed where they are unknown."""

import math
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Literal

from .notes import Note, info

Kind = Literal["dark", "lit"]

BOLTZMANN_V_PER_K = 1.380649e-23 / 1.602176634e-19
ZERO_CELSIUS_K = 273.15
STANDARD_TEMPERATURE_C = 25.0
STANDARD_IRRADIANCE_W_M2 = 1000.0


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """`None` means unknown. `area_cm2` is the whole device's; `cells` counts those in series."""

    temperature_C: float | None = None
    cells: int | None = None
    area_cm2: float | None = None
    irradiance_W_m2: float | None = None

    def __post_init__(self) -> None:
        for field, name, unit, above, most in (
            ("temperature_C", "temperature", " °C", -ZERO_CELSIUS_K, 2e3),
            ("cells", "number of cells", "", 0, 1e5),
            ("area_cm2", "area", " cm²", 0, 1e9),
            ("irradiance_W_m2", "irradiance", " W/m²", 0, 1e9),
        ):
            value = getattr(self, field)
            if value is None:
                continue
            if not isinstance(value, Real):
                raise ValueError(f"The {name} must be a plain number, not {value!r}.")
            if not above < float(value) <= most:
                raise ValueError(
                    f"The {name} must be above {above:g} and at most {most:g}{unit}, not {value!r}."
                )
            if field == "cells" and value != math.floor(value):
                raise ValueError(f"The number of cells must be a whole number, not {value!r}.")
            # Plain numbers, since NumPy's scalars do not go into JSON.
            object.__setattr__(self, field, math.floor(value) if field == "cells" else float(value))

    def stated(self) -> dict[str, float]:
        """The conditions that are known, by field name."""
        values = {name: getattr(self, name) for name in Conditions.__dataclass_fields__}
        return {name: value for name, value in values.items() if value is not None}


def with_assumptions(stated: Conditions, kind: Kind) -> tuple[Conditions, tuple[Note, ...]]:
    """Fill the gaps with standard test conditions, and say which those were."""
    return _filled(
        stated.temperature_C, stated.cells, stated.area_cm2, stated.irradiance_W_m2, kind
    )


@lru_cache(maxsize=256)
def _filled(
    celsius: float | None,
    cells: int | None,
    area_cm2: float | None,
    irradiance: float | None,
    kind: Kind,
) -> tuple[Conditions, tuple[Note, ...]]:
    gaps: list[tuple[str, str]] = []
    if celsius is None:
        gaps.append((f"{STANDARD_TEMPERATURE_C:g} °C", "--temperature"))
    if cells is None:
        gaps.append(("one cell", "--cells"))
    if irradiance is None and kind == "lit":
        gaps.append((f"{STANDARD_IRRADIANCE_W_M2:g} W/m²", "--irradiance"))
    filled = Conditions(
        temperature_C=STANDARD_TEMPERATURE_C if celsius is None else celsius,
        cells=cells or 1,
        area_cm2=area_cm2,
        irradiance_W_m2=(irradiance or STANDARD_IRRADIANCE_W_M2) if kind == "lit" else None,
    )
    if not gaps:
        return filled, ()
    values, options = (", ".join(column) for column in zip(*gaps, strict=True))
    return filled, (info("assumed", f"Assumed {values}. If that is wrong, set {options}."),)


def thermal_voltage(temperature_C: float | None, cells: int | None) -> float:
    """Vt = cells·kT/q, in volts."""
    celsius = STANDARD_TEMPERATURE_C if temperature_C is None else temperature_C
    return (cells or 1) * BOLTZMANN_V_PER_K * (celsius + ZERO_CELSIUS_K)
