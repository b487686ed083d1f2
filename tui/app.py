"""The app: its keys, and a safe way out however it ends."""

import asyncio
from collections.abc import Sequence
from typing import ClassVar

from textual.app import App
from textual.binding import Binding, BindingType

from ..acquisition import Archive
from ..acquisition.bench import Bench
from ..acquisition.signals import catching_signals
from .bench_screen import BenchScreen

INTERRUPTED = 130


class BenchApp(App[None]):
    TITLE = "ivbench"
    CSS_PATH = "app.tcss"
    # On the app and with priority, so that they work whatever has the focus.
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "sweep", "Sweep", id="sweep", priority=True, tooltip="Run the form's plan"),
        Binding(
            "escape,ctrl+c",
            "abort",
            "Abort",
            id="abort",
            priority=True,
            tooltip="Switch the output off, and keep the points so far",
        ),
        Binding(
            "ctrl+q", "quit", "Quit", id="quit", priority=True, tooltip="Abort, store and quit"
        ),
    ]

    def __init__(self, bench: Bench, archive: Archive, notices: Sequence[str] = ()) -> None:
        super().__init__()
        self.bench_screen = BenchScreen(bench, archive, notices)
        self._event_loop: asyncio.AbstractEventLoop | None = None
        self._signalled = False

    @property
    def stored(self) -> int:
        return self.bench_screen.measuring.stored

    def run_safely(self) -> int:
        """Run until the operator quits or a signal comes. Returns once the sweep is stored."""
        with catching_signals(self._end_on_signal):
            try:
                self.run()
            finally:
                self.bench_screen.measuring.close()
        return INTERRUPTED if self._signalled else self.return_code or 0

    def get_default_screen(self) -> BenchScreen:
        return self.bench_screen

    def on_mount(self) -> None:
        self._event_loop = asyncio.get_running_loop()
        if self._signalled:
            self.exit()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        """With nothing to abort, Esc is left to menus and Ctrl+C to text fields."""
        return (self.bench_screen.can_abort or None) if action == "abort" else True

    def action_sweep(self) -> None:
        self.bench_screen.start()

    def action_abort(self) -> None:
        self.bench_screen.abort()

    async def action_quit(self) -> None:
        self.bench_screen.leave()

    def _end_on_signal(self, _: int) -> None:
        if self._signalled:
            return
        self._signalled = True
        self.bench_screen.measuring.abort()  # at once: with no terminal, the screen may be stuck
        if self._event_loop and not self._event_loop.is_closed():
            self._event_loop.call_soon_threadsafe(self.exit)
