"""Curves from other programs' files, found from evidence rather than from a list of layouts.

A file becomes sheets of cells (`text`, `workbook`, `json_tree`), and a sheet becomes tables of
numbers (`tables`). Their `headings` say which columns to pair (`pairing`), and a pair is cut into
`sweeps`. `facts` reads the conditions from the text around them.
"""

from .errors import ReadError
from .files import DataFile, read_curves, read_files
from .options import ReadOptions

__all__ = ["DataFile", "ReadError", "ReadOptions", "read_curves", "read_files"]
