"""Bytes to and from an autopilot over serial, UDP or TCP."""

import logging
import re
import time
from contextlib import suppress
from typing import Any, Protocol

log = logging.getLogger(__name__)

# pymavlink would take any other name for a log to replay or a program to run.
ADDRESS = re.compile(r"(udp|udpin|udpout|tcp):[\w.-]+:\d{1,5}|/dev/[\w./:-]+(,\d+)?")
RECONNECT_S = 1.0


class Transport(Protocol):
    def now(self) -> float: ...

    def send(self, data: bytes) -> None: ...

    def receive(self, timeout_s: float) -> bytes: ...


def checked_address(address: str) -> str:
    if not ADDRESS.fullmatch(address) or (address[0] != "/" and int(address.rpartition(":")[2]) > 65535):
        raise ValueError("should be /dev/NAME,BAUD, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT")
    return address


class Port:
    """A link that may be absent at first, or break, and is opened again until it works."""

    def __init__(self, address: str) -> None:
        self._address = checked_address(address)
        self._port: Any = None
        self._retry_s, self._trouble = 0.0, ""

    @property
    def trouble(self) -> str:
        """Why the link is not open, if it has failed."""
        return self._trouble

    def now(self) -> float:
        return time.monotonic()

    def send(self, data: bytes) -> None:
        if port := self._port:
            with suppress(OSError):  # `receive` finds out too, and reopens
                port.write(data)

    def receive(self, timeout_s: float) -> bytes:
        try:
            if self._port is None and self.now() >= self._retry_s:
                self._port, self._trouble = self._open(), ""
            if self._port is None:
                time.sleep(timeout_s)
            elif self._port.select(timeout_s):
                data = self._port.recv(4096)
                if not data and not self._address.startswith("udp"):
                    raise ConnectionError("the other end closed the link")
                return data or b""
        except OSError as error:
            self.close()
            if str(error) != self._trouble:
                log.warning(f"{self._address}: {error}. Trying again every second.")
            self._retry_s, self._trouble = self.now() + RECONNECT_S, str(error)
        return b""

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()

    def _open(self) -> Any:
        from pymavlink import mavutil

        kind, _, place = self._address.partition(":")
        if kind == "tcp":
            return mavutil.mavtcp(place, retries=0)
        if kind.startswith("udp"):
            return mavutil.mavudp(place, input=kind != "udpout")
        device, _, baud = self._address.partition(",")
        return mavutil.mavserial(device, int(baud or 115200))
