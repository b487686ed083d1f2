"""What to measure: immutable data, checked in full before the output goes on."""

import math
import unicodedata
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

import numpy as np

from ..analysis.conditions import Conditions, Kind
from ..instruments.settings import Settings, Terminals, Timing
from .sweep import LONGEST_SAMPLE_BYTES

Light = Literal["dark", "lit", "both"]

MOST_POINTS = 100_000
MOST_REPEATS = 1_000_000
# The integral methods need steps no coarser than this.
DEFAULT_STEP_V_PER_CELL = 0.005

_NUMBERS = {
    "start_V": "start",
    "stop_V": "stop",
    "step_V": "step",
    "compliance_A": "current limit (compliance)",
    "current_range_A": "current range",
    "nplc": "NPLC",
    "delay_s": "delay",
}


class PlanError(ValueError):
    """A plan that cannot run as it is written. The output has not been on."""


@dataclass(frozen=True, kw_only=True)
class Plan(Conditions):
    """A sweep from `start_V` to `stop_V`, in either direction, `repeat` times.

    The bench fills in what is `None`. Only a simulated one has a span and a limit to offer.
    """

    sample: str = "sample"
    light: Light | None = None
    start_V: float | None = None
    stop_V: float | None = None
    step_V: float | None = None
    compliance_A: float | None = None
    repeat: int = 1
    nplc: float = 1.0
    delay_s: float = 0.005
    current_range_A: float | None = None
    four_wire: bool | None = None
    terminals: Terminals | None = None
    timing: Timing = "point"
    stop_on_compliance: bool = False

    def __post_init__(self) -> None:
        try:
            super().__post_init__()
        except ValueError as error:
            raise PlanError(str(error)) from None
        check_sample_name(self.sample)
        self._check_choices()
        for field, name in _NUMBERS.items():
            value = getattr(self, field)
            if value is None and field not in ("nplc", "delay_s"):
                continue
            if not isinstance(value, Real) or not math.isfinite(value):
                raise PlanError(f"The {name} must be a finite number, not {value!r}.")
            object.__setattr__(self, field, float(value))
        if not isinstance(self.repeat, Integral) or not 1 <= int(self.repeat) <= MOST_REPEATS:
            raise PlanError(f"The repeat count must be 1 to {MOST_REPEATS:,}, not {self.repeat!r}.")
        object.__setattr__(self, "repeat", int(self.repeat))
        if self.compliance_A is not None and self.compliance_A <= 0:
            raise PlanError(
                f"The current limit (compliance) must be above 0 A, not {self.compliance_A:g}."
            )
        if self.start_V is not None and self.stop_V is not None:
            self._check_steps(self.start_V, self.stop_V)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The sweeps of one repeat. Dark comes first, while the cell is still cool."""
        return ("dark", "lit") if self.light == "both" else (self.light or "lit",)

    @property
    def step_size_V(self) -> float:
        """The step asked for, or else the coarsest fine one that ends on `stop_V`."""
        start, stop, _ = self._essentials()
        span, coarsest = abs(stop - start), DEFAULT_STEP_V_PER_CELL * (self.cells or 1)
        return abs(self.step_V or span / max(math.ceil(span / coarsest - 1e-9), 1))

    @property
    def points(self) -> int:
        start, stop, _ = self._essentials()
        return math.floor(abs(stop - start) / self.step_size_V + 1e-6) + 1

    def levels(self) -> list[float]:
        """Evenly spaced voltages. They end short of `stop_V` if the step does not land on it."""
        start, stop, _ = self._essentials()
        levels = start + math.copysign(self.step_size_V, stop - start) * np.arange(self.points)
        return (levels.round(12).clip(min(start, stop), max(start, stop)) + 0.0).tolist()

    def settings(self) -> Settings:
        start, stop, compliance = self._essentials()
        return Settings(
            low_V=min(start, stop),
            high_V=max(start, stop),
            compliance_A=compliance,
            nplc=self.nplc,
            delay_s=self.delay_s,
            current_range_A=self.current_range_A,
            four_wire=bool(self.four_wire),
            terminals=self.terminals or "front",
            timing=self.timing,
            stop_on_compliance=self.stop_on_compliance,
        )

    def _essentials(self) -> tuple[float, float, float]:
        if self.start_V is None or self.stop_V is None or self.compliance_A is None:
            raise PlanError(
                "A real instrument is never given a guessed span or limit. Set the start, the "
                "stop and the current limit (--start, --stop, --compliance)."
            )
        return self.start_V, self.stop_V, self.compliance_A

    def _check_choices(self) -> None:
        for field, choices in (
            ("light", (*get_args(Light), None)),
            ("terminals", (*get_args(Terminals), None)),
            ("timing", get_args(Timing)),
            ("four_wire", (True, False, None)),
            ("stop_on_compliance", (True, False)),
        ):
            if (value := getattr(self, field)) not in choices:
                named = " or ".join(repr(choice) for choice in choices if choice is not None)
                raise PlanError(f"`{field}` is {named}, not {value!r}.")
            object.__setattr__(self, field, choices[choices.index(value)])

    def _check_steps(self, start: float, stop: float) -> None:
        span, step = abs(stop - start), self.step_V
        if span == 0:
            raise PlanError(f"The start and the stop are both {start:g} V. Set them apart.")
        if step is not None and (step == 0 or (step < 0 and start < stop)):
            raise PlanError(f"A step of {step:g} V never gets from {start:g} to {stop:g} V.")
        if step is not None and abs(step) > span * (1 + 1e-9):
            raise PlanError(f"The step, {step:g} V, is wider than the sweep, {span:g} V.")
        size = abs(step or DEFAULT_STEP_V_PER_CELL * (self.cells or 1))
        if span / size + 1e-6 >= MOST_POINTS:
            raise PlanError(
                f"{start:g} to {stop:g} V in steps of {size:g} V is over the limit of "
                f"{MOST_POINTS:,} points. Take a larger step."
            )


def check_sample_name(name: str) -> None:
    if not isinstance(name, str) or not name.strip():
        raise PlanError("The sample needs a name.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise PlanError(f"The sample name {name[:60]!r} holds a character that is not text.")
    if len(name.encode()) > LONGEST_SAMPLE_BYTES:
        raise PlanError(f"A sample name can be at most {LONGEST_SAMPLE_BYTES} bytes long.")
