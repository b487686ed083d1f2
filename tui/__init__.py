"""The terminal app."""

from .app import BenchApp

__all__ = ["BenchApp"]
