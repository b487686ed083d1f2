"""The top line, which always names the instrument and says whether its output is on."""

from enum import Enum

from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.reactive import var
from textual.widgets import Static

from ..analysis.summary import printable
from ..instruments import Identity


class Output(Enum):
    OFF = "○ OUTPUT OFF"
    ON = "● OUTPUT ON"
    UNKNOWN = "! OUTPUT MAY BE ON"


class StatusBar(Horizontal):
    output = var(Output.OFF)
    activity = var("Ready")

    def __init__(self, identity: Identity) -> None:
        super().__init__()
        self._identity = identity
        self._activity, self._badge = Static(id="activity"), Static(id="output")

    def compose(self) -> ComposeResult:
        if self._identity.simulated:
            yield Static("SIMULATED", id="simulated")
        yield Static(printable(self._identity.name), id="instrument", markup=False)
        yield self._activity
        yield self._badge

    def watch_output(self, output: Output) -> None:
        self._badge.update(output.value)
        self._badge.set_classes(f"-{output.name.lower()}")

    def watch_activity(self, activity: str) -> None:
        self._activity.update(activity)
