"""What connects one pixel of a substrate at a time."""

import time
from collections.abc import Collection

from .errors import LimitError
from .shutters import LONGEST_DELAY_S, DigitalPort


class LineSwitch:
    """Relays on the instrument's digital lines: a line for each pixel, or a code on several."""

    def __init__(self, port: DigitalPort, selects_high: bool, delay_s: float) -> None:
        if not 0 <= delay_s <= LONGEST_DELAY_S:
            raise LimitError(f"A switch's delay is 0 to {LONGEST_DELAY_S:g} s, not {delay_s:g}.")
        self._port, self._selects_high, self._delay_s = port, selects_high, delay_s

    def select(self, lines: Collection[int], among: Collection[int]) -> None:
        """Breaks before it makes, so that two pixels are never joined."""
        for moved, is_active in ((among, False), (lines, True)):
            for line in moved:
                self._port.set_line(line, is_active == self._selects_high)
            time.sleep(self._delay_s)
