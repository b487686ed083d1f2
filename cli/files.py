"""`ivbench fit` and `ivbench import`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from .options import (
    AS_THE_FILE_SAYS,
    DEFAULT_METHOD,
    NO_CONDITIONS,
    ArchiveFolder,
    ConditionOptions,
    FileOptions,
    Json,
    MethodOptions,
    archive_folder,
)
from .status import Problems, counted, tell

if TYPE_CHECKING:
    from ..acquisition import ReadOptions
    from ..analysis import Curve


def fit(
    files: list[Path],
    /,
    *,
    extraction: MethodOptions = DEFAULT_METHOD,
    conditions: ConditionOptions = NO_CONDITIONS,
    reading: FileOptions = AS_THE_FILE_SAYS,
    json: Json = False,
) -> int:
    """Extract parameters from files or archives. Nothing is stored.

    Parameters
    ----------
    files
        Data files, folders, patterns, archives or `.h5` parts.
    """
    from ..analysis import extract
    from .progress import Progress
    from .results import ResultPrinter

    calls, stated, options = extraction.calls(), conditions.stated(), reading.checked()
    problems = Problems()
    with ResultPrinter(json=json) as show, Progress() as progress:
        progress.start("Fitting", None, "curves")
        for source in files:
            for curve in _curves(source, options, problems):
                for call in calls:
                    show(extract(curve.replace(**stated), **call))
                progress.advance()
    return problems.status


def import_files(
    files: list[Path],
    /,
    *,
    archive: ArchiveFolder = None,
    sample: str | None = None,
    conditions: ConditionOptions = NO_CONDITIONS,
    reading: FileOptions = AS_THE_FILE_SAYS,
    json: Json = False,
) -> int:
    """Bring other programs' files into an archive. A curve that is already there is not added.

    Parameters
    ----------
    files
        Data files, folders or patterns.
    sample
        The sample's name. By default each file's own.
    """
    from ..acquisition import Archive
    from ..acquisition.importing import Importer
    from ..acquisition.plan import check_sample_name
    from ..acquisition.readers import read_files
    from .progress import Progress
    from .results import ResultPrinter

    if sample is not None:
        check_sample_name(sample)
    stated, options, problems = conditions.stated(), reading.checked(), Problems()
    store = Archive(archive_folder(archive), on_problem=tell)
    importer, added = Importer(store, sample, stated), 0
    with ResultPrinter(json=json) as show, Progress() as progress:
        progress.start("Importing", None, "sweeps")
        for sweep in importer.add(f for path in files for f in read_files(path, options, problems)):
            show(sweep.result)
            progress.advance()
            added += 1
    old = f" It already had {importer.already_there}." if importer.already_there else ""
    tell(f"Added {counted(added, 'sweep')} to {store.path}.{old}")
    return problems.status


def _curves(source: Path, options: "ReadOptions", problems: Problems) -> Iterator["Curve"]:
    """A folder may be an archive, hold other files, or both."""
    from ..acquisition import Archive
    from ..acquisition.readers import read_files
    from ..acquisition.readers.files import files_under, matches

    for path in matches(source) or [source]:
        is_archive = Archive.is_at(path)
        for sweep in Archive(path, on_problem=problems) if is_archive else ():
            origin = sweep.curve.origin
            yield sweep.curve.replace(origin=replace(origin, source=origin.source or str(path)))
        if not is_archive or (path.is_dir() and files_under(path)):
            for file in read_files(path, options, problems):
                yield from file.curves
