"""Curves in, results out: metrics, diode parameters and diagnoses. No I/O happens here."""

from .comparison import compare
from .curve import Curve
from .extraction import extract, extract_many
from .notes import Note
from .result import Parameter, Result

__all__ = ["Curve", "Note", "Parameter", "Result", "compare", "extract", "extract_many"]
