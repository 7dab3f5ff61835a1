"""What the operator must hear from the planner."""

import logging
from collections import deque

log = logging.getLogger(__name__)

MOST_UNREAD = 100  # in case nobody takes them


class Alerts:
    """Logs each alert, and keeps it for whoever publishes the topic `alerts`."""

    def __init__(self, robots: int) -> None:
        self._is_fleet = robots > 1
        self._unread = deque[str](maxlen=MOST_UNREAD)
        self._last = ""

    def send(self, text: str, vehicle: int | None = None) -> None:
        """Vehicles count from 0. A fault that comes back at every try is told once."""
        if self._is_fleet and vehicle is not None:
            text = f"Vehicle {vehicle + 1}: {text}"
        if text != self._last:
            self._last = text
            log.warning(text)
            self._unread.append(text)

    def pass_on(self, warnings: list[str]) -> None:
        """For what has been logged already."""
        self._unread.extend(warnings)

    def take_unread(self) -> list[str]:
        """The alerts since the last call, oldest first."""
        return [self._unread.popleft() for _ in range(len(self._unread))]


def cause_of(error: Exception) -> str:
    """An error as a sentence. That of an unforeseen error may say little without its kind."""
    text = str(error) if isinstance(error, ValueError) and str(error) else repr(error)
    return text.removesuffix(".") + "."
