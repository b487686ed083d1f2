"""How an instrument is set up for a sweep."""

from dataclasses import dataclass
from typing import Literal

from .errors import LimitError

Terminals = Literal["front", "rear"]
Timing = Literal["point", "hardware"]

# Mains at 50 Hz, the slower case, sets the length of a power-line cycle.
LINE_CYCLE_S = 0.02


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`low_V` and `high_V` enclose every level of the sweep, and fix the source's range."""

    low_V: float
    high_V: float
    compliance_A: float
    nplc: float = 1.0
    delay_s: float = 0.005
    current_range_A: float | None = None
    """`None` lets the meter choose a range for each reading."""
    four_wire: bool = False
    terminals: Terminals = "front"
    timing: Timing = "point"
    """One message a point, or a list that the instrument steps through at its own even pace."""
    stop_on_compliance: bool = False
    """End the sweep with the first reading that is at the current limit."""

    @property
    def reach_V(self) -> float:
        return max(abs(self.low_V), abs(self.high_V))

    @property
    def point_s(self) -> float:
        """The least time that one reading takes."""
        return self.delay_s + self.nplc * LINE_CYCLE_S

    def check_level(self, level_V: float) -> None:
        if not self.low_V <= level_V <= self.high_V:
            raise LimitError(
                f"{level_V:g} V lies outside the configured {self.low_V:g} to {self.high_V:g} V."
            )
