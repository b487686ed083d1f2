"""Curves from other programs' files."""

from .errors import ReadError
from .plain import read_curves

__all__ = ["ReadError", "read_curves"]
