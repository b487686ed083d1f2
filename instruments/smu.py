"""What the rest of the program knows about a source-measure unit."""

import contextlib
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from threading import Event
from typing import NamedTuple, Protocol, cast, runtime_checkable

from .errors import OutputMayBeOn, VocOutOfReach
from .limits import Limits
from .settings import Settings


@dataclass(frozen=True)
class Identity:
    maker: str
    model: str
    serial: str = ""
    firmware: str = ""
    simulated: bool = False
    channel: int | None = None
    """Where the instrument has more than one."""

    @property
    def name(self) -> str:
        serial = f" #{self.serial}" if self.serial else ""
        channel = f", channel {self.channel}" if self.channel else ""
        return f"{self.maker} {self.model}{serial}{channel}"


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

        The output then goes off, as it does on an error and when the iterator is closed.
        """
        ...

    def measure_voc(self, limit_V: float) -> float:
        """The voltage at zero current. `limit_V` must lie above it. The output ends up off."""
        ...

    def hold_open(self, limit_V: float, stop: Event | None = None) -> Iterator[Reading]:
        """Readings at zero current, for as long as they are asked for. It ends as a sweep does."""
        ...

    def output_off(self) -> None:
        """Open the output, whatever happened before, or raise `OutputMayBeOn`."""
        ...

    def close(self) -> None:
        """Switch the output off and let go of the instrument."""
        ...


def first_reading(readings: Iterator[Reading]) -> Reading:
    """The rest are called off, which switches the output off."""
    with contextlib.closing(cast("Generator[Reading, None, None]", readings)):
        return next(readings)


def voc_of(reading: Reading, limit_V: float) -> float:
    if reading.in_compliance:
        raise VocOutOfReach(limit_V)
    return reading.voltage_V


def close_after(smu: SourceMeasureUnit, error: BaseException | None) -> None:
    """Close at the end of a `with` block. A first alarm, which names its cause, is the one kept."""
    try:
        smu.close()
    except OutputMayBeOn:
        if not isinstance(error, OutputMayBeOn):
            raise
