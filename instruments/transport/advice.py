"""The likely fix when a connection fails, by the kind of interface."""

import re

_CANNOT_OPEN = {
    "ASRL": "Check the port's name, and that no other program has it open.",
    "GPIB": "GPIB needs the adapter's own library, and a vendor's VISA or the extra "
    "ivbench[gpib]. Check the address as well.",
    "USB": "USB needs a vendor's VISA or the extra ivbench[usb]. On Linux you "
    "also need permission to use the device.",
    "TCPIP": "Check the address and the port, and that the instrument is on.",
}
_SILENT = {
    "ASRL": "Check that the panel is set to RS-232 with a baud rate of {baud_rate} (or give "
    "--baud), 8 data bits, no parity, and CR or LF in its terminator, and that the cable is "
    "straight, not null-modem.",
    "GPIB": "Check the GPIB address on the panel, and that its interface is set to GPIB.",
    "USB": "Close other programs that use the instrument, or plug it in again.",
    "TCPIP": "Another program or connection may be holding the instrument, which serves one at "
    "a time. Close it, or restart the instrument. A raw socket is on port 5025.",
}
_NOT_A_RESOURCE = "A resource looks like GPIB0::24::INSTR or TCPIP::192.0.2.7::5025::SOCKET."


def interface_of(resource: str) -> str:
    return re.split(r"(?<=^ASRL)|[^A-Z]", resource.upper())[0]


def when_unopened(resource: str) -> str:
    return _CANNOT_OPEN.get(interface_of(resource), _NOT_A_RESOURCE)


def when_silent(resource: str, baud_rate: int) -> str:
    return _SILENT.get(interface_of(resource), "").format(baud_rate=baud_rate)
