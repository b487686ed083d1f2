"""Keeps the app running after its terminal has been closed, so that it can end in good order."""

import contextlib
import io
import sys
from collections.abc import Iterator
from typing import Any


class _Forgiving(io.FileIO):
    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError:
            return len(data)


@contextlib.contextmanager
def surviving_hang_up() -> Iterator[None]:
    """Textual draws on `sys.__stderr__`. One failed write ends its writer, and then it hangs."""
    original = sys.__stderr__
    if original is None or sys.platform == "win32":
        yield
        return
    raw = _Forgiving(original.fileno(), "w", closefd=False)
    with io.TextIOWrapper(io.BufferedWriter(raw), original.encoding, original.errors) as forgiving:
        sys.__stderr__ = forgiving  # pyright: ignore[reportAttributeAccessIssue]
        try:
            yield
        finally:
            sys.__stderr__ = original  # pyright: ignore[reportAttributeAccessIssue]
