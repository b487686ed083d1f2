"""Drivers for real instruments, chosen by the reply to `*IDN?`."""

from ..errors import InstrumentError
from ..transport import Link
from .base import Driver
from .identity import identify
from .keithley2400 import Keithley2400

FAMILIES: tuple[type[Driver], ...] = (Keithley2400,)


def connect(resource: str) -> Driver:
    """Open a VISA resource and return its driver, with the output off."""
    link = Link(resource)
    try:
        identity = identify(link)
        for family in FAMILIES:
            if limits := family.limits_of(identity):
                return family(link, identity, limits)
        raise InstrumentError(
            f"{resource} is a {identity.name}, for which there is no driver. "
            f"Supported: {'; '.join(family.NAME for family in FAMILIES)}."
        )
    except BaseException:
        link.close()
        raise
