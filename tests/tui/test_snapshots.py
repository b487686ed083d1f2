"""Renew with `uv run pytest tests/tui --snapshot-update`, and look at the pictures."""

import pytest

from ivbench.acquisition import Archive, open_bench
from ivbench.tui import BenchApp
from support.screen import sweep, until


@pytest.mark.parametrize("size", [(80, 24), (160, 48)], ids=["small", "large"])
@pytest.mark.parametrize("light", [None, "dark", "both"])
def test_bench_screen(snap_compare, tmp_path, monkeypatch, size, light):
    async def prepare(pilot):
        await until(pilot, "Press F5")
        pilot.app.screen.query_one("#sample").cursor_blink = False
        if light:
            await sweep(pilot, light=light)
        await pilot.pause(0.2)

    monkeypatch.chdir(tmp_path)
    with open_bench("sim", seed=1) as bench:
        app = BenchApp(bench, Archive("iv-data"))
        assert snap_compare(app, terminal_size=size, run_before=prepare)
