"""Where sweeps are kept: a folder of HDF5 files that are only ever replaced whole."""

from .archive import Archive
from .errors import ArchiveError

__all__ = ["Archive", "ArchiveError"]
