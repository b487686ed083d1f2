"""The extraction methods, grouped by idea. Importing a module registers those it holds."""

from . import anchored, auto, extrema, integrals, optimisers, regressions, sandia, several_diodes
from .registry import METHODS, Method
from .task import Fit, Task

__all__ = [
    "METHODS",
    "Fit",
    "Method",
    "Task",
    "anchored",
    "auto",
    "extrema",
    "integrals",
    "optimisers",
    "regressions",
    "sandia",
    "several_diodes",
]
