"""Equivalent circuits, in SI units and the load convention: a lit cell has I = -Isc at 0 V."""

from .single_diode import SingleDiode

MODELS = {"single-diode": SingleDiode}

__all__ = ["MODELS", "SingleDiode"]
