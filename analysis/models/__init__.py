"""Equivalent circuits, in SI units and the load convention: a lit cell has I = -Isc at 0 V."""

from .branches import DarkBranches, LitBranches
from .breakdown import Breakdown
from .diodes import Diodes
from .joined import Joined
from .model import Derivatives, Model, Values
from .single_diode import SingleDiode, with_junction_shunt


def build(name: str, values: Values, thermal_voltage: float) -> Model:
    """The model of a result. A resistance or a photocurrent that it does not give is zero."""
    if name == "multi-branch":
        circuit = LitBranches if "Iph" in values else DarkBranches
    else:
        circuit = _CIRCUITS[name]
    if name == "two-shunt":
        values = with_junction_shunt(values)
    return circuit.of(values, thermal_voltage)


_CIRCUITS = {
    "single-diode": SingleDiode,
    "two-shunt": SingleDiode,
    "multi-diode": Diodes,
    "two-diode": Diodes,
    "three-diode": Diodes,
    "joined": Joined,
    "breakdown": Breakdown,
}

__all__ = [
    "Breakdown",
    "DarkBranches",
    "Derivatives",
    "Diodes",
    "Joined",
    "LitBranches",
    "Model",
    "SingleDiode",
    "Values",
    "build",
]
