"""The sweeps measured since the app was opened, newest first."""

from dataclasses import dataclass

from rich.text import Text
from textual import on
from textual.message import Message
from textual.widgets import DataTable

from ..acquisition import Sweep
from ..analysis.summary import HEADLINE_METRICS, HEADLINE_PARAMETERS, headline, printable

# Older ones leave the screen's memory. They stay in the archive.
MOST_ROWS = 500
SAMPLE_CELLS = 24


class SweepTable(DataTable[Text]):
    BORDER_TITLE = "Sweeps"

    @dataclass
    class Chosen(Message):
        sweep: Sweep

    def __init__(self) -> None:
        super().__init__(cursor_type="row")
        self._sweeps: dict[str | None, Sweep] = {}
        self._count = 0

    def on_mount(self) -> None:
        self.add_column("#", key="number")
        self.add_columns("Sample", "Light", "Status", *HEADLINE_METRICS.values())
        self.add_columns(*HEADLINE_PARAMETERS)

    def add(self, sweep: Sweep) -> None:
        self._count += 1
        self._sweeps[sweep.id] = sweep
        sample = Text(printable(sweep.sample))
        sample.truncate(SAMPLE_CELLS, overflow="ellipsis")
        status = sweep.result.status if sweep.outcome == "complete" else sweep.outcome
        cells = map(Text, (sweep.kind, status, *headline(sweep.result).values()))
        # The screen shows a new sweep itself, and an error that follows must not be written over.
        with self.prevent(DataTable.RowHighlighted):
            self.add_row(Text(str(self._count)), sample, *cells, key=sweep.id)
            if len(self._sweeps) > MOST_ROWS:
                self.remove_row(self._sweeps.pop(next(iter(self._sweeps))).id)
            self.sort("number", key=lambda number: int(number.plain), reverse=True)
            self.move_cursor(row=0, animate=False)

    @on(DataTable.RowHighlighted)
    @on(DataTable.RowSelected)
    def _choose(self, event: DataTable.RowHighlighted | DataTable.RowSelected) -> None:
        if self.has_focus and (sweep := self._sweeps.get(event.row_key.value)):
            self.post_message(self.Chosen(sweep))
