"""What an instrument can do. A setting beyond it is refused, never clipped."""

import math
from dataclasses import dataclass

from .errors import LimitError
from .settings import Settings

LONGEST_DELAY_S = 3600.0
# Some instruments cannot be stopped in mid-list without losing its readings, so lists are short.
LONGEST_LIST_S = 1.0
ROUNDING = 1 + 1e-9


def decades(lowest: float, highest: float) -> tuple[float, ...]:
    powers = range(round(math.log10(lowest)), round(math.log10(highest)) + 1)
    return tuple(float(f"1e{power}") for power in powers)


@dataclass(frozen=True, kw_only=True)
class Limits:
    corners: tuple[tuple[float, float], ...]
    """(volts, amperes) pairs: up to each voltage, the largest current."""
    voltage_ranges_V: tuple[float, ...]
    current_ranges_A: tuple[float, ...]
    overrange: float = 1.05
    source_steps: int = 40_000
    """Source levels from zero to a range's nominal value."""
    least_compliance_A: float = 1e-9
    nplc: tuple[float, float] = (0.01, 10.0)
    has_rear_terminals: bool = True
    channels: int = 1
    digital_lines: int = 0
    span_V: tuple[float, float] = (-math.inf, math.inf)
    """Narrower than the corners only for a recording, which exists between two voltages."""

    def voltage_range(self, volts: float) -> float:
        return self._smallest(self.voltage_ranges_V, volts)

    def current_range(self, amperes: float) -> float:
        return self._smallest(self.current_ranges_A, amperes)

    def resolution_V(self, reach_V: float) -> float:
        """The source's smallest step in a sweep that goes out to `reach_V`."""
        return self.voltage_range(reach_V) / self.source_steps

    def check(self, settings: Settings) -> None:
        """Raise `LimitError` unless the instrument can do exactly this."""
        if problem := self._source_problem(settings) or self._meter_problem(settings):
            raise LimitError(problem)

    def _smallest(self, ranges: tuple[float, ...], value: float) -> float:
        fitting = (r for r in ranges if abs(value) <= r * self.overrange * ROUNDING)
        return next(fitting, ranges[-1])

    def _source_problem(self, settings: Settings) -> str | None:
        low, high, limit = settings.low_V, settings.high_V, settings.compliance_A
        if not (math.isfinite(low) and math.isfinite(high) and low <= high):
            return f"{low:g} to {high:g} V is not a span of voltages."
        if low < self.span_V[0] or high > self.span_V[1]:
            return (
                f"The recording covers {self.span_V[0]:g} to {self.span_V[1]:g} V, "
                f"not {low:g} to {high:g} V. Keep the sweep inside it."
            )
        currents = [amperes for volts, amperes in self.corners if settings.reach_V <= volts]
        if not currents:
            most = max(volts for volts, _ in self.corners)
            return f"{settings.reach_V:g} V is beyond the instrument's limit of ±{most:g} V."
        if not self.least_compliance_A <= limit <= max(currents):
            return (
                f"A current limit (compliance) of {limit:g} A is outside the instrument's "
                f"{self.least_compliance_A:g} to {max(currents):g} A at {settings.reach_V:g} V."
            )
        if settings.terminals == "rear" and not self.has_rear_terminals:
            return "This instrument has no switch between front and rear terminals."
        return None

    def _meter_problem(self, settings: Settings) -> str | None:
        if not self.nplc[0] <= settings.nplc <= self.nplc[1]:
            return f"NPLC must be {self.nplc[0]:g} to {self.nplc[1]:g}, not {settings.nplc:g}."
        if not 0 <= settings.delay_s <= LONGEST_DELAY_S:
            return f"The delay must be 0 to {LONGEST_DELAY_S:g} s, not {settings.delay_s:g} s."
        if settings.timing == "hardware" and settings.point_s > LONGEST_LIST_S:
            return (
                f"Hardware timing is for points of up to {LONGEST_LIST_S:g} s, and these take "
                f"{settings.point_s:g} s. Use point timing."
            )
        asked = settings.current_range_A
        if asked is None:
            return None
        fitting = self.current_range(settings.compliance_A)
        # Some models clamp the current at a lower range, and refuse a higher one.
        if not 0 < asked <= fitting * self.overrange or self.current_range(asked) != fitting:
            return (
                f"A fixed current range must be the one that holds the limit: {fitting:g} A, "
                f"not {asked:g} A. Change either, or leave the range automatic."
            )
        return None
