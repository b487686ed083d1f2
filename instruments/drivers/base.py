"""What every driver does the same way. A family supplies its commands and reads its replies."""

import contextlib
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from threading import Event
from typing import ClassVar, NamedTuple, Self

from ..errors import InstrumentError, OutputMayBeOn
from ..limits import Limits
from ..settings import LINE_CYCLE_S, Settings
from ..smu import Identity, Reading
from ..transport import Link, NoReply
from .identity import identify
from .replies import Garbled, numbers

# A longer delay is waited out here rather than in the instrument, so that an abort cuts it short.
LONGEST_INSTRUMENT_DELAY_S = 0.25
# Autozero takes three conversions, for each of voltage and current.
CONVERSIONS_A_READING = 6
MOST_QUEUED_ERRORS = 30


class Setup(NamedTuple):
    """Commands to send, and queries whose answers prove that they took effect."""

    commands: Sequence[str]
    expected: Mapping[str, float]


class Sample(NamedTuple):
    voltage_V: float
    current_A: float
    limited: bool


class Driver(ABC):
    """A `SourceMeasureUnit` behind a VISA link. The defaults here are SCPI's."""

    NAME: ClassVar[str]
    MAKERS: ClassVar[tuple[str, ...]]
    MODELS: ClassVar[Mapping[str, Limits]]

    def __init__(self, link: Link, identity: Identity, limits: Limits) -> None:
        self.link = link
        self.identity = identity
        self.limits = limits
        self._settings: Settings | None = None
        self._resynchronise()
        self.was_live = self._output_is_on()
        """Whether the output was on when we connected."""
        self.output_off()

    @classmethod
    def limits_of(cls, identity: Identity) -> Limits | None:
        """The model's limits, if it belongs to this family."""
        return cls.MODELS.get(identity.model) if identity.maker in cls.MAKERS else None

    # What a family supplies

    @abstractmethod
    def voltage_setup(self, settings: Settings, delay_s: float) -> Setup:
        """From any state to a voltage source with these settings and an open output."""

    @abstractmethod
    def voc_setup(self, settings: Settings) -> Setup:
        """From any state to a source of zero current, limited to `settings.reach_V`."""

    @abstractmethod
    def level_command(self, volts: float) -> str: ...

    @abstractmethod
    def reading_query(self) -> str: ...

    @abstractmethod
    def parse_reading(self, reply: str) -> Sample: ...

    @abstractmethod
    def off_commands(self) -> Sequence[str]:
        """Stop whatever runs and open the output. Each is sent alone, as any may be refused."""

    def on_command(self) -> str:
        return ":OUTP ON"

    def output_query(self) -> str:
        return ":OUTP?"

    def error_query(self) -> str:
        """Its reply starts with the oldest error's code, or with 0."""
        return ":SYST:ERR?"

    # The protocol

    def configure(self, settings: Settings) -> None:
        self.limits.check(settings)
        self._settings = None
        self.output_off()
        own_delay = 0.0 if settings.delay_s > LONGEST_INSTRUMENT_DELAY_S else settings.delay_s
        self._apply(self.voltage_setup(settings, own_delay))
        self._settings = settings

    def sweep(self, voltages: Iterable[float], stop: Event | None = None) -> Iterator[Reading]:
        if self._settings is None:
            raise InstrumentError("Call `configure` before `sweep`.")
        yield from self._point_by_point(self._settings, voltages, stop or Event())
        self.output_off()

    def measure_voc(self, limit_V: float) -> float:
        previous = self._settings
        settings = Settings(
            low_V=0,
            high_V=limit_V,
            compliance_A=self.limits.current_ranges_A[0],
            four_wire=bool(previous and previous.four_wire),
            terminals=previous.terminals if previous else "front",
        )
        self.limits.check(settings)
        self._settings = None
        self.output_off()
        try:
            self._apply(self.voc_setup(settings))
            self._switch_on()
            sample = self.parse_reading(self._ask(self.reading_query(), settings))
        finally:
            self.output_off()
        if previous:
            self.configure(previous)
        if sample.limited or not abs(sample.voltage_V) < limit_V:
            raise InstrumentError(f"Voc is beyond {limit_V:g} V, or the contact is open.")
        return sample.voltage_V

    def output_off(self) -> None:
        try:
            self._switch_off()
        except InstrumentError:
            try:
                self.link.reopen()
                self._switch_off()
            except InstrumentError as error:
                raise OutputMayBeOn(
                    f"THE OUTPUT MAY STILL BE ON. Switch it off at the front panel of the "
                    f"{self.identity.name}. {error}"
                ) from error

    def close(self) -> None:
        try:
            self.output_off()
        finally:
            self.link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Steps

    def _point_by_point(
        self, settings: Settings, voltages: Iterable[float], stop: Event
    ) -> Iterator[Reading]:
        began = None
        for level in voltages:
            settings.check_level(level)
            if stop.is_set():
                return
            set_level = self.level_command(level)
            if began is None:  # the level goes first, so that the cell never sees another
                self.link.write(set_level)
                self._switch_on()
                began = time.perf_counter()
            if settings.delay_s > LONGEST_INSTRUMENT_DELAY_S:
                self.link.write(set_level)
                if stop.wait(settings.delay_s):
                    return
            reply = self._ask(f"{set_level};{self.reading_query()}", settings)
            voltage, current, limited = self.parse_reading(reply)
            yield Reading(level, voltage, current, time.perf_counter() - began, limited)

    def _ask(self, query: str, settings: Settings) -> str:
        """A reading. Silence is how an instrument refuses one, so its error queue may say why."""
        busy_s = CONVERSIONS_A_READING * settings.nplc * LINE_CYCLE_S
        try:
            return self.link.query(query, busy_s + LONGEST_INSTRUMENT_DELAY_S)
        except NoReply as silence:
            cause = "The reply was late or cut short, or the connection dropped."
            with contextlib.suppress(InstrumentError):
                self._switch_off()
                if errors := self._drain_errors():
                    cause = f"It reports {'; '.join(errors)}."
            raise InstrumentError(f"{silence} {cause}") from silence

    def _apply(self, setup: Setup) -> None:
        self._drain_errors()
        for command in setup.commands:
            self.link.write(command)
        self._raise_queued_errors("its settings")
        for query, expected in setup.expected.items():
            (found,) = numbers(self.link.query(query), 1)
            if not math.isclose(found, expected, rel_tol=1e-3, abs_tol=1e-15):
                raise InstrumentError(
                    f"A setting did not take: {query} is {found:g}, not {expected:g}. "
                    "The output was left off."
                )

    def _switch_on(self) -> None:
        self._raise_queued_errors("the first level")
        self.link.write(self.on_command())
        self._raise_queued_errors("to switch on")

    def _switch_off(self) -> None:
        for command in self.off_commands():
            self.link.write(command)
        self._resynchronise()
        if self._output_is_on():
            raise InstrumentError("It did not obey the command to switch off.")

    def _output_is_on(self) -> bool:
        return numbers(self.link.query(self.output_query()), 1) != [0]

    def _resynchronise(self) -> None:
        """Skip stale replies. Two questions, since the first one's answer may itself be stale."""
        identify(self.link)
        self.link.query_until("*OPC?", lambda line: line in ("1", "+1"))

    def _raise_queued_errors(self, what: str) -> None:
        if errors := self._drain_errors():
            raise InstrumentError(f"The instrument refused {what}: {'; '.join(errors)}.")

    def _drain_errors(self) -> list[str]:
        errors = []
        while len(errors) < MOST_QUEUED_ERRORS:
            reply = self.link.query(self.error_query())
            code, _, text = reply.replace("\t", ",").partition(",")
            if not text:
                raise Garbled(reply, "an entry of the error queue")
            if numbers(code, 1) == [0]:
                break
            errors.append(f"error {float(code):+.0f} {text}")
        return errors
