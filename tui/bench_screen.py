"""The bench screen: lays out the widgets, and routes messages between them and the bench."""

from collections.abc import Sequence
from dataclasses import dataclass

from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Footer

from ..acquisition import Archive, ArchiveError, Sweep
from ..acquisition.bench import Bench
from ..acquisition.live import LiveSweep
from ..analysis import Result
from ..instruments import InstrumentError, OutputMayBeOn
from .form import SetupForm
from .measuring import JobEnded, LightNeeded, Measuring, SweepBegan, SweepEnded
from .methods_screen import MethodsScreen
from .notes import NotesPanel
from .plot import CurvePlot
from .results import ResultsPanel
from .status_bar import Output, StatusBar
from .sweep_table import SweepTable

REDRAW_PERIOD_S = 0.2


@dataclass
class LiveFitted(Message):
    live: LiveSweep
    result: Result | None


class BenchScreen(Screen[None]):
    # With priority, so that they work whatever has the focus.
    BINDINGS = [
        Binding("f5", "sweep", "Sweep", id="sweep", priority=True, tooltip="Run the form's plan"),
        Binding(
            "escape",
            "abort",
            "Abort",
            id="abort",
            priority=True,
            tooltip="Switch the output off, and keep the points so far",
        ),
        Binding("f6", "methods", "Methods", id="methods", tooltip="Every method on this sweep"),
        Binding("ctrl+c", "abort", id="interrupt", priority=True, show=False),
        Binding("ctrl+q", "app.quit", "Quit", id="quit", priority=True, tooltip="Abort and quit"),
    ]
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (130, "-wide")]
    VERTICAL_BREAKPOINTS = [(0, "-short"), (34, "-tall")]

    def __init__(self, bench: Bench, archive: Archive, notices: Sequence[str]) -> None:
        super().__init__()
        self.measuring = Measuring(bench, archive, self.post_message)
        self.is_busy = False
        self._bench, self._archive, self._notices = bench, archive, notices
        self._live: LiveSweep | None = None
        self._live_fit: Result | None = None
        self._shown: Sweep | None = None
        self._drawn_points = 0
        self._is_fitting = self._awaits_operator = self._is_leaving = False

    def compose(self) -> ComposeResult:
        self.status = StatusBar(self._bench.smu.identity)
        self.form = SetupForm(self._bench)
        self.plot, self.results = CurvePlot(), ResultsPanel()
        self.notes, self.table = NotesPanel(), SweepTable()
        yield self.status
        with Vertical():
            with Vertical(id="workspace"):
                yield self.form
                with Horizontal(id="curve"):
                    yield self.plot
                    yield self.results
                yield self.notes
            yield self.table
        yield Footer()

    def on_mount(self) -> None:
        self.set_interval(REDRAW_PERIOD_S, self._follow_sweep)
        if self._notices:
            self.notes.say(" ".join(self._notices), "warning")
        else:
            self.notes.say(f"Press F5 to sweep. Sweeps are stored in {self._archive.path}.")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        """With nothing to abort, Esc is left to menus and Ctrl+C to text fields."""
        if action == "methods":
            return (
                bool(self._shown) and not self.is_busy and self.status.output is Output.OFF
            ) or None
        if action != "abort" or self.is_busy:
            return True
        return (self.is_mounted and self.status.output is Output.UNKNOWN) or None

    def action_sweep(self) -> None:
        if self._awaits_operator:
            self._awaits_operator = False
            self.measuring.proceed()
        elif not self.is_busy:
            try:
                self.measuring.start(self.form.plan())
            except ValueError as error:
                self.notes.say(str(error), "error")
            else:
                self._set_busy("Setting up")

    def action_abort(self) -> None:
        if self.is_busy:
            self.measuring.abort()
        else:
            self.measuring.switch_off()
        self._set_busy("Stopping")

    def action_methods(self) -> None:
        if self._shown:
            self.app.push_screen(MethodsScreen(self._shown, self._bench.smu.identity))

    def leave(self) -> None:
        if self.is_busy:
            self._is_leaving = True
            self.action_abort()
        else:
            self.app.exit()

    def on_unmount(self) -> None:
        self.measuring.abort()

    @on(SweepBegan)
    def _begin(self, message: SweepBegan) -> None:
        self._live, self._live_fit, self._drawn_points = message.live, None, -1
        self.status.output = Output.ON
        self.results.show(message.live.sweep, None, is_live=True)
        self.notes.say("Sweeping. Esc aborts, and keeps the points so far.")
        self._follow_sweep()

    def _follow_sweep(self) -> None:
        live = self._live
        if live is None or live.points == self._drawn_points:
            return
        self._drawn_points = live.points
        self.status.activity = f"{live.sweep.kind} {live.points}/{live.planned_points}"
        self.plot.show(live.sweep, live.curve(), self._live_fit)
        if not self._is_fitting:
            self._is_fitting = True
            self._fit(live)

    @work(thread=True, exit_on_error=False)
    def _fit(self, live: LiveSweep) -> None:
        result = None
        try:
            result = live.fit()
        finally:
            self.post_message(LiveFitted(live, result))

    @on(LiveFitted)
    def _show_live_fit(self, message: LiveFitted) -> None:
        self._is_fitting = False
        if message.live is self._live:
            self._live_fit = message.result
            self.results.show(message.live.sweep, message.result, is_live=True)

    @on(SweepEnded)
    def _end(self, message: SweepEnded) -> None:
        self._live = None
        self.status.output = Output.OFF
        if message.sweep.points:
            self.table.add(message.sweep)
            self._show(message.sweep)
        else:
            self.results.show(message.sweep, None)
            self.notes.say("Stopped before the first reading, so there is nothing to store.")

    @on(SweepTable.Chosen)
    def _show_chosen(self, message: SweepTable.Chosen) -> None:
        if not self.is_busy:
            self._show(message.sweep)

    def _show(self, sweep: Sweep) -> None:
        self._shown = sweep
        self.plot.show(sweep, sweep.curve, sweep.result)
        self.results.show(sweep, sweep.result)
        self.notes.show(sweep.result)

    @on(LightNeeded)
    def _ask_for_light(self, message: LightNeeded) -> None:
        self._awaits_operator = True
        self.status.activity = "Waiting for you"
        action = "Cover" if message.kind == "dark" else "Light"
        self.notes.say(f"{action} the cell, then press F5. Esc cancels.", "warning")

    @on(JobEnded)
    def _settle(self, message: JobEnded) -> None:
        error, was_waiting = message.error, self._awaits_operator
        was_in_doubt = self.status.output is Output.UNKNOWN
        self._live, self._awaits_operator = None, False
        is_in_doubt = isinstance(error, OutputMayBeOn) or (was_in_doubt and was_waiting)
        self.status.output = Output.UNKNOWN if is_in_doubt else Output.OFF
        self._set_busy(None)
        if error:
            expected = isinstance(error, InstrumentError | ArchiveError | ValueError)
            self.notes.say(str(error) if expected else f"Unexpected error: {error!r}", "error")
            self._is_leaving = False  # the operator must get to read it
        elif self._is_leaving:
            self.app.exit()
        elif was_waiting:
            self.notes.say("Cancelled. Press F5 to sweep.")
        elif was_in_doubt:
            self.notes.say("The instrument answers again, and its output is off.")

    def _set_busy(self, activity: str | None) -> None:
        self.is_busy = activity is not None
        self.status.activity = activity or "Ready"
        self.refresh_bindings()
