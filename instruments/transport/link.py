"""Lines of text to and from one instrument."""

import contextlib
import socket
import time
import warnings
from collections.abc import Callable
from typing import Any

from ..errors import InstrumentError
from . import advice

TIMEOUT_S = 3.0
DEFAULT_BAUD_RATE = 9600
BITS_A_BYTE = 10
# Several times the longest reply that a driver asks for.
LONGEST_REPLY = 1 << 16

Traffic = Callable[[str, str], object]
"""Is told of each line: ">" for sent or "<" for received, and the text."""


class NoReply(InstrumentError):
    """The instrument stayed silent. Whatever it sends next may be the late answer."""


class Link:
    """One VISA connection."""

    def __init__(
        self, resource: str, baud_rate: int | None = None, on_traffic: Traffic | None = None
    ) -> None:
        self.resource = resource
        self.baud_rate = DEFAULT_BAUD_RATE if baud_rate is None else baud_rate
        self.is_serial = advice.interface_of(resource) == "ASRL"
        self.has_failed = False
        """Once it has, no reply can be trusted until the link is reopened."""
        self._on_traffic = on_traffic or (lambda _, __: None)
        self._session: Any = None
        self._session_timeout_s = 0.0
        self.reopen()

    @property
    def byte_s(self) -> float:
        """The time that a byte takes, where that is long enough to matter."""
        return BITS_A_BYTE / self.baud_rate if self.is_serial else 0.0

    @property
    def advice_on_silence(self) -> str:
        return advice.when_silent(self.resource, self.baud_rate)

    def reopen(self) -> None:
        import pyvisa

        self.close()
        serial_options: dict[str, Any] = {"baud_rate": self.baud_rate} if self.is_serial else {}
        try:
            with warnings.catch_warnings(action="ignore"):  # about interfaces we are not using
                self._session = pyvisa.ResourceManager().open_resource(
                    self.resource,
                    open_timeout=round(1000 * TIMEOUT_S),
                    read_termination="\n",
                    # On RS-232 a 2400 acts on CR, and a 2600 on LF.
                    write_termination="\r\n" if self.is_serial else "\n",
                    encoding="latin-1",
                    **serial_options,
                )
        except Exception as error:  # the back ends raise anything, a bare Exception included
            cause = " ".join(str(error).split()).rstrip(".")
            raise InstrumentError(
                f"Cannot open {self.resource}: {cause}. {advice.when_unopened(self.resource)}"
            ) from error
        self._session_timeout_s, self.has_failed = 0.0, False
        self._send_promptly()

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            with contextlib.suppress(Exception):  # a link that is already dead is closed enough
                session.close()

    def write(self, message: str) -> None:
        self._on_traffic(">", message)
        try:
            self._session.write(message)
        except Exception as error:
            raise self._failure(error, "sending", message) from error
        if self.is_serial:  # a reply's timeout must not run while the message is still going out
            time.sleep(len(message) * self.byte_s)

    def query(self, message: str, busy_s: float = 0.0) -> str:
        """The reply to `message`, on which the instrument may spend `busy_s` seconds."""
        self.write(message)
        return self._read(message, TIMEOUT_S + busy_s)

    def query_until(self, message: str, is_answer: Callable[[str], object]) -> str:
        """Ask, and discard stale lines until the answer comes.

        This is how replies are brought back in step. VISA's `clear` cannot do it: on a socket it
        lets a later reply through, and never returns once the peer has closed.
        """
        line = self.query(message)
        deadline = time.monotonic() + TIMEOUT_S
        while not is_answer(line):
            try:
                if (remaining := deadline - time.monotonic()) <= 0:
                    raise NoReply
                line = self._read(message, remaining)
            except NoReply:
                raise NoReply(f"{self.resource} answered {message!r} with {line[:80]!r}.") from None
        return line

    def _read(self, message: str, timeout_s: float) -> str:
        try:
            if timeout_s != self._session_timeout_s:
                self._session.timeout = 1000 * timeout_s
                self._session_timeout_s = timeout_s
            if self.is_serial:
                data = self._read_serial_line(timeout_s)
            else:
                data = self._session.read_bytes(LONGEST_REPLY, break_on_termchar=True)
            if not data.endswith((b"\r", b"\n")):  # the front of a number is also a number
                raise TimeoutError
        except Exception as error:
            raise self._failure(error, "waiting for the reply to", message) from error
        line = data.decode("latin-1").strip()
        self._on_traffic("<", line)
        return line

    def _read_serial_line(self, timeout_s: float) -> bytes:
        """Byte by byte, since the panel may be set to end lines with CR, LF, or both."""
        line, deadline = b"", time.monotonic() + timeout_s
        while not line.endswith((b"\r", b"\n")) and len(line) < LONGEST_REPLY:
            if time.monotonic() > deadline + 2 * len(line) * self.byte_s:
                break
            line = (line + self._session.read_bytes(1)).lstrip(b"\r\n\x11\x13")
        return line

    def _failure(self, error: Exception, doing: str, message: str) -> InstrumentError:
        self.has_failed = True
        if self._session is None:
            return InstrumentError(f"The connection to {self.resource} is closed.")
        if isinstance(error, ConnectionRefusedError):  # pyvisa-py finds out on the first write
            return InstrumentError(
                f"Nothing is listening at {self.resource}: connection refused. "
                f"{advice.when_unopened(self.resource)}"
            )
        doing = f"{doing} {message if len(message) < 70 else message[:66] + '…'!r}"
        if isinstance(error, TimeoutError) or getattr(error, "abbreviation", "") == "VI_ERROR_TMO":
            return NoReply(f"Timeout on {self.resource}, {doing}.")
        return InstrumentError(f"The connection to {self.resource} was lost, {doing}: {error}.")

    def _send_promptly(self) -> None:
        """Switch Nagle's algorithm off, which otherwise adds 40 ms to a write and then a query.

        pyvisa-py rejects the VISA attribute for this, so its socket is reached directly.
        """
        with contextlib.suppress(AttributeError, KeyError, OSError):
            interface = self._session.visalib.sessions[self._session.session].interface
            interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
