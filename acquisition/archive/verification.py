"""Checks every file of an archive, copies included."""

from collections.abc import Iterator

from . import lots, results
from .archive import Archive
from .lots import Report
from .summary import read_summaries, summaries_of


def verify(archive: Archive, report: Report) -> Iterator[list[str]]:
    """The ids of the sound sweeps, a part at a time. Each fault is reported."""
    part_paths, later = archive.contents()
    part_ids = set()
    for path in part_paths:
        lines = lots.stored_summaries(path, report)
        sweeps = lots.stored_sweeps(path, report) if lines else []
        part_ids |= {line.sweep_id for line in lines[:1]}
        # Which parameters count as well fixed may differ from release to release.
        listed = {line.sweep_id: line._replace(fitted={}) for line in lines}
        for line in summaries_of(sweeps):
            if listed.pop(line.sweep_id, None) != line._replace(fitted={}):
                report(f"Sweep {line.sweep_id} in {path} is sound, but is not listed as it is.")
        if listed:  # damaged, and reported already, or missing altogether
            lots.stored_sweeps(path, report, list(listed))
        yield [sweep.id for sweep in sweeps]
    for part_id, paths in later.items():
        if part_id in part_ids:
            for path in paths:
                for read in (read_summaries, results.read_analyses, results.read_amendments):
                    lots.attempt(path, results.CONTENT, read, report)  # pyright: ignore[reportArgumentType]
        elif archive.path.is_dir():
            report(f"{paths[0]} holds results for a part that is missing or cannot be read.")
