"""`ivbench fit`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .options import DEFAULT_METHOD, NO_CONDITIONS, ConditionOptions, Json, MethodOptions
from .status import Problems

if TYPE_CHECKING:
    from ..analysis import Curve


def fit(
    files: list[Path],
    /,
    *,
    extraction: MethodOptions = DEFAULT_METHOD,
    conditions: ConditionOptions = NO_CONDITIONS,
    json: Json = False,
) -> int:
    """Extract parameters from files or archives. Nothing is stored.

    Parameters
    ----------
    files
        Data files, archive folders or `.h5` parts.
    """
    from ..analysis import extract
    from .progress import Progress
    from .results import ResultPrinter

    calls, stated, problems = extraction.calls(), conditions.stated(), Problems()
    with ResultPrinter(json=json) as show, Progress() as progress:
        progress.start("Fitting", None, "curves")
        for path in files:
            for curve in _curves(path, problems):
                for call in calls:
                    show(extract(curve.replace(**stated), **call))
                progress.advance()
    return problems.status


def _curves(path: Path, problems: Problems) -> Iterator["Curve"]:
    from dataclasses import replace

    from ..acquisition import Archive, ReadError, read_curves

    if path.is_dir() or (path.suffix == ".h5" and path.exists()):
        for sweep in Archive(path, on_problem=problems):
            yield sweep.curve.replace(origin=replace(sweep.curve.origin, source=str(path)))
        return
    try:
        yield from read_curves(path)
    except ReadError as error:
        problems(error)
