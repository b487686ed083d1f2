"""An archive as its users see it: sweeps in, sweeps out."""

import contextlib
import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from threading import Lock
from typing import NamedTuple, TypeVar

from ..sweep import Analysis, Sweep, new_id
from . import files, hdf5, journal, parts, results
from .errors import ArchiveError, ArchiveWarning, cause
from .journal import Journal
from .summary import Summary, read_summaries
from .writer import PartWriter

T = TypeVar("T")


class Batch(NamedTuple):
    """The sweeps of one part."""

    path: Path
    first_id: str
    sweeps: list[Sweep]


class Archive:
    """A folder of sweeps, or one `.h5` part of it. The folder is made by the first sweep.

    Opening it recovers the sweeps of writers that died. A file that cannot be read is named to
    `on_problem`, by default in a warning, and skipped.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, on_problem: Callable[[str], object] | None = None
    ) -> None:
        self.path = Path(path).expanduser()
        self._on_problem = on_problem or _warn
        self._reported: set[str] = set()
        # Absolute, in case the program changes its directory later.
        self._root = self.path.absolute()
        self._writer = PartWriter(self._root)
        self._writing = Lock()
        for path in self._files(journal.SUFFIX):
            self._recover(path)

    @staticmethod
    def is_at(path: Path) -> bool:
        """Whether this is a part, or a folder with parts or journals in it."""
        with contextlib.suppress(OSError, ValueError):
            found = path.rglob("*") if path.is_dir() else [path] * path.exists()
            return any(each.suffix in (files.SUFFIX, journal.SUFFIX) for each in found)
        return False

    def __iter__(self) -> Iterator[Sweep]:
        """Each sweep once, oldest part first. One part is in memory at a time."""
        for batch in self.batches():
            yield from batch.sweeps

    def __len__(self) -> int:
        return len(self.summaries())

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return f"Archive({str(self.path)!r})"

    def summaries(self) -> list[Summary]:
        """A line for each sweep, oldest first, without reading any curve."""
        part_paths, reanalyses = self._contents()
        found: dict[str, Summary] = {}
        for path in part_paths:
            own = self._read(path, parts.CONTENT, read_summaries)
            latest = {
                summary.sweep_id: summary
                for later in (reanalyses[own[0].sweep_id] if own else [])
                for summary in self._read(later, results.CONTENT, read_summaries)
            }
            for summary in own:
                found.setdefault(summary.sweep_id, latest.get(summary.sweep_id, summary))
        return sorted(found.values(), key=lambda summary: summary.started)

    def batches(self) -> Iterator[Batch]:
        part_paths, reanalyses = self._contents()
        seen: set[str] = set()  # a merged folder can hold a sweep twice
        for path in part_paths:
            first_id, sweeps = self._read_part(path, seen)
            if sweeps:
                yield Batch(path, first_id, self._with_reanalyses(sweeps, reanalyses[first_id]))

    def begin(self, sweep: Sweep) -> Journal:
        """Start a sweep's journal. This proves that the folder can be written to."""
        self._require_folder()
        return Journal(self._root, sweep)

    def commit(self, sweep: Sweep, journal: Journal) -> Sweep:
        """Store an ended sweep with its first extraction, and settle its journal."""
        if journal.points == sweep.points:
            with contextlib.suppress(ArchiveError):  # the part may still fit
                journal.describe(sweep)
        sweep = sweep.analysed()
        try:
            if sweep.points:
                with self._writing:
                    self._writer.add([sweep])
        except OSError as error:
            raise ArchiveError(
                f"Cannot store the sweep in {self.path}: {cause(error)}. Earlier sweeps are safe. "
                f"{journal.points} of its {sweep.points} readings are kept in a journal there, "
                "and are added when the archive is next opened with room to write."
            ) from error
        journal.settled = True
        return sweep

    def add_part(self, sweeps: Sequence[Sweep]) -> None:
        """Store analysed sweeps that need no journal, in one write."""
        self._require_folder()
        try:
            self._root.mkdir(parents=True, exist_ok=True)
            PartWriter(self._root, tag=f"_{new_id()[:8]}").add(sweeps)
        except OSError as error:
            raise ArchiveError(f"Cannot store sweeps in {self.path}: {cause(error)}.") from error

    def add_analyses(self, batch: Batch, analyses: Sequence[Analysis]) -> None:
        """Store a new result for each sweep of the batch."""
        path = batch.path.with_name(files.results_name(batch.first_id))
        try:
            image = results.image_of(batch.sweeps, analyses)
            files.write_whole(path, image, temporary=path.with_name(f"{new_id()}.tmp"))
        except OSError as error:
            raise ArchiveError(f"Cannot store results in {self.path}: {cause(error)}.") from error

    def _require_folder(self) -> None:
        if self._root.is_file():
            raise ArchiveError(f"{self.path} is a file. Give a folder to store sweeps in.")

    def _files(self, suffix: str) -> list[Path]:
        """In order of name, at any depth, so that archives can be merged by moving folders."""
        found = self._root.rglob(f"*{suffix}") if self._root.is_dir() else ()
        visible = (path for path in found if not path.name.startswith("."))
        return sorted(visible, key=lambda path: path.name)

    def _contents(self) -> tuple[list[Path], dict[str, list[Path]]]:
        """The parts, and the results files of each, by the id of its first sweep."""
        is_one_part = self._root.is_file()
        part_paths, reanalyses = [], defaultdict(list)
        for path in (
            sorted(self._root.parent.glob(f"*{files.SUFFIX}"))
            if is_one_part
            else self._files(files.SUFFIX)
        ):
            if first_id := files.reanalysed_part(path):
                reanalyses[first_id].append(path)
            else:
                part_paths.append(path)
        return [self._root] if is_one_part else part_paths, reanalyses

    def _read(self, path: Path, content: str, read: Callable[[hdf5.Group], list[T]]) -> list[T]:
        try:
            with hdf5.reading(path, content) as file:
                return read(file)
        except ArchiveError as error:
            self._report(str(error))
            return []

    def _read_part(self, path: Path, seen: set[str]) -> tuple[str, list[Sweep]]:
        ids: list[str] = []

        def read(file: hdf5.Group) -> list[Sweep]:
            ids.extend(summary.sweep_id for summary in read_summaries(file))
            sweeps = []
            for sweep_id in (sweep_id for sweep_id in ids if sweep_id not in seen):
                try:
                    sweeps.append(parts.read_sweep(file, sweep_id))
                    seen.add(sweep_id)
                except hdf5.DAMAGE as error:
                    self._report(f"Sweep {sweep_id} in {path} was skipped: {cause(error)}.")
            return sweeps

        sweeps = self._read(path, parts.CONTENT, read)
        return (ids[0] if ids else ""), sweeps

    def _with_reanalyses(self, sweeps: list[Sweep], paths: list[Path]) -> list[Sweep]:
        later: dict[str | None, list[Analysis]] = defaultdict(list)
        for path in paths:
            for analysis in self._read(path, results.CONTENT, results.read_analyses):
                if analysis not in later[analysis.result.sweep_id]:
                    later[analysis.result.sweep_id].append(analysis)
        return [replace(sweep, analyses=(*sweep.analyses, *later[sweep.id])) for sweep in sweeps]

    def _recover(self, path: Path) -> None:
        """Safe to be killed at any moment, and to run in two processes at once."""
        try:
            with journal.abandoned(path) as sweep:
                # Its writer may have died between committing it and removing the journal.
                if sweep and all(s.sweep_id != sweep.id for s in self.summaries()):
                    PartWriter(path.parent, tag="_recovered").add([sweep.analysed()])
        except hdf5.DAMAGE as error:
            self._report(f"The readings in {path} are kept but not recovered: {cause(error)}.")

    def _report(self, problem: str) -> None:
        if problem not in self._reported:
            self._reported.add(problem)
            self._on_problem(problem)


def _warn(problem: str) -> None:
    warnings.warn(problem, ArchiveWarning, stacklevel=2)
