"""Renew with `uv run pytest tests/tui --snapshot-update`, and look at the pictures."""

import itertools
import time
from pathlib import Path

import pytest
from textual.widgets import Input

from ivbench.acquisition import Archive, open_bench
from ivbench.acquisition import sweep as sweep_module
from ivbench.tui import BenchApp
from support.screen import LARGE, SMALL, sweep, until

# What to measure first, the keys to press, and the text that shows that they have acted.
SCENES = {
    "empty": (None, [], "Press F5"),
    "dark": ({"light": "dark"}, [], "logarithmic"),
    "lit": ({"light": "both"}, [], "cell-2"),
    "tracking": ({"measurement": "track"}, ["ctrl+t"], "Power against time"),
    "form": (None, ["f2"], "NPLC"),
    "archive": ({"light": "both"}, ["f3"], "measured"),
    "methods": ({"light": "lit"}, ["f6"], "Least squares"),
    "connect": (None, ["f4"], "sim:module"),
    "dialog": (None, ["ctrl+o"], "Load a recipe"),
    "help": (None, ["f1"], "Keys"),
}


@pytest.fixture
def fixed(monkeypatch, tmp_path):
    """The clock, the ids and the methods' times, all of which show on the screen."""
    count = itertools.count(1)

    class Clock(sweep_module.datetime):
        @classmethod
        def now(cls, zone):
            return cls(2026, 3, 31, 12, 0, 0, next(count), zone)

    monkeypatch.setattr(sweep_module, "datetime", Clock)
    monkeypatch.setattr(sweep_module.secrets, "token_hex", lambda _: f"{next(count):016x}")
    monkeypatch.setattr("ivbench.analysis.comparison.time", type("", (), {"perf_counter": int}))
    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as zone:
        zone.setenv("TZ", "UTC")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=["small", "large"])
@pytest.mark.parametrize("scene", SCENES)
def test_screen(snap_compare, fixed, scene, size):
    fields, keys, text = SCENES[scene]

    async def prepare(pilot):
        await until(pilot, "Press F5")
        if fields:
            await sweep(pilot, **fields)
        await pilot.press(*keys)
        await until(pilot, text)
        for screen in pilot.app.screen_stack:
            for field in screen.query(Input):
                field.cursor_blink = False
        await pilot.pause(0.3)

    with open_bench("sim", seed=1) as bench:
        app = BenchApp(bench, Archive(Path("iv-data")))
        assert snap_compare(app, terminal_size=size, run_before=prepare)
