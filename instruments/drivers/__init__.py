"""Drivers for real instruments. One `Driver` does the talking, and a `Family` gives the words."""

from .driver import Driver
from .family import Family, Sample, Setup, StreamingFamily
from .registry import connect
from .replies import numbers

__all__ = ["Driver", "Family", "Sample", "Setup", "StreamingFamily", "connect", "numbers"]
