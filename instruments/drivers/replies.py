"""Turns an instrument's replies into numbers, or refuses to."""

import math
import re

from ..errors import InstrumentError

# Meters send 9.9e37 for overflow and 9.91e37 for no data.
MISSING = 9e37

# An exponent comes after exactly one leading digit. So "45E-03", the tail of a reply that was
# cut in two, is not taken for a number.
_NUMBER = re.compile(r"[+-]?(\d(\.\d*)?[eE][+-]?\d{1,3}|\d+(\.\d*)?)")
_SEPARATOR = re.compile(r"\s*[,;\t]\s*")


class Garbled(InstrumentError):
    def __init__(self, reply: str, expected: str) -> None:
        super().__init__(
            f"The instrument sent a garbled reply, {reply[:80]!r}, in place of {expected}. "
            "Check the cable, and that no other program is using the instrument."
        )


def are_flags(reply: str, count: int) -> bool:
    fields = _SEPARATOR.split(reply)
    return len(fields) == count and all(_NUMBER.fullmatch(f) and float(f) in (0, 1) for f in fields)


def numbers(reply: str, count: int) -> list[float]:
    """Exactly `count` numbers, with NaN for those the meter could not give."""
    fields = _SEPARATOR.split(reply)
    if len(fields) != count or not all(map(_NUMBER.fullmatch, fields)):
        raise Garbled(reply, "a number" if count == 1 else f"{count} numbers")
    return [value if abs(value) < MISSING else math.nan for value in map(float, fields)]


def rows(values: list[float], width: int) -> list[list[float]]:
    return [values[start : start + width] for start in range(0, len(values), width)]


def require_output(*states: float) -> None:
    """Some instruments go on giving readings, of nothing, with the output off."""
    if not all(states):
        raise InstrumentError(
            "The output went off during the sweep. Look for an open interlock, or a key pressed "
            "on the front panel."
        )


def has_bits(status: float, mask: int) -> bool:
    if not status.is_integer():
        raise Garbled(str(status), "a status word")
    return bool(int(status) & mask)
