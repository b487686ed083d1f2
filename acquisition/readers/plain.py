"""A text file of two columns: voltage in V, then current in A."""

import csv
import os
from pathlib import Path

from ...analysis import Curve
from ...analysis.curve import Origin
from .errors import ReadError

HEADERS = (["voltage_v", "current_a"], ["voltage", "current"], ["v", "i"])


def read_curves(file: str | os.PathLike[str]) -> list[Curve]:
    path = Path(file)
    try:
        rows = [row for row in csv.reader(path.read_text("utf-8-sig").splitlines()) if row]
        if rows and [name.strip().lower() for name in rows[0]] in HEADERS:
            del rows[0]
        voltage, current = zip(*([float(cell) for cell in row] for row in rows), strict=True)
    except (OSError, ValueError, csv.Error) as error:
        raise ReadError(path, f"Not two columns of volts and amperes: {error}") from error
    return [Curve(voltage, current, origin=Origin(source=str(path)))]
