"""Results on standard output: JSON records, a card each for a few, or a table for many."""

import shutil
import textwrap
from itertools import zip_longest
from typing import Self

from ..analysis import Note, Result
from ..analysis.summary import headline, printable, result_rows
from .printing import aligned, print_json, print_lines, print_table

MOST_CARDS = 4


class ResultPrinter:
    """Prints JSON at once, and the readable forms on leaving its `with` block."""

    def __init__(self, *, json: bool) -> None:
        self._json = json
        self._first: list[Result] = []
        self._rows: list[dict[str, str]] = []
        self._footnotes: dict[str, int] = {}

    def __call__(self, result: Result) -> None:
        if self._json:
            print_result(result, json=True)
            return
        if len(self._first) <= MOST_CARDS:
            self._first.append(result)
        shown = [n for n in result.notes if n.level == "warning" or n.code == "assumed"]
        numbers = [self._footnote(note) for note in shown]
        self._rows.append(
            {"Curve": _name(result), "Kind": result.kind, "Method": result.method}
            | headline(result)
            | {"Status": result.status, "Notes": " ".join(numbers)}
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if len(self._rows) <= MOST_CARDS:
            for result in self._first:
                print_result(result, json=False)
            return
        print_table(self._rows)
        print_lines(["", "± is a 95 % interval."])
        print_lines(_wrapped(f"[{number}] ", text) for text, number in self._footnotes.items())

    def _footnote(self, note: Note) -> str:
        return f"[{self._footnotes.setdefault(note.message, len(self._footnotes) + 1)}]"


def print_result(result: Result, *, json: bool) -> None:
    if json:
        print_json(result.to_dict())
        return
    metrics, parameters = result_rows(result)
    if (rmse := result.errors.get("rmse")) is not None:
        parameters["RMSE"] = f"{rmse:.4e} {'A/cm²' if _is_per_area(result) else 'A'}"
    columns = [column.items() for column in (metrics, parameters) if column]
    rows = [
        [cell for name, value in pairs for cell in (name, f"{value}  ")]
        for pairs in zip_longest(*columns, fillvalue=("", ""))
    ]
    intervals = ", with 95 % intervals" if result.parameters else ""
    print_lines(
        [
            printable(f"{_name(result)}: {result.status}"),
            f"  {result.kind}, {result.points_used} of {result.points} points fitted "
            f"by {result.method}{intervals}",
            *(f"  {line}" for line in aligned(rows)),
            *(_wrapped(f"  {note.level}: ", note.message) for note in result.notes),
            "",
        ]
    )


def _is_per_area(result: Result) -> bool:
    return any(parameter.unit.endswith("cm2") for parameter in result.parameters.values())


def _name(result: Result) -> str:
    if result.sweep_id:
        words = [result.sample, result.label, f"#{result.sweep_id[:8]}"]
    else:
        words = [result.source, result.label and f"({result.label})"]
    return " ".join(filter(None, [*words, "SIMULATED" if result.simulated else None]))


def _wrapped(lead: str, text: str) -> str:
    width = max(shutil.get_terminal_size((10_000, 24)).columns, 40)
    return textwrap.fill(printable(text), width, initial_indent=lead, subsequent_indent="    ")
