"""Extracts an archive's sweeps again, and stores the new results beside the old."""

import json
from collections.abc import Iterator
from typing import Any

from ..analysis import Result, extract_many
from .archive import Archive
from .sweep import Analysis


def reanalyze(archive: Archive, method: str, model: str, **options: Any) -> Iterator[list[Result]]:
    """The new results, a part at a time, each lot once it is safe on disk."""
    # Strict JSON has no infinity, so an open bound is recorded as null.
    recorded = json.loads(json.dumps(options), parse_constant=lambda _: None)
    for batch in archive.batches():
        results = extract_many((sweep.curve for sweep in batch.sweeps), method, model, **options)
        archive.add_analyses(batch, [Analysis(result=r, options=recorded) for r in results])
        yield results
