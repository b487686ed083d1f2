"""What every emulated instrument has: an error queue, time, and messages to answer."""

import time
from abc import ABC, abstractmethod
from collections import deque
from threading import Event
from typing import ClassVar

from ..simulated import Rig

# The serial number by which the drivers mark an emulator's data as simulated.
SERIAL = "EMULATED"
OVERFLOW = 9.9e37
NO_DATA = 9.91e37


class Fault(Exception):
    """An entry for the error queue. The rest of the message is dropped."""

    def __init__(self, code: int, text: str) -> None:
        super().__init__(code, text)
        self.code = code
        self.text = text


class Emulator(ABC):
    """Unless `paced`, time spent measuring is skipped over rather than waited for."""

    ERROR_QUEUE_LENGTH: ClassVar[int] = 10

    def __init__(self, rig: Rig, *, paced: bool = False) -> None:
        self.rig = rig
        self.paced = paced
        self.errors: deque[Fault] = deque()
        self.interrupt = Event()
        """Set as soon as a message arrives that cuts a running operation short."""
        self._epoch = time.monotonic()

    @abstractmethod
    def execute(self, message: str) -> str | None:
        """Carry out one line. The reply has one byte a character, and no terminator."""

    @abstractmethod
    def is_interrupt(self, message: str) -> bool:
        """Whether this line acts at once, even while the instrument is busy."""

    @property
    def now(self) -> float:
        """Seconds since power-on."""
        return time.monotonic() - self._epoch

    def wait_until(self, moment: float) -> bool:
        """False if interrupted first."""
        remaining = max(moment - self.now, 0)
        if self.paced:
            return not self.interrupt.wait(remaining)
        self._epoch -= remaining
        return True

    def log(self, fault: Fault) -> None:
        if len(self.errors) < self.ERROR_QUEUE_LENGTH:
            self.errors.append(fault)
        else:
            self.errors[-1] = Fault(-350, "Queue overflow")
