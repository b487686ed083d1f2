"""Runs a plan on a bench, into an archive."""

import contextlib
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from threading import Event

import numpy as np

from ..analysis.conditions import Kind
from ..instruments import InstrumentError, OutputMayBeOn
from .archive import Archive, ArchiveError
from .archive.journal import Journal
from .bench import Bench
from .capture import Capture
from .events import Finished, Points, RunEvent, Started
from .plan import Plan, PlanError
from .signals import deferring_signals
from .sweep import READING, Outcome, Sweep, new_id

Subscriber = Callable[[RunEvent], object]
Prompt = Callable[[Kind], bool]
"""Asks the operator to make it dark or lit. False calls the run off."""


def run(
    plan: Plan,
    bench: Bench,
    archive: Archive,
    on_event: Subscriber | None = None,
    *,
    stop: Event | None = None,
    prompt: Prompt | None = None,
) -> list[Sweep]:
    """Measure, store and extract each sweep of the plan, and return them.

    `on_event` is called on this thread, and never delays a reading. Setting `stop` aborts the
    run. `prompt` stands in for a shutter when the plan needs both dark and light. On every way
    out the output goes off and the readings so far are stored; an error is raised after that.
    """
    sweeps: list[Sweep] = []

    def collect(event: RunEvent) -> None:
        if isinstance(event, Finished) and event.sweep.points:
            sweeps.append(event.sweep)
        if on_event:
            on_event(event)

    Runner(plan, bench, archive, collect, stop or Event(), prompt).run()
    return sweeps


@dataclass
class Runner:
    """Keeps no sweep once it is stored, so a long run takes constant memory."""

    plan: Plan
    bench: Bench
    archive: Archive
    emit: Subscriber
    stop: Event = field(default_factory=Event)
    prompt: Prompt | None = None
    run_id: str = field(default_factory=new_id)

    def __post_init__(self) -> None:
        self.plan = self.bench.complete(self.plan)
        if self._needs_operator and self.prompt is None:
            raise PlanError(
                "This bench has no shutter, and nobody can be asked to cover the cell. "
                "Measure dark and lit one at a time, or configure a shutter."
            )

    def run(self) -> None:
        try:
            for _ in range(self.plan.repeat):
                for kind in self.plan.kinds:
                    if self.stop.is_set() or not self._operator_is_ready(kind):
                        return
                    with deferring_signals(self.stop):
                        self._sweep(kind)
        finally:
            with contextlib.suppress(InstrumentError):  # the error that led here says more
                self.bench.rest()

    @property
    def _needs_operator(self) -> bool:
        return self.plan.light == "both" and self.bench.shutter is None

    def _operator_is_ready(self, kind: Kind) -> bool:
        return self.prompt(kind) if self.prompt and self._needs_operator else True

    def _sweep(self, kind: Kind) -> None:
        self.bench.smu.configure(self.plan.settings())  # each time: the panel may have been used
        self.bench.illuminate(self.plan, kind)
        sweep, levels = self._describe(kind), self.plan.levels()
        with self.archive.begin(sweep) as journal:
            self.emit(Started(sweep, len(levels)))
            capture = Capture(self.bench.smu, levels, journal, self.stop)
            try:
                with capture:
                    for batch in capture.batches():
                        self.emit(Points(batch))
            except BaseException as error:
                self._store(sweep, capture, journal, error)
                if isinstance(capture.error, OutputMayBeOn):
                    raise capture.error from error
                raise
            sweep = self._store(sweep, capture, journal, capture.error)
        try:
            self.emit(Finished(sweep))
        finally:
            if capture.error:
                raise capture.error

    def _describe(self, kind: Kind) -> Sweep:
        identity, conditions = self.bench.smu.identity, self.plan.stated()
        if kind == "dark":
            conditions.pop("irradiance_W_m2", None)
        return Sweep(
            run_id=self.run_id,
            sample=self.plan.sample,
            kind=kind,
            conditions=conditions,
            notes=[vars(note) for note in self.bench.notes],
            instrument={"name": identity.name, **asdict(identity)},
            settings=asdict(self.plan.settings()),
            plan=asdict(self.plan),
        )

    def _store(
        self, sweep: Sweep, capture: Capture, journal: Journal, error: BaseException | None
    ) -> Sweep:
        outcome, reason = self._ending(capture, error)
        readings = np.array(capture.readings, READING)
        sweep = replace(sweep, outcome=outcome, reason=reason, readings=readings)
        try:
            return self.archive.commit(sweep, journal)
        except ArchiveError as failure:
            if isinstance(capture.error, OutputMayBeOn):
                raise OutputMayBeOn(f"{capture.error} {failure}") from failure
            raise

    def _ending(self, capture: Capture, error: BaseException | None) -> tuple[Outcome, str | None]:
        if isinstance(error, Exception):
            return "failed", str(error) or repr(error)
        readings = capture.readings
        if len(readings) == self.plan.points:
            return "complete", None
        if self.plan.stop_on_compliance and any(r.in_compliance for r in readings):
            return "complete", "Stopped at the current limit, as planned."
        return "aborted", None
