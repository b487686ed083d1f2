"""The terminal app."""

from .app import BenchApp, remembered_instrument

__all__ = ["BenchApp", "remembered_instrument"]
