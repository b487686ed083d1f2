"""One source-measure channel as the instruments see it: functions, ranges, limits and an output."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..simulated import Rig

OVERFLOW = 9.9e37


@dataclass
class Quantity:
    """The settings that exist once for voltage and once for current."""

    ranges: tuple[float, ...]
    overrange: float
    limit: float
    """In force while the other quantity is sourced."""
    source_range: float
    measure_range: float
    level: float = 0.0
    source_autorange: bool = True
    measure_autorange: bool = True
    lowest_autorange: float = 0.0
    mode: str = "FIX"
    start: float = 0.0
    stop: float = 0.0
    levels: list[float] = field(default_factory=lambda: [0.0])

    def range_for(self, value: float) -> float:
        fitting = (r for r in self.ranges if abs(value) <= r * self.overrange * (1 + 1e-9))
        return next(fitting, self.ranges[-1])

    def fix_source_range(self, value: float) -> None:
        self.source_range, self.source_autorange = self.range_for(value), False

    def fix_measure_range(self, value: float) -> None:
        self.measure_range, self.measure_autorange = self.range_for(value), False

    def can_source(self, level: float) -> bool:
        return self.source_autorange or self.range_for(level) <= self.source_range


class Measurement(NamedTuple):
    level: float
    voltage: float
    current: float
    limited: bool
    time: float
    output: bool


@dataclass(eq=False)
class Channel:
    rig: Rig
    voltage: Quantity
    current: Quantity
    source_steps: int
    function: str = "VOLT"
    output: bool = False
    off_mode: str = "NORM"
    four_wire: bool = False
    nplc: float = 1.0
    delay: float = 0.0
    auto_delay: bool = True
    tripped: bool = False
    _last_time: float = 0.0

    @property
    def sourced(self) -> Quantity:
        return self.voltage if self.function == "VOLT" else self.current

    @property
    def sensed(self) -> Quantity:
        return self.current if self.function == "VOLT" else self.voltage

    def point_seconds(self, line_frequency: float) -> float:
        return (0.001 if self.auto_delay else self.delay) + self.nplc / line_frequency

    def switch(self, on: bool, now: float = 0.0) -> None:
        if on and not self.output:
            self.rig.rest()
            self._last_time = now
        self.output = on

    def measure(self, level: float, time: float, limit: float | None = None) -> Measurement:
        """Source `level` and read both quantities. Beyond a fixed range a reading overflows."""
        sourced, sensed, rig = self.sourced, self.sensed, self.rig
        if sourced.source_autorange:
            sourced.source_range = sourced.range_for(level)
        step = sourced.source_range / self.source_steps
        force = rig.force_voltage if sourced is self.voltage else rig.force_current
        volts, amperes, self.tripped = (
            force(step * round(level / step), limit or sensed.limit, four_wire=self.four_wire)
            if self.output
            else (0.0, 0.0, False)
        )
        rig.dwell(max(time - self._last_time, 0))
        self._last_time = time

        def read(quantity: Quantity, value: float) -> float:
            if quantity is sourced:
                scale = max(quantity.source_range, quantity.range_for(value))
            else:
                if quantity.measure_autorange:
                    floor = quantity.lowest_autorange
                    quantity.measure_range = quantity.range_for(max(abs(value), floor))
                scale = quantity.measure_range
            if abs(value) > scale * quantity.overrange * (1 + 1e-6):
                return OVERFLOW
            meter = rig.read_voltage if quantity is self.voltage else rig.read_current
            return meter(value, scale, self.nplc)

        voltage, current = read(self.voltage, volts), read(self.current, amperes)
        return Measurement(level, voltage, current, self.tripped, time, self.output)


def staircase(start: float, stop: float, points: int) -> list[float]:
    return [start + (stop - start) * index / max(points - 1, 1) for index in range(points)]
