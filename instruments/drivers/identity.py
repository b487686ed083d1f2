"""Asks an instrument what it is."""

import re

from ..smu import Identity
from ..transport import Link

# The emulators give this as their serial number, so that their data never passes for real.
EMULATED_SERIAL = "EMULATED"

_IDENTITY = re.compile(r"([A-Za-z][^,]*),\s*(?:model\s+)?([^,]+),([^,]*),(.*)", re.IGNORECASE)


def identify(link: Link) -> Identity:
    reply = link.query_until("*IDN?", _IDENTITY.fullmatch)
    maker, model, serial, firmware = (field.strip() for field in _IDENTITY.split(reply)[1:5])
    return Identity(
        maker.split()[0].title(), model.upper(), serial, firmware, serial == EMULATED_SERIAL
    )
