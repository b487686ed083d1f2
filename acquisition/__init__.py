"""Plans, the runner, the archive and the file readers."""

from .archive import Archive, ArchiveError
from .bench import open_bench
from .events import Finished, Points, Started
from .plan import Plan, PlanError
from .readers import ReadError, ReadOptions, read_curves
from .runner import run
from .sweep import Sweep

__all__ = [
    "Archive",
    "ArchiveError",
    "Finished",
    "Plan",
    "PlanError",
    "Points",
    "ReadError",
    "ReadOptions",
    "Started",
    "Sweep",
    "open_bench",
    "read_curves",
    "run",
]
