"""`ivbench` with no command."""

import sys

from .options import (
    AS_THE_FILE_SAYS,
    DEFAULT_INSTRUMENT,
    ArchiveFolder,
    FileOptions,
    InstrumentOptions,
    archive_folder,
)
from .status import WrongCall, counted, signals_interrupt, tell


def screen(
    *,
    connection: InstrumentOptions = DEFAULT_INSTRUMENT,
    archive: ArchiveFolder = None,
    reading: FileOptions = AS_THE_FILE_SAYS,
) -> int:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise WrongCall("The bench screen needs a terminal. In a script, use `ivbench measure`.")
    from ..acquisition import Archive
    from ..tui import BenchApp

    problems: list[str] = []
    store = Archive(archive_folder(archive), on_problem=problems.append)
    with signals_interrupt(), connection.open(reading, paced=True) as bench:
        app = BenchApp(bench, store, notices=[*bench.notices, *problems])
        status = app.run_safely()
        if app.stored:
            tell(f"Stored {counted(app.stored, 'sweep')} in {store.path}.")
    return status
