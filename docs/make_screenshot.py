"""Renew the README's picture: `uv run python docs/make_screenshot.py`."""

import asyncio
import tempfile
from pathlib import Path

from ivbench.acquisition import Archive, open_bench
from ivbench.tui import BenchApp


async def main() -> None:
    with tempfile.TemporaryDirectory() as folder, open_bench("sim", seed=1) as bench:
        app = BenchApp(bench, Archive(folder))
        async with app.run_test(size=(110, 28)) as pilot:
            app.screen.query_one("#sample").value = "cell-07"
            app.screen.query_one("#light").value = "both"
            await pilot.press("f5")
            while app.bench_screen.is_busy:
                await pilot.pause(0.1)
            app.screen.table.focus()
            await pilot.pause(0.3)
            Path(__file__).with_name("bench.svg").write_text(app.export_screenshot(), "utf-8")


asyncio.run(main())
