"""Asks an instrument what it is."""

import re

from ..smu import Identity
from ..transport import Link, NoReply

# The emulators give this as their serial number, so that their data never passes for real.
EMULATED_SERIAL = "EMULATED"

_IDENTITY = re.compile(r"([A-Za-z][^,]*),\s*(?:model\s+)?([^,]+),([^,]*),(.*)", re.IGNORECASE)


def identify(link: Link, *, interrupt: bool) -> Identity:
    """With `interrupt`, a silent instrument is told to abandon whatever keeps it busy."""
    try:
        reply = _ask(link, interrupt)
    except NoReply as silence:
        raise NoReply(f"No instrument answers. {silence} {link.advice_on_silence}") from silence
    maker, model, serial, firmware = (field.strip() for field in _IDENTITY.split(reply)[1:5])
    return Identity(
        maker.split()[0].title(), model.upper(), serial, firmware, serial == EMULATED_SERIAL
    )


def _ask(link: Link, interrupt: bool) -> str:
    try:
        return link.query_until("*IDN?", _IDENTITY.fullmatch)
    except NoReply:
        if not interrupt:
            raise
    link.write("abort")  # a command in both SCPI and TSP
    reply = link.query_until("*IDN?", _IDENTITY.fullmatch)
    link.has_failed = False  # the driver's first act is to skip stale replies
    return reply
