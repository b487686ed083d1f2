"""The extraction methods. Importing a module registers those it holds."""

from . import auto, optimisers
from .registry import METHODS, Fit, Method

__all__ = ["METHODS", "Fit", "Method", "auto", "optimisers"]
