"""What the rest of the program knows about a source-measure unit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple, Protocol, runtime_checkable

from .limits import Limits
from .settings import Settings


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str = ""
    firmware: str = ""
    simulated: bool = False

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.maker, self.model, self.serial and f"#{self.serial}")))


class Reading(NamedTuple):
    """One point, in the load convention. A value the meter could not give is NaN.

    In compliance the source holds the current instead, so `voltage_V` is not the set voltage.
    """

    set_voltage_V: float
    voltage_V: float
    current_A: float
    time_s: float
    """Since the sweep began."""
    in_compliance: bool


@runtime_checkable
class SourceMeasureUnit(Protocol):
    """One channel that sources voltage and measures current. Use it from one thread at a time."""

    identity: Identity
    limits: Limits

    def configure(self, settings: Settings) -> None:
        """Check the settings against the limits and apply them, with the output off."""
        ...

    def sweep(self, voltages: Iterable[float], stop: Event | None = None) -> Iterator[Reading]:
        """Switch the output on and yield a reading a level, until they run out or `stop` is set.

        The output then goes off. A caller that leaves early must call `output_off` itself.
        """
        ...

    def measure_voc(self, limit_V: float) -> float:
        """The voltage at zero current. `limit_V` must lie above it. The output ends up off."""
        ...

    def output_off(self) -> None:
        """Open the output, whatever happened before, or raise `OutputMayBeOn`."""
        ...

    def close(self) -> None:
        """Switch the output off and let go of the instrument."""
        ...
