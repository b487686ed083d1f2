"""Advice, prompts and errors, under the plot."""

from typing import Literal

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Static

from ..analysis import Result
from ..analysis.summary import printable

Level = Literal["info", "warning", "error"]

# A sign as well as a colour, for those who cannot tell the colours apart.
LOOKS = {"info": ("", ""), "warning": ("! ", "$text-warning"), "error": ("✗ ", "bold $text-error")}


class NotesPanel(VerticalScroll):
    BORDER_TITLE = "Notes"

    def compose(self) -> ComposeResult:
        yield Static()

    def say(self, message: str, level: Level = "info") -> None:
        self._set([(message, level)])

    def show(self, result: Result) -> None:
        lines: list[tuple[str, Level]] = [(note.message, note.level) for note in result.notes]
        self._set(lines or [("Stored. Nothing is wrong with this sweep.", "info")])

    def _set(self, lines: list[tuple[str, Level]]) -> None:
        styled = (
            Content.styled(LOOKS[level][0] + printable(text), LOOKS[level][1])
            for text, level in lines
        )
        self.query_one(Static).update(Content("\n").join(styled))
        self.scroll_home(animate=False)
