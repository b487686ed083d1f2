"""What lets the light on to the cell, or keeps it off."""

import time
from typing import Protocol

from .errors import LimitError

LONGEST_DELAY_S = 10.0


class Shutter(Protocol):
    def set_open(self, is_open: bool) -> None:
        """Move the shutter, and return once the light has settled."""
        ...


class DigitalPort(Protocol):
    def set_line(self, line: int, high: bool) -> None: ...


class TtlShutter:
    """A shutter on one of the instrument's digital lines. It starts closed."""

    def __init__(self, port: DigitalPort, line: int, opens_high: bool, delay_s: float) -> None:
        if not 0 <= delay_s <= LONGEST_DELAY_S:
            raise LimitError(f"A shutter's delay is 0 to {LONGEST_DELAY_S:g} s, not {delay_s:g}.")
        self._port, self._line, self._opens_high, self._delay_s = port, line, opens_high, delay_s
        port.set_line(line, not opens_high)

    def set_open(self, is_open: bool) -> None:
        """Always waits, since the instrument's reset may have twitched the line."""
        self._port.set_line(self._line, is_open == self._opens_high)
        time.sleep(self._delay_s)
