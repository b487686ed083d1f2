"""Why a file gave no curve."""

from pathlib import Path


class ReadError(ValueError):
    """A file that holds no curve, or none that can be read without guessing."""

    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{self.path}: {self.cause}"
