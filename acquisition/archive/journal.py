"""The append-only file that holds a sweep's readings until the sweep is committed.

A record is its length, a CRC-32, a kind and a payload. A lock beside the journal shows that its
writer is alive: the operating system lets go of it however the process ends.
"""

import contextlib
import json
import os
import struct
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self

import numpy as np

from ..sweep import Sweep, reading_type
from .errors import ArchiveError, cause
from .files import remove, sync_folder

SUFFIX = ".journal"
MAGIC = b"ivbench journal 1\n"
SYNC_PERIOD_S = 0.5

_FRAME = struct.Struct("<II")
_METADATA, _READINGS = b"M", b"R"


class Journal:
    """After its `with` block it stays on disk for recovery, unless it is empty or `settled`."""

    def __init__(self, folder: Path, sweep: Sweep) -> None:
        self.path = folder / f"{sweep.id}{SUFFIX}"
        self.points = 0
        self._row = reading_type(vars(sweep))
        self.settled = False
        self._synced_at, self._is_synced = time.monotonic(), False
        with contextlib.ExitStack() as opened, self._naming_failures():
            folder.mkdir(parents=True, exist_ok=True)
            opened.enter_context(_locked(self.path))
            opened.callback(self._remove_if_spent)
            self._file = opened.enter_context(self.path.open("xb", buffering=0))
            self._write(MAGIC)
            self.describe(sweep)
            sync_folder(folder)
            self._opened = opened.pop_all()

    def describe(self, sweep: Sweep) -> None:
        """The last description stands, so the one written at the end carries the outcome."""
        self._record(_METADATA, json.dumps(sweep.metadata()).encode())

    def append(self, readings: Sequence[tuple[float, ...]]) -> None:
        """Call it often, with or without readings: it also keeps the timer for syncing."""
        if readings:
            self._record(_READINGS, np.array(readings, self._row).tobytes())
            self.points += len(readings)
        if not self._is_synced and time.monotonic() - self._synced_at >= SYNC_PERIOD_S:
            with self._naming_failures():
                os.fsync(self._file.fileno())
            self._synced_at, self._is_synced = time.monotonic(), True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):
            self._opened.close()

    def _record(self, kind: bytes, payload: bytes) -> None:
        body = kind + payload
        with self._naming_failures():
            self._write(_FRAME.pack(len(body), zlib.crc32(body)) + body)

    def _write(self, data: bytes) -> None:
        self._is_synced = False
        while data:
            data = data[self._file.write(data) :]

    def _remove_if_spent(self) -> None:
        if self.settled or not self.points:
            remove(self.path)

    @contextlib.contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            kept = f", and so are {self.points} readings of this one" if self.points else ""
            raise ArchiveError(
                f"Cannot write to {self.path.parent}: {cause(error)}. "
                f"Earlier sweeps are safe{kept}. Make room, or choose another archive."
            ) from error


@contextlib.contextmanager
def abandoned(path: Path) -> Iterator[Sweep | None]:
    """The sweep in a dead writer's journal, which is removed if the block ends well.

    `None` if the writer is alive, another reader got there first, or there were no readings.
    """
    with contextlib.ExitStack() as held:
        try:
            held.enter_context(_locked(path))
            content = path.read_bytes()
        except (TimeoutError, FileNotFoundError):
            yield None
            return
        yield _replay(content)
        remove(path)


def _replay(content: bytes) -> Sweep | None:
    metadata, readings = None, []
    if not (content.startswith(MAGIC) or MAGIC.startswith(content)):
        raise ValueError("it is damaged, or from a newer ivbench")
    position = len(MAGIC)
    while position + _FRAME.size < len(content):
        length, checksum = _FRAME.unpack_from(content, position)
        position += _FRAME.size + length
        body = content[position - length : position]
        if not body or zlib.crc32(body) != checksum:
            break  # the record that was being written when the writer died
        if body[:1] == _METADATA:
            metadata = json.loads(body[1:])
        elif body[:1] == _READINGS:
            readings.append(body[1:])
    if metadata is None and position < len(content):
        raise ValueError("its first record is damaged")
    if metadata is None or not readings:
        return None
    return Sweep.from_metadata(metadata, np.frombuffer(b"".join(readings), reading_type(metadata)))


@contextlib.contextmanager
def _locked(journal: Path) -> Iterator[None]:
    from filelock import FileLock  # slow to import, and readers seldom need it

    lock = FileLock(journal.with_suffix(".lock"), blocking=False, thread_local=False)
    lock.acquire()
    try:
        yield
    finally:
        lock.release()
        remove(Path(lock.lock_file))
