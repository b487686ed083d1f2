"""The curves that a command's paths stand for, with the user's conditions on them."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..acquisition import Archive, ReadError, ReadOptions
from ..acquisition.readers import read_files
from ..acquisition.readers.files import files_under, matches
from ..analysis import Curve
from .options import EVERY_SWEEP, Filters
from .status import Problems, WrongCall


@dataclass(frozen=True)
class Inputs:
    options: ReadOptions = field(default_factory=ReadOptions)
    conditions: Mapping[str, Any] = field(default_factory=dict)
    filters: Filters = EVERY_SWEEP
    problems: Problems = field(default_factory=Problems)

    def curves(self, sources: Iterable[Path]) -> Iterator[Curve]:
        for source in sources:
            for path in matches(source) or [source]:
                yield from (curve.replace(**self.conditions) for curve in self._at(path))

    def required(self, name: str) -> list[Curve]:
        """The curves of a file that an option names, without which the command cannot go on."""
        if curves := list(replace(self, filters=EVERY_SWEEP).curves([Path(name)])):
            return curves
        raise ReadError(Path(name), "The option that names it needs a curve.")

    def _at(self, path: Path) -> Iterator[Curve]:
        """A folder may be an archive, hold other files, or both."""
        is_archive = Archive.is_at(path)
        for sweep in self.filters.of(Archive(path, on_problem=self.problems)) if is_archive else ():
            origin = sweep.curve.origin
            yield sweep.curve.replace(origin=replace(origin, source=origin.source or str(path)))
        if self.filters != EVERY_SWEEP:
            if not is_archive:
                raise WrongCall(f"Filters choose among an archive's sweeps, and {path} is none.")
        elif not is_archive or (path.is_dir() and files_under(path)):
            for file in read_files(path, self.options, self.problems):
                yield from file.curves
