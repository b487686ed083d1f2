"""Extracts an archive's sweeps again, and stores the new results beside the old."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from ..analysis import Curve, Result
from ..analysis.extraction import answers
from ..analysis.methods.call import Call
from .archive import Archive
from .sweep import Analysis


def reanalyze(archive: Archive, call: Call, options: Mapping[str, Any]) -> Iterator[list[Result]]:
    """The new results, a part at a time, each lot once it is safe on disk."""
    # Strict JSON has no infinity, so an open bound is recorded as null.
    recorded = json.loads(json.dumps(options, default=_reference), parse_constant=lambda _: None)
    for batch in archive.batches():
        results = answers([sweep.curve for sweep in batch.sweeps], call)
        archive.add_analyses(batch, [Analysis(result=r, options=recorded) for r in results])
        yield results


def _reference(curve: Curve) -> str | None:
    return curve.origin.sweep_id or curve.origin.source
