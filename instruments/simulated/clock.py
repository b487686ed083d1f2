"""The simulated bench's time."""

import time
from threading import Event

# How far the wall clock may run ahead before the bench counts as having stood idle.
IDLE_AFTER_S = 0.25


class Clock:
    """Virtual seconds. They cost real ones only if `paced`, which leaves the readings alone."""

    def __init__(self, *, paced: bool = False) -> None:
        self.paced = paced
        self.now = 0.0
        self._due = time.monotonic()

    def spend(self, seconds: float, stop: Event | None = None) -> bool:
        """Let time pass. False if `stop` cut it short."""
        self.now += seconds
        if self.paced:
            # Against a deadline, so that oversleeping one point does not slow the sweep.
            wall = time.monotonic()
            self._due = (wall if wall - self._due > IDLE_AFTER_S else self._due) + seconds
            if (stop or Event()).wait(max(self._due - wall, 0)):
                self._due = time.monotonic()
        return not (stop and stop.is_set())
