"""Source-measure units: the protocol, the drivers, the simulated bench and the emulators."""

from .drivers import connect
from .errors import InstrumentError, LimitError, OutputMayBeOn
from .limits import Limits
from .settings import Settings
from .smu import Identity, Reading, SourceMeasureUnit

__all__ = [
    "Identity",
    "InstrumentError",
    "LimitError",
    "Limits",
    "OutputMayBeOn",
    "Reading",
    "Settings",
    "SourceMeasureUnit",
    "connect",
]
