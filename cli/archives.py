"""`ivbench list` and `ivbench reanalyze`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from .options import DEFAULT_METHOD, Json, MethodOptions, archive_folder
from .status import Problems, WrongCall, counted, tell

if TYPE_CHECKING:
    from ..acquisition import Archive
    from ..acquisition.archive.summary import Summary

Folder = Annotated[
    Path | None, Parameter(help="An archive, or one `.h5` part. By default the configured one.")
]


def list_sweeps(folder: Folder = None, /, *, json: Json = False) -> int:
    """List an archive's sweeps, one a line."""
    from ..analysis.summary import HEADLINE_METRICS, metric_text
    from .printing import print_json, print_table

    problems = Problems()
    archive = _open(folder, problems)
    summaries = archive.summaries()
    if json:
        print_json(*map(vars, summaries))
    elif summaries:
        print_table(
            {
                "Sweep": summary.sweep_id[:8],
                "Started": f"{datetime.fromisoformat(summary.started).astimezone():%Y-%m-%d %H:%M}",
                "Sample": f"{summary.sample} {summary.label}".strip(),
                "Kind": summary.kind,
                "Points": str(summary.points),
                "Outcome": summary.outcome,
                **{
                    name: metric_text(key, summary.metrics[key])
                    for key, name in HEADLINE_METRICS.items()
                },
                "Fit": summary.status,
                "Data": _provenance(summary),
            }
            for summary in summaries
        )
    if not summaries:
        tell(f"There are no sweeps in {archive.path}.")
    return problems.status


def reanalyze(
    folder: Folder = None, /, *, extraction: MethodOptions = DEFAULT_METHOD, json: Json = False
) -> int:
    """Extract an archive's sweeps again, and store the new results beside the old."""
    from ..acquisition import reanalysis
    from .inputs import Inputs
    from .progress import Progress
    from .results import ResultPrinter

    if extraction.method == "all":
        raise WrongCall("reanalyze takes one method. To compare them all, use `fit --method all`.")
    options, problems = extraction.options(Inputs().required), Problems()
    call = extraction.calls(options)[extraction.method]
    archive, stored = _open(folder, problems), 0
    with ResultPrinter(json=json) as show, Progress() as progress:
        progress.start(f"Reanalysing with {call.method}", len(archive), "sweeps")
        for results in reanalysis.reanalyze(archive, call, options):
            for result in results:
                show(result)
            stored += len(results)
            progress.advance(len(results))
    tell(f"Stored {counted(stored, 'new result')} in {archive.path}.")
    return problems.status


def _provenance(summary: "Summary") -> str:
    if summary.simulated:
        return "simulated"
    return "measured" if summary.instrument else "imported"


def _open(folder: Path | None, problems: Problems) -> "Archive":
    from ..acquisition import Archive, ArchiveError

    archive = Archive(archive_folder(folder), on_problem=problems)
    if not archive.path.exists():
        raise ArchiveError(f"There is no archive at {archive.path}.")
    return archive
