"""A `SourceMeasureUnit` behind a VISA link, for any family."""

import contextlib
import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from threading import Event
from typing import Self

from ..errors import InstrumentError, LimitError, OutputMayBeOn
from ..settings import Settings
from ..smu import Reading, close_after, first_reading, voc_of
from ..transport import Link, NoReply
from .dialogue import Dialogue, longest_reading_s
from .family import Family, Setup
from .sweeps import hardware_timed, instrument_delay_s, point_by_point

VOC_SETTLING_S = 0.1
# A voltage this far from its level, as a share of the range, means the source is out of control.
STRAY_OF_RANGE = 0.1


class Driver:
    def __init__(self, link: Link, family: Family) -> None:
        self.link = link
        self.limits = family.limits
        channel = family.channel if family.limits.channels > 1 else None
        self.identity = replace(family.identity, channel=channel)
        self._family = family
        self._dialogue = Dialogue(link, family)
        self._settings: Settings | None = None
        self._is_closed = False
        self._greet()
        self.was_live = self._dialogue.output_is_on()
        """Whether the output was on when we connected."""
        self.output_off()

    def configure(self, settings: Settings) -> None:
        self.limits.check(settings)
        own = replace(settings, delay_s=instrument_delay_s(settings))
        self._set_up(self._family.voltage_setup(own))
        self._settings = settings

    def sweep(self, voltages: Iterable[float], stop: Event | None = None) -> Iterator[Reading]:
        settings = self._settings
        if settings is None:
            raise InstrumentError("Call `configure` before `sweep`.")
        take = hardware_timed if settings.timing == "hardware" else point_by_point
        stray_V = STRAY_OF_RANGE * self.limits.voltage_range(settings.reach_V)
        with self._ending_off():
            self._dialogue.clear_errors()
            for reading in take(self._dialogue, settings, voltages, stop or Event()):
                level, voltage = reading.set_voltage_V, reading.voltage_V
                if abs(voltage - level) > stray_V and not reading.in_compliance:
                    raise InstrumentError(
                        f"The cell is at {voltage:.3g} V with the source set to {level:.3g} V. "
                        "Check the sense leads and the interlock."
                    )
                yield reading

    def measure_voc(self, limit_V: float) -> float:
        previous = self._settings
        reading = first_reading(self.hold_open(limit_V))
        if previous:
            self.configure(previous)
        return voc_of(reading, limit_V)

    def hold_open(self, limit_V: float, stop: Event | None = None) -> Iterator[Reading]:
        previous = self._settings
        settings = Settings(
            low_V=0,
            high_V=limit_V,
            compliance_A=self.limits.least_compliance_A,
            delay_s=VOC_SETTLING_S,
            four_wire=bool(previous and previous.four_wire),
            terminals=previous.terminals if previous else "front",
        )
        self.limits.check(settings)
        self._set_up(self._family.voc_setup(settings))
        with self._ending_off():
            self._dialogue.switch_on()
            began, query = time.perf_counter(), self._family.reading_query()
            while not (stop and stop.is_set()):
                sample = self._family.parse_voc(self.link.query(query, longest_reading_s(settings)))
                limited = sample.limited or not abs(sample.voltage_V) < limit_V
                yield Reading(math.nan, sample.voltage_V, 0.0, time.perf_counter() - began, limited)

    def other_channel(self) -> "Driver":
        """On the same link, so it is for the same thread. Close only this one."""
        if self.limits.channels < 2:
            raise LimitError(f"The {self.identity.name} has no second channel.")
        family = self._family
        return Driver(self.link, type(family)(family.identity, family.limits, 3 - family.channel))

    def set_line(self, line: int, high: bool) -> None:
        """Drive a digital line, counted from 1. It keeps its level through later set-ups."""
        if line not in range(1, self.limits.digital_lines + 1):
            raise LimitError(
                f"The {self.identity.name} has {self.limits.digital_lines or 'no'} digital "
                f"lines, so no line {line}."
            )
        if self.link.has_failed:
            raise InstrumentError(f"The connection to {self.link.resource} has failed.")
        self._family.lines[line] = high
        self._dialogue.clear_errors()
        self._dialogue.apply(Setup([self._family.lines_command()]), f"digital line {line}")

    def output_off(self) -> None:
        if self._is_closed:
            raise InstrumentError(f"The connection to {self.link.resource} is closed.")
        self._dialogue.switch_off()

    def close(self) -> None:
        try:
            if not self._is_closed:
                self.output_off()
        finally:
            self._is_closed = True
            self.link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        close_after(self, error)

    def _greet(self) -> None:
        for command in self._family.GREETING:
            self.link.write(command)
        if not self._family.has_languages:
            return
        language = self.link.query_until("*LANG?", lambda line: line.startswith(("SCPI", "TSP")))
        if language != "SCPI":
            raise InstrumentError(
                f"The {self.identity.name} is set to the {language} command set, and ivbench "
                "needs SCPI. Choose SCPI under Menu, Settings, Command Set (or send *LANG SCPI), "
                "and restart it. Its output was not touched, so check that it is off."
            )

    def _set_up(self, setup: Setup) -> None:
        self._settings = None
        self.output_off()
        self._dialogue.clear_errors()
        self._dialogue.apply(setup)

    @contextlib.contextmanager
    def _ending_off(self) -> Iterator[None]:
        """However the block ends, the output goes off before anything else is tried."""
        try:
            yield
        except InstrumentError as failure:
            raise self._explained(failure) from failure
        except BaseException:
            self.output_off()
            raise
        self.output_off()

    def _explained(self, failure: InstrumentError) -> InstrumentError:
        """Silence is how an instrument refuses a reading, so its error queue may say why."""
        if isinstance(failure, OutputMayBeOn):
            return OutputMayBeOn(str(failure))
        cause = ""
        if isinstance(failure, NoReply):
            cause = " The reply was late or cut short, or the connection dropped."
        try:
            self.output_off()
        except OutputMayBeOn as alarm:
            return OutputMayBeOn(f"{alarm} Before that: {failure}{cause}")
        with contextlib.suppress(InstrumentError):
            if errors := self._dialogue.drain_errors():
                cause = f" The instrument reports {errors}."
        return InstrumentError(f"{failure}{cause} The output is off.")
