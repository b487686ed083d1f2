"""Every method on one sweep, side by side."""

from rich.text import Text
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.screen import Screen
from textual.widgets import DataTable, Footer

from ..acquisition import Sweep
from ..analysis.comparison import Timed, calls_for_all, timed
from ..analysis.methods import METHODS
from ..analysis.methods.call import DEFAULT_MODEL
from ..analysis.summary import COMPARISON_KEY, comparison_row
from ..instruments import Identity
from .notes import NotesPanel
from .status_bar import StatusBar

FIRST_COLUMNS = ("Method", "Status", "n", "Rs", "Shunt", "I0")


class MethodsScreen(Screen[None]):
    """Opened only while the bench is idle, so the output is off."""

    BINDINGS = [
        Binding("escape", "dismiss", "Back", id="back", tooltip="Return to the bench"),
        Binding("ctrl+q", "app.quit", "Quit", id="quit", priority=True),
    ]

    def __init__(self, sweep: Sweep, identity: Identity) -> None:
        super().__init__()
        self._sweep, self._identity = sweep, identity
        self._compared: list[Timed] = []

    def compose(self) -> ComposeResult:
        self.table, self.notes = DataTable[Text](cursor_type="row", fixed_columns=1), NotesPanel()
        yield StatusBar(self._identity)
        yield self.table
        yield self.notes
        yield Footer()

    def on_mount(self) -> None:
        self.notes.say(f"Running every method on {self._sweep.sample}, {self._sweep.kind}…")
        self._compare()

    @work(thread=True, exit_on_error=False)
    def _compare(self) -> None:
        compared = timed(self._sweep.curve, calls_for_all(DEFAULT_MODEL, {}))
        self.app.call_from_thread(self._show, compared)

    def _show(self, compared: list[Timed]) -> None:
        self._compared = compared
        rows = [comparison_row(*each) for each in compared]
        for name in dict.fromkeys([*FIRST_COLUMNS, *rows[0]]):
            self.table.add_column(
                name, key=name, width=max(len(name), *(len(r[name]) for r in rows))
            )
        self.table.add_rows(
            [Text(row[str(key.value)]) for key in self.table.columns] for row in rows
        )

    @on(DataTable.RowHighlighted)
    def _explain(self, event: DataTable.RowHighlighted) -> None:
        result = self._compared[event.cursor_row].result
        method = METHODS[result.method][result.kind]
        self.notes.show(result, lead=f"{method.idea} ({method.source}.) {COMPARISON_KEY}")
