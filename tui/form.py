"""The set-up form, which turns what the operator typed into a plan."""

from typing import Any, NamedTuple

from textual.app import ComposeResult
from textual.containers import Grid
from textual.widget import Widget
from textual.widgets import Input, Label, Select

from ..acquisition import Plan
from ..acquisition.bench import Bench
from ..acquisition.quantities import parse_quantity


class Field(NamedTuple):
    label: str
    help: str
    unit: str = ""
    if_empty: str = ""
    choices: dict[str, Any] | None = None


FIELDS = {
    "sample": Field("Sample", "The cell's name"),
    "light": Field(
        "Light", "Both is dark, then lit", choices={"lit": "lit", "dark": "dark", "both": "both"}
    ),
    "four_wire": Field(
        "Sensing", "Four wires leave the leads out of Rs", choices={"2-wire": False, "4-wire": True}
    ),
    "start_V": Field("Start", "The first voltage", "V", "needed"),
    "stop_V": Field("Stop", "The last voltage", "V", "needed"),
    "step_V": Field("Step", "By default at most 5 mV a cell", "V", "auto"),
    "compliance_A": Field("Limit", "The most current that the cell may carry", "A", "needed"),
    "area_cm2": Field("Area", "For Jsc and the efficiency", "cm²", "unknown"),
    "temperature_C": Field("Temp", "The cell's temperature", "°C", "25?"),
    "cells": Field("Cells", "The number in series", "", "1?"),
    "irradiance_W_m2": Field("Sun", "The irradiance", "W/m²", "1000?"),
    "nplc": Field("NPLC", "Mains cycles a reading: more is slower and quieter", "", "1"),
    "delay_s": Field("Delay", "Settling time before each reading", "s", "0.005"),
    "repeat": Field("Repeat", "How many times to measure", "", "1"),
    "timing": Field(
        "Timing",
        "One message a point, or evenly paced by the instrument",
        choices={"point": "point", "hardware": "hardware"},
    ),
}


class SetupForm(Grid):
    BORDER_TITLE = "Set-up"

    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench = bench
        self._initial = vars(Plan()) | dict(bench.defaults)

    def compose(self) -> ComposeResult:
        for name, field in FIELDS.items():
            yield Label(f"{field.label} {field.unit}".strip())
            yield _editor(name, field, self._initial[name]).with_tooltip(field.help)

    def plan(self) -> Plan:
        """Raises `ValueError`, naming the field. An empty field is left to the bench."""
        values = {name: self._value(name, field) for name, field in FIELDS.items()}
        return Plan(**{name: value for name, value in values.items() if value is not None})

    def _value(self, name: str, field: Field) -> Any:
        if field.choices:
            return self.query_one(f"#{name}", Select).value
        editor = self.query_one(f"#{name}", Input)
        text = editor.value.strip()
        if name == "sample":
            return text
        try:
            if not text and field.if_empty == "needed":
                raise ValueError("Give a value. A span or a limit is never guessed.")
            number = parse_quantity(text, field.unit) if text else None
        except ValueError as error:
            editor.focus()
            raise ValueError(f"{field.label}: {error}") from error
        return int(number) if name == "repeat" and number and number.is_integer() else number


def _editor(name: str, field: Field, value: Any) -> Widget:
    if field.choices:
        chosen = next(iter(field.choices.values())) if value is None else value
        options = field.choices.items()
        return Select(options, value=chosen, allow_blank=False, compact=True, id=name)
    # `str` gives the shortest digits that read back exactly, so a recording's ends stay inside it.
    text = "" if value is None else str(value).removesuffix(".0")
    return Input(text, placeholder=field.if_empty, compact=True, id=name)
