"""What a family of instruments supplies: its commands, and the meaning of its replies.

A family does no I/O. The defaults here are SCPI's.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import ClassVar, NamedTuple

from ..limits import Limits
from ..settings import Settings
from ..smu import Identity

Levels = Sequence[float]


class Setup(NamedTuple):
    """Commands to send, and the values that settings must then have."""

    commands: Sequence[str]
    expected: Mapping[str, float] = MappingProxyType({})


class Sample(NamedTuple):
    voltage_V: float
    current_A: float
    limited: bool
    time_s: float = math.nan
    """By the instrument's clock, from any origin. Only hardware-timed sweeps need it."""


class Family(ABC):
    NAME: ClassVar[str]
    MAKERS: ClassVar[tuple[str, ...]]
    """The first word of the maker's name, in title case."""
    MODELS: ClassVar[Mapping[str, Limits]]
    GREETING: ClassVar[tuple[str, ...]] = ()
    """Sent first, to silence anything that the instrument says unasked."""
    ERROR_QUERY: ClassVar[str] = ":SYST:ERR?"
    """Its reply starts with the oldest error's code, or with 0."""
    CLEAR_ERRORS: ClassVar[str] = "*CLS"

    def __init__(self, identity: Identity, limits: Limits, channel: int) -> None:
        self.identity = identity
        self.limits = limits
        self.channel = channel
        self.lines: dict[int, bool] = {}
        """The digital lines that we drive, and whether each is high."""

    @property
    def has_languages(self) -> bool:
        """Whether `*LANG?` must be asked, and answer SCPI."""
        return False

    def joined(self, *commands: str) -> str:
        return ";".join(filter(None, commands))

    def query(self, *settings: str) -> str:
        """One message that asks for the values of some settings."""
        return self.joined(*(f"{setting}?" for setting in settings))

    def output_setting(self) -> str:
        return ":OUTP"

    def on_command(self) -> str:
        return f"{self.output_setting()} ON"

    def lines_command(self) -> str:
        """Drive `lines`. A setup that resets the instrument sends this in the same message."""
        return ""

    @abstractmethod
    def off_commands(self) -> Sequence[str]:
        """Stop whatever runs and open the output. Each is sent alone, as any may be refused."""

    @abstractmethod
    def voltage_setup(self, settings: Settings) -> Setup:
        """From any state to a voltage source with these settings and an open output."""

    @abstractmethod
    def voc_setup(self, settings: Settings) -> Setup:
        """From any state to a source of zero current, limited to `settings.reach_V`."""

    @abstractmethod
    def level_command(self, level_V: float) -> str: ...

    @abstractmethod
    def reading_query(self) -> str: ...

    @abstractmethod
    def parse_reading(self, reply: str) -> Sample: ...

    def parse_voc(self, reply: str) -> Sample:
        return self.parse_reading(reply)

    @abstractmethod
    def list_setup(self, levels: Levels, settings: Settings) -> Setup:
        """Load the levels of a hardware-timed sweep. The output may be on."""

    @abstractmethod
    def run_list(self, levels: Levels) -> str:
        """Step through the loaded levels, and stay on the last. It replies with the readings."""

    @abstractmethod
    def parse_list(self, reply: str, count: int) -> list[Sample]: ...


class StreamingFamily(Family):
    """Gives its readings while the sweep runs, so `run_list` only starts it, and has no reply."""

    LONGEST_LIST: ClassVar[int]
    READINGS_SHOW_OUTPUT: ClassVar[bool] = True
    """Whether `parse_list` can tell that the output was on. If not, the driver asks."""

    @abstractmethod
    def count_query(self) -> str:
        """How many readings there are so far, or how many there will be."""

    @abstractmethod
    def slice_query(self, first: int, last: int) -> str:
        """Readings `first` to `last`, counted from 1."""


def volts(level: float) -> str:
    return f"{level:.8f}".rstrip("0").rstrip(".")


def in_groups(levels: Levels, size: int) -> Iterator[str]:
    """Comma-separated, since a command holds only so many values."""
    for start in range(0, len(levels), size):
        yield ",".join(map(volts, levels[start : start + size]))


def list_commands(header: str, levels: Levels) -> list[str]:
    first, *rest = in_groups(levels, 100)
    return [f"{header} {first}", *(f"{header}:APP {group}" for group in rest)]


def is_staircase(levels: Levels) -> bool:
    if len(levels) < 2 or levels[0] == levels[-1]:
        return False
    step = (levels[-1] - levels[0]) / (len(levels) - 1)
    return all(abs(levels[0] + index * step - level) < 1e-9 for index, level in enumerate(levels))
