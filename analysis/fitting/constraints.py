"""The user's say in a fit: held parameters, bounds and the voltage window."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

Interval = tuple[float, float]

NEVER_ZERO = ("I0", "n")


def parameter_ranges(
    names: Sequence[str], hold: Mapping[str, float] | None, bounds: Mapping[str, Any] | None
) -> dict[str, Interval]:
    """`hold` and `bounds` as one interval a parameter. Either may name `Rsh` in place of `G`."""
    for option, given in (("hold", hold), ("bounds", bounds)):
        if given is not None and not isinstance(given, Mapping):
            raise ValueError(
                f"`{option}` takes parameters by name, as in {option}.n, not {given!r}."
            )
    ranges = {}
    for name, given in (bounds or {}).items():
        low, high = interval(f"bounds.{name}", given)
        ranges[name] = max(low, 0.0), high
    for name, value in (hold or {}).items():
        if not _is_number(value) or (math.isinf(value) and name != "Rsh"):
            raise ValueError(f"hold.{name} must be a finite number, not {value!r}.")
        low, high = ranges.get(name, (value, value))
        if not low <= value <= high:
            raise ValueError(f"hold.{name} = {value:g} lies outside bounds.{name}.")
        ranges[name] = float(value), float(value)
    for name, (_, high) in ranges.items():
        if name not in (*names, "Rsh"):
            raise ValueError(
                f"The model has no parameter {name!r}. It has {', '.join(names)}, Rsh."
            )
        if high < 0 or (high == 0 and name in (*NEVER_ZERO, "Rsh")):
            raise ValueError(f"{name} cannot be as low as {high:g}.")
    if "Rsh" in ranges:
        if "G" in ranges:
            raise ValueError("G is 1/Rsh, so hold or bound only one of the two.")
        low, high = ranges.pop("Rsh")
        ranges["G"] = 1 / high, 1 / low if low else math.inf
    return ranges


def interval(option: str, given: Any) -> Interval:
    """A (low, high) pair, in which `None` leaves an end open."""
    try:
        low, high = given
    except (TypeError, ValueError):
        raise ValueError(f"{option} takes a low and a high value, not {given!r}.") from None
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if not (_is_number(low) and _is_number(high) and low < high):
        raise ValueError(f"{option} must run from a lower number to a higher, not {given!r}.")
    return float(low), float(high)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not math.isnan(value)
