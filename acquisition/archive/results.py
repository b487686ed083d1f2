"""A results file: one reanalysis of the sweeps of one part, which itself is never touched."""

import hashlib
import io
import json
from collections.abc import Sequence

from ..sweep import Analysis, Sweep
from . import hdf5
from .summary import append_summaries

CONTENT = "results"


def image_of(sweeps: Sequence[Sweep], analyses: Sequence[Analysis]) -> bytes:
    buffer = io.BytesIO()
    records = hdf5.to_json([analysis.to_dict() for analysis in analyses])
    with hdf5.editing(buffer, CONTENT) as file:
        append_summaries(file, [(s, a.result) for s, a in zip(sweeps, analyses, strict=True)])
        file.create_dataset("analyses", data=hdf5.text(records))
        hdf5.label(file, sha256=hashlib.sha256(records).hexdigest())
    return buffer.getvalue()


def read_analyses(file: hdf5.Group) -> list[Analysis]:
    records = hdf5.read(file, "analyses").item()
    if hashlib.sha256(records).hexdigest() != hdf5.attribute(file, "sha256"):
        raise ValueError("it does not match its checksum")
    return [Analysis.from_dict(record) for record in json.loads(records)]
