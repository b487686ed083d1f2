"""One sweep in progress: a thread that owns the instrument, and one that writes the journal.

Neither waits for the other or for a subscriber, so no reading is held up by a disk or a screen.
"""

import sys
from collections.abc import Iterator, Sequence
from threading import Event, Thread

from ..instruments import OutputMayBeOn, Reading, SourceMeasureUnit
from .archive import ArchiveError
from .archive.journal import Journal

JOURNAL_PERIOD_S = 0.02
REPORT_PERIOD_S = 0.05
# By default a busy thread keeps the interpreter for 5 ms, and a reading needs it several times.
SWITCH_INTERVAL_S = 1e-4


class Capture:
    """Sweeps while inside its `with` block. On leaving, the output is off and the journal full."""

    def __init__(
        self, smu: SourceMeasureUnit, levels: Sequence[float], journal: Journal, stop: Event
    ) -> None:
        self.readings: list[Reading] = []
        self.error: BaseException | None = None
        self._smu, self._levels, self._journal, self._stop = smu, levels, journal, stop
        self._measured, self._journalled = Event(), Event()
        self._switch_interval = sys.getswitchinterval()

    def __enter__(self) -> "Capture":
        sys.setswitchinterval(SWITCH_INTERVAL_S)
        # Not daemons, so that the interpreter waits for the output to go off before it exits.
        Thread(target=self._measure, name="instrument", daemon=False).start()
        Thread(target=self._keep_journal, name="journal", daemon=False).start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._measured.is_set():
            self._stop.set()
        self._journalled.wait()
        sys.setswitchinterval(self._switch_interval)

    def batches(self) -> Iterator[tuple[Reading, ...]]:
        """The readings as they reach the journal, until the sweep ends."""
        reported, ended = 0, False
        while not ended:
            ended = self._journalled.wait(REPORT_PERIOD_S)
            if batch := self.readings[reported : self._journal.points]:
                reported += len(batch)
                yield tuple(batch)

    def _measure(self) -> None:
        try:
            try:
                for reading in self._smu.sweep(self._levels, self._stop):
                    self.readings.append(reading)
            finally:
                # A sweep should end with the output off, but this does not rest on that.
                if not isinstance(sys.exception(), OutputMayBeOn):
                    self._smu.output_off()
        except BaseException as error:  # raised again on the caller's thread
            self.error = error
        self._measured.set()

    def _keep_journal(self) -> None:
        try:
            ended = False
            while not ended:
                ended = self._measured.wait(JOURNAL_PERIOD_S)
                self._journal.append(self.readings[self._journal.points :])
        except ArchiveError as error:
            self._stop.set()
            self._measured.wait()
            self.error = self.error or error
        finally:
            self._journalled.set()
