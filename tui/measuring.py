"""The thread on which the app uses the bench, and the messages that it sends back."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Event, Thread

from textual.message import Message

from ..acquisition import Archive, Finished, Plan, Points, Started, Sweep
from ..acquisition.bench import Bench
from ..acquisition.events import RunEvent
from ..acquisition.live import LiveSweep
from ..acquisition.runner import Runner
from ..analysis.conditions import Kind


@dataclass
class SweepBegan(Message):
    live: LiveSweep


@dataclass
class SweepEnded(Message):
    sweep: Sweep


@dataclass
class LightNeeded(Message):
    """There is no shutter, so the run waits for the operator."""

    kind: Kind


@dataclass
class JobEnded(Message):
    error: Exception | None


class Measuring:
    """Runs one job at a time. It never waits for the screen, so it stores even if that is gone."""

    def __init__(self, bench: Bench, archive: Archive, post: Callable[[Message], object]) -> None:
        self._bench, self._archive, self._post = bench, archive, post
        self._thread: Thread | None = None
        self._live: LiveSweep | None = None
        self._stop, self._answered = Event(), Event()
        self.stored = 0

    def start(self, plan: Plan) -> None:
        """Raises `PlanError` at once for a plan that the bench cannot run."""
        self._stop = Event()
        runner = Runner(plan, self._bench, self._archive, self._follow, self._stop, self._ask)
        self._begin(runner.run)

    def switch_off(self) -> None:
        self._begin(self._bench.smu.output_off)

    def proceed(self) -> None:
        self._answered.set()

    def abort(self) -> None:
        self._stop.set()
        self._answered.set()

    def close(self) -> None:
        self.abort()
        if self._thread:
            self._thread.join()

    def _begin(self, job: Callable[[], None]) -> None:
        def work() -> None:
            try:
                job()
            except Exception as error:
                self._post(JobEnded(error))
            else:
                self._post(JobEnded(None))

        self._thread = Thread(target=work, name="bench", daemon=False)
        self._thread.start()

    def _ask(self, kind: Kind) -> bool:
        self._answered.clear()
        if not self._stop.is_set():
            self._post(LightNeeded(kind))
            self._answered.wait()
        return not self._stop.is_set()

    def _follow(self, event: RunEvent) -> None:
        match event:
            case Started():
                self._live = LiveSweep(event)
                self._post(SweepBegan(self._live))
            case Points() if self._live:
                self._live.add(event)
            case Finished(sweep=sweep):
                self.stored += bool(sweep.points)
                self._post(SweepEnded(sweep))
