"""What to measure: immutable data, checked in full before the output goes on."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any, Literal, get_args

import numpy as np

from ..analysis.conditions import Conditions, Kind
from ..instruments.settings import LINE_CYCLE_S, Settings, Terminals, Timing
from .sweep import LONGEST_SAMPLE_BYTES

Light = Literal["dark", "lit", "both"]
Measurement = Literal["sweep", "hold", "tracking", "calibration", "contact"]

MOST_POINTS = 100_000
MOST_REPEATS = 1_000_000
MOST_PIXELS = 256
MOST_LIGHT_LEVELS = 50
LONGEST_TIME_S = 4e7
# The integral methods need steps no coarser than this.
DEFAULT_STEP_V_PER_CELL = 0.005
# With `refine`, steps are this many times finer above this share of the top voltage.
REFINEMENT, KNEE = 3, 0.6
DEFAULT_DURATION_S = {"hold": 30.0, "tracking": 60.0, "calibration": 2.0}

_NUMBERS = {
    "start_V": "start",
    "stop_V": "stop",
    "step_V": "step",
    "compliance_A": "current limit (compliance)",
    "current_range_A": "current range",
    "nplc": "NPLC",
    "delay_s": "delay",
    "rate_V_s": "scan rate",
    "soak_s": "soak time",
    "prebias_V": "pre-bias",
    "duration_s": "duration",
    "period_s": "time between readings",
    "interval_s": "interval",
    "reference_isc_A": "reference cell's Isc",
}
_POSITIVE = (
    *("compliance_A", "rate_V_s", "reference_isc_A"),
    *(_TIMES := ("soak_s", "duration_s", "period_s", "interval_s")),
)
# The fields that only some measurements use.
ONLY_FOR: dict[str, tuple[Measurement, ...]] = {
    **dict.fromkeys(
        ("refine", "both_ways", "rate_V_s", "prebias_V", "intensities_W_m2"), ("sweep",)
    ),
    **dict.fromkeys(("duration_s", "period_s"), ("hold", "tracking", "calibration")),
    **dict.fromkeys(("auto_range", "soak_s", "check_contact"), ("sweep", "hold", "tracking")),
    "hold_at": ("hold",),
    "reference_isc_A": ("calibration",),
}


class PlanError(ValueError):
    """A plan that cannot run as it is written. The output has not been on."""


@dataclass(frozen=True)
class Pixel:
    """One cell of a substrate. Without `lines`, the operator is asked to connect it."""

    name: str
    area_cm2: float | None = None
    lines: Sequence[int] | None = None
    """The digital lines that are active to select it. The other pixels' lines are not."""

    def __post_init__(self) -> None:
        check_sample_name(self.name)
        object.__setattr__(self, "area_cm2", _conditions(area_cm2=self.area_cm2).area_cm2)
        if self.lines is not None:
            if not (
                isinstance(self.lines, list | tuple) and all(type(x) is int for x in self.lines)
            ):
                raise PlanError(f"A pixel's `lines` are a list such as [1], not {self.lines!r}.")
            object.__setattr__(self, "lines", tuple(sorted(set(self.lines))))


@dataclass(frozen=True, kw_only=True)
class Plan(Conditions):
    """By default a sweep from `start_V` to `stop_V`, in either direction, `repeat` times.

    The bench fills in what is `None`. Only a simulated one has a span and a limit to offer.
    The fields are those of a recipe, and the manual's page on recipes explains each.
    """

    sample: str = "sample"
    measurement: Measurement = "sweep"
    light: Light | None = None
    start_V: float | None = None
    stop_V: float | None = None
    step_V: float | None = None
    compliance_A: float | None = None
    auto_range: bool = False
    refine: bool = False
    both_ways: bool = False
    rate_V_s: float | None = None
    soak_s: float | None = None
    prebias_V: float | None = None
    hold_at: float | Literal["voc", "isc"] | None = None
    duration_s: float | None = None
    period_s: float | None = None
    reference_isc_A: float | None = None
    intensities_W_m2: Sequence[float] = ()
    pixels: Sequence[Pixel] = ()
    monitor: bool = False
    check_contact: bool = False
    repeat: int = 1
    interval_s: float | None = None
    lit_between: bool = False
    nplc: float = 1.0
    delay_s: float = 0.005
    current_range_A: float | None = None
    four_wire: bool | None = None
    terminals: Terminals | None = None
    timing: Timing = "point"
    stop_on_compliance: bool = False

    def __post_init__(self) -> None:
        vars(self).update(_conditions(**self.stated()).stated())
        check_sample_name(self.sample)
        self._check_choices()
        self._check_numbers()
        self._check_lists()
        self._check_combination()
        if self.measurement == "sweep" and self.start_V is not None and self.stop_V is not None:
            self._check_steps(self.start_V, self.stop_V)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The sweeps of one repeat. Dark comes first, while the cell is still cool."""
        return ("dark", "lit") if self.light == "both" else (self.light or "lit",)

    @property
    def held_V(self) -> float | None:
        """The one voltage of a hold. `None` if the plan is something else, or holds at Voc."""
        if self.measurement == "calibration" or self.hold_at == "isc":
            return 0.0
        return None if isinstance(self.hold_at, str) else self.hold_at

    @property
    def run_s(self) -> float:
        return self.duration_s or DEFAULT_DURATION_S.get(self.measurement, 0.0)

    @property
    def step_size_V(self) -> float:
        """The step asked for, or else the coarsest fine one that ends on `stop_V`."""
        start, stop, _ = self._essentials()
        span, coarsest = abs(stop - start), DEFAULT_STEP_V_PER_CELL * (self.cells or 1)
        return abs(self.step_V or span / max(math.ceil(span / coarsest - 1e-9), 1) or coarsest)

    @property
    def points(self) -> int:
        """Of one scan."""
        return len(self.levels()) if self.refine else self._even_points

    def levels(self) -> list[float]:
        """The voltages of one scan. They end short of `stop_V` if the step does not land on it."""
        start, stop, _ = self._essentials()
        parts = REFINEMENT if self.refine else 1
        index = np.arange((self._even_points - 1) * parts + 1)
        levels = start + math.copysign(self.step_size_V, stop - start) * (index / parts)
        levels = levels[(index % parts == 0) | (levels > KNEE * max(start, stop))]
        return (levels.round(12).clip(min(start, stop), max(start, stop)) + 0.0).tolist()

    def settings(self) -> Settings:
        start, stop, compliance = self._essentials()
        levels = [start, stop] if self.prebias_V is None else [start, stop, self.prebias_V]
        return Settings(
            low_V=min(levels),
            high_V=max(levels),
            compliance_A=compliance,
            nplc=self.nplc,
            delay_s=self._settling_s(),
            current_range_A=self.current_range_A,
            four_wire=bool(self.four_wire),
            terminals=self.terminals or "front",
            timing=self.timing if self.measurement == "sweep" else "point",
            stop_on_compliance=self.stop_on_compliance,
        )

    @property
    def _even_points(self) -> int:
        start, stop, _ = self._essentials()
        return math.floor(abs(stop - start) / self.step_size_V + 1e-6) + 1

    def _settling_s(self) -> float:
        """At a chosen rate, each reading comes late in its step, but leaves time for the bus."""
        if self.rate_V_s is None:
            return self.delay_s
        step_s, reading_s = self.step_size_V / self.rate_V_s, self.nplc * LINE_CYCLE_S
        if step_s < reading_s * (1 - 1e-9):
            raise PlanError(
                f"At {self.rate_V_s:g} V/s a step lasts {1e3 * step_s:.3g} ms, but a reading takes "
                f"{1e3 * reading_s:g} ms. Lower the rate or the NPLC, or take larger steps."
            )
        slack_s = max(step_s - reading_s, 0)
        return round(slack_s if self.timing == "hardware" else max(slack_s / 2, slack_s - 0.1), 6)

    def _essentials(self) -> tuple[float, float, float]:
        start, stop, compliance = self.start_V, self.stop_V, self.compliance_A
        if self.held_V is not None:
            start = stop = self.held_V
        elif self.measurement == "tracking" and stop is not None:
            start, stop = max(min(start or 0, stop), 0), max(start or 0, stop)
        elif self.hold_at == "voc":
            start, stop, compliance = 0.0, 0.0, compliance or 1e-6
        if start is None or stop is None or compliance is None:
            raise PlanError(
                "A real instrument is never given a guessed span or limit. Set the start, the stop "
                "and the current limit (--start, --stop, --compliance), or use --auto-range."
            )
        return start, stop, compliance

    def _check_choices(self) -> None:
        switches = (f.name for f in fields(self) if f.type is bool)
        for field, choices in (
            ("measurement", get_args(Measurement)),
            ("light", (*get_args(Light), None)),
            ("terminals", (*get_args(Terminals), None)),
            ("timing", get_args(Timing)),
            ("four_wire", (True, False, None)),
            *((name, (True, False)) for name in switches),
        ):
            if (value := getattr(self, field)) not in choices:
                named = " or ".join(repr(choice) for choice in choices if choice is not None)
                raise PlanError(f"`{field}` is {named}, not {value!r}.")
            object.__setattr__(self, field, choices[choices.index(value)])

    def _check_numbers(self) -> None:
        held = (
            {}
            if self.hold_at in ("voc", "isc")
            else {"hold_at": "level to hold, if not voc or isc,"}
        )
        for field, name in (_NUMBERS | held).items():
            value = getattr(self, field)
            if value is None and field not in ("nplc", "delay_s"):
                continue
            if not isinstance(value, Real) or isinstance(value, bool) or not math.isfinite(value):
                raise PlanError(f"The {name} must be a finite number, not {value!r}.")
            if field in _POSITIVE and value <= 0:
                raise PlanError(f"The {name} must be above 0, not {value:g}.")
            if field in _TIMES and float(value) > LONGEST_TIME_S:
                raise PlanError(f"The {name} can be at most {LONGEST_TIME_S:g} s, not {value:g}.")
            object.__setattr__(self, field, float(value))
        if not isinstance(self.repeat, Integral) or not 1 <= int(self.repeat) <= MOST_REPEATS:
            raise PlanError(f"The repeat count must be 1 to {MOST_REPEATS:,}, not {self.repeat!r}.")
        object.__setattr__(self, "repeat", int(self.repeat))

    def _check_lists(self) -> None:
        for field, most in (("intensities_W_m2", MOST_LIGHT_LEVELS), ("pixels", MOST_PIXELS)):
            if not isinstance(value := getattr(self, field), list | tuple) or len(value) > most:
                raise PlanError(f"`{field}` is a list of at most {most}.")
        levels = (_conditions(irradiance_W_m2=x).irradiance_W_m2 for x in self.intensities_W_m2)
        try:
            pixels = tuple(x if isinstance(x, Pixel) else Pixel(**x) for x in self.pixels)
        except TypeError:
            raise PlanError("A pixel has a `name`, and may have `area_cm2` and `lines`.") from None
        vars(self).update(intensities_W_m2=tuple(levels), pixels=pixels)
        wired = {pixel.lines for pixel in pixels if pixel.lines is not None}
        if len({pixel.name for pixel in pixels}) < len(pixels):
            raise PlanError("Two pixels have the same name.")
        if wired and len(wired) < len(pixels):
            raise PlanError("Either no pixel has `lines`, or each has its own.")

    def _check_combination(self) -> None:
        for field, measurements in ONLY_FOR.items():
            value = getattr(self, field)
            is_set = value is not None and value is not False and value != ()
            if is_set and self.measurement not in measurements:
                raise PlanError(f"`{field}` is not for a {self.measurement} measurement.")
        needs_light = self.intensities_W_m2 or self.measurement in ("tracking", "calibration")
        is_hardware = self.timing == "hardware" and self.measurement == "sweep"
        for is_wrong, problem in (
            (
                self.measurement == "hold" and self.hold_at is None,
                "Say where: voc, isc or a voltage.",
            ),
            (
                self.measurement == "calibration" and not self.reference_isc_A,
                "A calibration needs the reference cell's certified Isc at 1000 W/m².",
            ),
            (needs_light and self.light not in (None, "lit"), "This measurement needs light: lit."),
            (self.prebias_V is not None and not self.soak_s, "A pre-bias needs a soak time."),
            (self.rate_V_s and self.refine, "A scan at one rate needs even steps: do not refine."),
            (self.monitor and is_hardware, "A monitor diode needs point timing."),
            (self.monitor and self.hold_at == "voc", "A monitor diode cannot correct a voltage."),
            (
                self.pixels and self.measurement == "calibration",
                "Calibrate on one cell: no pixels.",
            ),
        ):
            if is_wrong:
                raise PlanError(problem)

    def _check_steps(self, start: float, stop: float) -> None:
        span, step = abs(stop - start), self.step_V
        if span == 0:
            raise PlanError(f"The start and the stop are both {start:g} V. Set them apart.")
        if step is not None and (step == 0 or (step < 0 and start < stop)):
            raise PlanError(f"A step of {step:g} V never gets from {start:g} to {stop:g} V.")
        if step is not None and abs(step) > span * (1 + 1e-9):
            raise PlanError(f"The step, {step:g} V, is wider than the sweep, {span:g} V.")
        size = abs(step or DEFAULT_STEP_V_PER_CELL * (self.cells or 1))
        size /= REFINEMENT if self.refine else 1
        if span / size + 1e-6 >= MOST_POINTS:
            raise PlanError(
                f"{start:g} to {stop:g} V in steps of {size:g} V is over the limit of "
                f"{MOST_POINTS:,} points. Take a larger step."
            )


def _conditions(**stated: Any) -> Conditions:
    try:
        return Conditions(**stated)
    except ValueError as error:
        raise PlanError(str(error)) from None


def check_sample_name(name: str) -> None:
    if not isinstance(name, str) or not name.strip():
        raise PlanError("The sample needs a name.")
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in name):
        raise PlanError(f"The sample name {name[:60]!r} holds a character that is not text.")
    if len(name.encode()) > LONGEST_SAMPLE_BYTES:
        raise PlanError(f"A sample name can be at most {LONGEST_SAMPLE_BYTES} bytes long.")
