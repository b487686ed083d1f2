"""What lets the light on to the cell, or keeps it off."""

from typing import Protocol


class Shutter(Protocol):
    def set_open(self, is_open: bool) -> None:
        """Move the shutter, and return once the light has settled."""
        ...
