"""The one record that every extraction method returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array
from .conditions import Kind, thermal_voltage
from .curve import Origin
from .models import MODELS
from .notes import Note

Status = Literal["ok", "warning", "refused"]


@dataclass(frozen=True)
class Parameter:
    """A best estimate and its 95 % interval. An end that is unbounded or unknown is `None`."""

    value: float | None
    unit: str
    stderr: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, kw_only=True)
class Result(Origin):
    """One method's account of one curve. The attributes are the fields of the JSON record."""

    label: str | None
    kind: Kind
    points: int
    points_used: int
    temperature_C: float | None
    cells: int | None
    area_cm2: float | None
    irradiance_W_m2: float | None
    method: str
    model: str
    status: Status
    notes: tuple[Note, ...]
    metrics: Mapping[str, float | None]
    parameters: Mapping[str, Parameter]
    errors: Mapping[str, float | None]
    window_V: tuple[float, float] | None
    """The lowest and highest voltage fitted, with forward bias positive."""
    voltage_sign: int
    current_sign: int
    """The factors, 1 or -1, that bring the measured values into the load convention."""

    def to_dict(self) -> dict[str, Any]:
        """The record as plain data, ready for strict JSON."""
        return vars(self) | {
            "notes": [vars(note).copy() for note in self.notes],
            "metrics": dict(self.metrics),
            "parameters": {name: vars(p).copy() for name, p in self.parameters.items()},
            "errors": dict(self.errors),
            "window_V": self.window_V and list(self.window_V),
        }

    @classmethod
    def from_dict(cls, record: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. Fields added by a later release are passed over."""
        known = {name: record[name] for name in cls.__dataclass_fields__ if name in record}
        nested = {
            "notes": tuple(Note(**note) for note in record["notes"]),
            "parameters": {name: Parameter(**p) for name, p in record["parameters"].items()},
            "window_V": record["window_V"] and tuple(record["window_V"]),
        }
        return cls(**known | nested)

    def fitted_current(self, voltage: ArrayLike) -> Array:
        """The fitted model's current, in the sign convention of the measured curve."""
        if not self.parameters:
            raise ValueError("This fit was refused, so there is no model to evaluate.")
        values = {name: p.value for name, p in self.parameters.items() if p.value is not None}
        model = MODELS[self.model].from_parameters(
            values, thermal_voltage(self.temperature_C, self.cells)
        )
        return self.current_sign * model.current(self.voltage_sign * np.asarray(voltage, float))

    def has_note(self, *codes: str) -> bool:
        return any(note.code in codes for note in self.notes)
