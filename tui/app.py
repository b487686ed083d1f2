"""The app, with a safe way out however it ends."""

import asyncio
from collections.abc import Sequence

from textual.app import App

from ..acquisition import Archive
from ..acquisition.bench import Bench
from ..acquisition.signals import catching_signals
from .bench_screen import BenchScreen

INTERRUPTED = 130


class BenchApp(App[None]):
    TITLE = "ivbench"
    CSS_PATH = "app.tcss"
    ENABLE_COMMAND_PALETTE = False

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

    async def action_quit(self) -> None:
        self.bench_screen.leave()

    def _end_on_signal(self, _: int) -> None:
        if self._signalled:
            return
        self._signalled = True
        self.bench_screen.measuring.abort()  # at once: with no terminal, the screen may be stuck
        if self._event_loop and not self._event_loop.is_closed():
            self._event_loop.call_soon_threadsafe(self.exit)
