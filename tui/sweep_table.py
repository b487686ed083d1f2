"""The sweeps measured since the app was opened, newest first."""

from collections import deque
from dataclasses import dataclass

from rich.cells import cell_len
from rich.text import Text
from textual import on
from textual.message import Message
from textual.widgets import DataTable

from ..acquisition import Sweep
from ..analysis.summary import HEADLINE_METRICS, HEADLINE_PARAMETERS, headline, printable

COLUMNS = ("#", "Sample", "Light", "Status", *HEADLINE_METRICS.values(), *HEADLINE_PARAMETERS)
# Older ones leave the screen's memory. They stay in the archive.
MOST_ROWS = 200
LONGEST_NAME = 20


class SweepTable(DataTable[Text]):
    BORDER_TITLE = "Sweeps"

    @dataclass
    class Chosen(Message):
        sweep: Sweep

    def __init__(self) -> None:
        super().__init__(cursor_type="row")
        self._entries: deque[tuple[Sweep, list[str]]] = deque(maxlen=MOST_ROWS)
        self._count = 0

    @property
    def sweeps(self) -> list[Sweep]:
        return [sweep for sweep, _ in self._entries]

    def add(self, sweep: Sweep) -> None:
        self._count += 1
        name = printable(" ".join(filter(None, (sweep.sample, sweep.label))))
        # The end of a name is what tells one cell of a batch from the next.
        name = name if len(name) <= LONGEST_NAME else f"…{name[1 - LONGEST_NAME :]}"
        status = sweep.result.status if sweep.outcome == "complete" else sweep.outcome
        cells = [str(self._count), name, sweep.kind, status, *headline(sweep.result).values()]
        self._entries.appendleft((sweep, cells))
        self._fill(cursor_row=0)

    def on_resize(self) -> None:
        self._fill(self.cursor_row)

    def _fill(self, cursor_row: int) -> None:
        """Only the columns that fit whole, since part of a number is a wrong number."""
        rows = [cells for _, cells in self._entries]
        room = self.content_size.width - 1
        # The screen shows a new sweep itself, and an error that follows must not be written over.
        with self.prevent(DataTable.RowHighlighted):
            self.clear(columns=True)
            for column in zip(COLUMNS, *rows, strict=True):
                width = max(map(cell_len, column))
                if (room := room - width - 2 * self.cell_padding) < 0:
                    break
                self.add_column(column[0], width=width)
            self.add_rows(map(Text, cells[: len(self.columns)]) for cells in rows)
            self.move_cursor(row=cursor_row, animate=False)

    @on(DataTable.RowHighlighted)
    @on(DataTable.RowSelected)
    def _choose(self, event: DataTable.RowHighlighted | DataTable.RowSelected) -> None:
        if self.has_focus and self._entries:
            self.post_message(self.Chosen(self._entries[event.cursor_row][0]))
