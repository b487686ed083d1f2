"""What a result has to say besides its numbers."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Note:
    """`code` is for programs; `message` tells a person what happened and what to do."""

    code: str
    level: Literal["info", "warning"]
    message: str


def info(code: str, message: str) -> Note:
    return Note(code, "info", message)


def warning(code: str, message: str) -> Note:
    return Note(code, "warning", message)


class Refusal(ValueError):
    """Raised by a method that cannot serve a curve. `extract` turns it into a refused result."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.note = warning(code, message)
