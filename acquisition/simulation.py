"""What `sim:CELL` puts on the simulated bench: a preset, or a measured curve to play back."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..analysis.conditions import STANDARD_IRRADIANCE_W_M2, STANDARD_TEMPERATURE_C
from ..analysis.notes import Note, info
from ..analysis.points import prepare
from ..instruments.shutters import Shutter
from ..instruments.simulated import PRESETS, Recording, Rig
from .config import ConfigError
from .readers import ReadError, ReadOptions, read_curves

# A recording's default current limit, as a multiple of its largest current.
HEADROOM = 1.2


class SimulatedCell(NamedTuple):
    name: str
    rig: Rig
    shutter: Shutter | None
    defaults: dict[str, Any]
    """A plan that suits the cell."""
    notes: Sequence[Note] = ()


def simulated_cell(
    name: str, seed: int | None, reading: ReadOptions | None = None
) -> SimulatedCell:
    name = name or "silicon"
    if name in PRESETS:
        return _preset(name, seed)
    if not name.replace("-", "").isalnum() or Path(name[:200]).exists():
        return _playback(Path(name), seed, reading or ReadOptions())
    raise ConfigError(
        f"There is no simulated cell {name!r}. Give a file to play back, or one of "
        f"{', '.join(PRESETS)}."
    )


def _preset(name: str, seed: int | None) -> SimulatedCell:
    preset = PRESETS[name]
    rig = Rig(preset.build(), seed=seed)
    defaults = {
        "light": "lit" if preset.is_photovoltaic else "dark",
        "start_V": preset.start_V,
        "stop_V": preset.stop_V,
        "compliance_A": preset.compliance_A,
        "four_wire": True,
        "temperature_C": STANDARD_TEMPERATURE_C,
        "irradiance_W_m2": STANDARD_IRRADIANCE_W_M2,
        "cells": preset.cells,
        "area_cm2": preset.area_cm2,
    }
    return SimulatedCell(name, rig, rig, defaults)


def _playback(source: Path, seed: int | None, reading: ReadOptions) -> SimulatedCell:
    """The file's first curve, in the load convention. A density counts as a cell of 1 cm²."""
    curve, *others = read_curves(source, **vars(reading))
    path, notes = Path(curve.origin.source or source), list(curve.notes)
    if others:
        message = f"This plays the first of {len(others) + 1} curves. Set --columns or --sheet."
        notes.append(info("assumed", message))
    if curve.is_density and curve.area_cm2 is None:
        curve = curve.replace(area_cm2=1.0)
        notes.append(info("assumed", "The file has a current density, which plays as 1 cm²."))
    points, _ = prepare(curve)
    try:
        recording = Recording(points.voltage, points.current)
    except ValueError as error:
        raise ReadError(path, str(error)) from error
    defaults = curve.stated() | {
        "light": points.kind,
        "start_V": recording.span_V[0],
        "stop_V": recording.span_V[1],
        "compliance_A": float(f"{max(HEADROOM * recording.largest_A, 1e-9):.2g}"),
    }
    # The leads that it was measured through are already in the recording.
    rig = Rig(recording, seed=seed, lead_ohm=0)
    name = " ".join(filter(None, ("playback of", path.name, curve.label)))
    return SimulatedCell(name, rig, None, defaults, notes)
