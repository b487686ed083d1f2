"""A grid of cells, whatever kind of file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

Row = Sequence[str]


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Sequence[Row]
    """Cells are stripped, and a row ends with its last cell that holds anything."""
    lines: Sequence[str] | None = None
    """A text file's own lines, for headers that are not split as the numbers are."""
    separator: str = ""

    def line(self, index: int) -> str:
        return "\t".join(self.rows[index]) if self.lines is None else self.lines[index]

    def transposed(self) -> "Sheet":
        """Only the long rows are turned, so that title rows stay on top."""
        longest = max(map(len, self.rows))
        titles = [row for row in self.rows if 2 * len(row) <= longest]
        series = (row for row in self.rows if 2 * len(row) > longest)
        return Sheet(self.name, [*titles, *map(trimmed, zip_longest(*series, fillvalue=""))])


def trimmed(cells: Sequence[str]) -> list[str]:
    row = [cell.strip() for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row
