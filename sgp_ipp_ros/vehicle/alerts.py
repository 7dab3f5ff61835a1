"""Things that the operator must hear of, even though the mission's state does not show them."""

import logging
from collections import deque

from sgp_ipp_ros.vehicle.autopilot import Autopilot, Severity

log = logging.getLogger(__name__)

MOST_UNREAD = 100


class Alerts:
    """Logs each alert, shows it at the ground station, and keeps it for whoever publishes the topic `alerts`."""

    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot = autopilot
        self._unread = deque[str](maxlen=MOST_UNREAD)
        self._last = ""

    def send(self, text: str) -> None:
        self._last = text
        log.warning(text)
        self._autopilot.tell(f"SGP: {text}", Severity.WARNING)
        self._unread.append(text)

    def send_once(self, text: str) -> None:
        """Unless the last alert said the same."""
        if text != self._last:
            self.send(text)

    def note(self, text: str) -> None:
        """For the topic alone, when the text is logged and shown already as the mission's state."""
        self._unread.append(text)

    def take_unread(self) -> list[str]:
        """The alerts since the last call, oldest first. Any thread may call this."""
        return [self._unread.popleft() for _ in range(len(self._unread))]
