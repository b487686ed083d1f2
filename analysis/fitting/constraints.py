"""The user's say in a fit: held parameters, bounds and the voltage window."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

Interval = tuple[float, float]

_NEVER_ZERO = re.compile(r"I0\d?|n\d?|alpha\d|m|mb|Rsh")


def parameter_ranges(hold: Any, bounds: Any) -> dict[str, Interval]:
    """`hold` and `bounds` as one interval a parameter. Either may name `Rsh` in place of `G`."""
    ranges = {}
    for name, given in by_name("bounds", bounds).items():
        low, high = interval(f"bounds.{name}", given)
        ranges[name] = (low, min(high, 0.0)) if name == "Vbr" else (max(low, 0.0), high)
    for name, value in by_name("hold", hold).items():
        if not is_number(value) or (math.isinf(value) and name != "Rsh"):
            raise ValueError(f"hold.{name} must be a finite number, not {value!r}.")
        low, high = ranges.get(name, (value, value))
        if not low <= value <= high:
            raise ValueError(f"hold.{name} = {value:g} lies outside bounds.{name}.")
        ranges[name] = float(value), float(value)
    for name, (low, high) in ranges.items():
        if name == "Vbr" and low >= 0:
            raise ValueError("Vbr is a reverse voltage, and so below 0.")
        if name != "Vbr" and (high < 0 or (high == 0 and _NEVER_ZERO.fullmatch(name))):
            raise ValueError(f"{name} cannot be as low as {high:g}.")
    if "Rsh" in ranges:
        if "G" in ranges:
            raise ValueError("G is 1/Rsh, so hold or bound only one of the two.")
        low, high = ranges.pop("Rsh")
        ranges["G"] = 1 / high, 1 / low if low else math.inf
    return ranges


def by_name(option: str, given: Any) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise ValueError(f"`{option}` takes parameters by name, as in {option}.n, not {given!r}.")
    return {str(name): value for name, value in (given or {}).items()}


def interval(option: str, given: Any) -> Interval:
    """A (low, high) pair, in which `None` leaves an end open."""
    try:
        low, high = given
    except (TypeError, ValueError):
        raise ValueError(f"{option} takes a low and a high value, not {given!r}.") from None
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if not (is_number(low) and is_number(high) and low < high):
        raise ValueError(f"{option} must run from a lower number to a higher, not {given!r}.")
    return float(low), float(high)


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not math.isnan(value)
