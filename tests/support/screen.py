"""Drives the app as an operator would, and reads what is on the screen."""

import asyncio
import functools
import time

SMALL, LARGE = (80, 24), (160, 48)


def in_event_loop(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(test(*args, **kwargs))

    return run


def shown(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


async def until(pilot, condition):
    """Wait for some text to be on the screen, or for a function to be true."""
    deadline = time.monotonic() + 30
    while not (condition in shown(pilot.app) if isinstance(condition, str) else condition()):
        assert time.monotonic() < deadline, f"never {condition}:\n{shown(pilot.app)}"
        await asyncio.sleep(0.03)


def fill(app, **fields):
    for name, value in fields.items():
        app.screen.query_one(f"#{name}").value = value


async def answer(pilot, key, **fields):
    """Open a dialog, fill it in and accept it."""
    await pilot.press(key)
    await until(pilot, "Enter: OK")
    fill(pilot.app, **{name: str(value) for name, value in fields.items()})
    await pilot.press("enter")


async def sweep(pilot, **fields):
    fill(pilot.app, **fields)
    await pilot.press("f5")
    await until(pilot, lambda: not pilot.app.screen.is_busy)
    await pilot.pause(0.1)
