"""A bench with no hardware. Its cells solve their own circuits, apart from the fitted models."""

from .clock import Clock
from .devices import Recording
from .presets import PRESETS, Preset
from .rig import Rig
from .smu import SimulatedSmu

__all__ = ["PRESETS", "Clock", "Preset", "Recording", "Rig", "SimulatedSmu"]
