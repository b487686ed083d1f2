"""Lines on standard output. Users' text stays text, and no number is ever cut short."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from ..analysis.summary import printable


def print_json(*records: Mapping[str, Any]) -> None:
    print_lines(json.dumps(record, allow_nan=False) for record in records)


def print_table(rows: Iterable[Mapping[str, str]]) -> None:
    """Aligned by hand: a library's table takes seconds over ten thousand rows."""
    first, *rest = rows
    header, *lines = aligned([list(first), *(list(row.values()) for row in (first, *rest))])
    print_lines([header, "-" * max(map(cell_len, [header, *lines])), *lines])


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in cells
    ]


def print_lines(lines: Iterable[str]) -> None:
    sys.stdout.write("".join(f"{line}\n" for line in lines))
    sys.stdout.flush()
