"""Lines of text to and from an instrument, over PyVISA."""

import contextlib
import socket
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from .errors import InstrumentError

TIMEOUT_S = 3.0


class NoReply(InstrumentError):
    """The instrument stayed silent. Whatever it sends next may be the late answer."""


class Link:
    """One VISA connection. A vendor's VISA is used if one is installed, otherwise pyvisa-py."""

    def __init__(self, resource: str, *, timeout_s: float = TIMEOUT_S) -> None:
        self.resource = resource
        self.timeout_s = timeout_s
        self._session: Any = None
        self._session_timeout_s = 0.0
        self.reopen()

    def reopen(self) -> None:
        import pyvisa  # here, since the simulated bench and `fit` never need it

        self.close()
        try:
            with warnings.catch_warnings(action="ignore"):  # about interfaces we are not using
                self._session = pyvisa.ResourceManager().open_resource(
                    self.resource,
                    open_timeout=round(1000 * self.timeout_s),
                    read_termination="\n",
                    write_termination="\n",
                    encoding="latin-1",
                )
        except Exception as error:  # the back ends raise anything, a bare Exception included
            raise InstrumentError(f"Cannot open {self.resource}: {error}") from error
        self._session_timeout_s = 0.0
        self._send_promptly()

    def close(self) -> None:
        session, self._session = self._session, None
        if session is not None:
            with contextlib.suppress(Exception):  # a link that is already dead is closed enough
                session.close()

    def write(self, message: str) -> None:
        with self._session_for(f"sending {message!r}") as session:
            session.write(message)

    def query(self, message: str, busy_s: float = 0.0) -> str:
        """The reply to `message`, on which the instrument may spend `busy_s` seconds."""
        self.write(message)
        return self._read(message, self.timeout_s + busy_s)

    def query_until(self, message: str, is_answer: Callable[[str], object]) -> str:
        """Ask, and discard stale lines until the answer comes.

        This is how replies are brought back in step after a timeout. VISA's `clear` cannot do it:
        on a socket it lets a later reply through, and never returns once the peer has closed.
        """
        deadline = time.monotonic() + self.timeout_s
        self.write(message)
        line = self._read(message, self.timeout_s)
        while not is_answer(line):
            try:
                if (remaining := deadline - time.monotonic()) <= 0:
                    raise NoReply
                line = self._read(message, remaining)
            except NoReply:
                raise InstrumentError(
                    f"{self.resource} answered {message!r} with {line[:80]!r}."
                ) from None
        return line

    def _read(self, message: str, timeout_s: float) -> str:
        with self._session_for(f"waiting for the reply to {message!r}") as session:
            if timeout_s != self._session_timeout_s:
                session.timeout = 1000 * timeout_s
                self._session_timeout_s = timeout_s
            return session.read_raw().decode("latin-1").strip()

    @contextlib.contextmanager
    def _session_for(self, doing: str) -> Iterator[Any]:
        if self._session is None:
            raise InstrumentError(f"The link to {self.resource} is closed.")
        try:
            yield self._session
        except ConnectionRefusedError as error:  # pyvisa-py finds this out on the first write
            raise InstrumentError(
                f"Nothing is listening at {self.resource}: connection refused. "
                "Check the address and the port, and that the instrument is on."
            ) from error
        except Exception as error:
            if getattr(error, "abbreviation", "") == "VI_ERROR_TMO":
                raise NoReply(f"Timeout {doing} from {self.resource}.") from error
            raise InstrumentError(
                f"The connection to {self.resource} was lost {doing}: {error}"
            ) from error

    def _send_promptly(self) -> None:
        """Switch Nagle's algorithm off, which otherwise adds 40 ms to a write and then a query.

        pyvisa-py rejects the VISA attribute for this, so its socket is reached directly.
        """
        with contextlib.suppress(AttributeError, KeyError, OSError):
            interface = self._session.visalib.sessions[self._session.session].interface
            interface.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
