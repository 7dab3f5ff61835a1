"""The operator's orders, from the moment that they are given until the flight obeys them."""

from collections import deque
from typing import NamedTuple

from sgp_ipp_ros.vehicle.alerts import Alerts
from sgp_ipp_ros.vehicle.autopilot import Autopilot

ORDERS = ("start", "pause", "resume", "abort", "return")
LIFETIME_S = 10.0  # after this long, whoever gave an order no longer expects the vehicle to act on it


class Order(NamedTuple):
    name: str
    given_s: float
    mode: int
    """The autopilot's mode when the order was given."""


class Orders:
    """A queue that any thread may add to. Each order that is dropped raises an alert."""

    def __init__(self, autopilot: Autopilot, alerts: Alerts) -> None:
        self._autopilot = autopilot
        self._alerts = alerts
        self._waiting = deque[Order]()

    def __bool__(self) -> bool:
        return bool(self._waiting)

    def add(self, name: str) -> None:
        self._waiting.append(Order(name, self._autopilot.now(), self._autopilot.telemetry.mode))

    def take(self) -> str:
        return self._waiting.popleft().name

    def renew(self) -> None:
        """Restart the lifetime of the orders that had to wait for the flight's own upload."""
        for index in range(len(self._waiting)):
            self._waiting[index] = self._waiting[index]._replace(given_s=self._autopilot.now())

    def drop_expired(self) -> None:
        while self._waiting and self._autopilot.now() - self._waiting[0].given_s > LIFETIME_S:
            self._drop(f"it could not reach the vehicle within {LIFETIME_S:.0f} s")

    def drop_overtaken(self) -> None:
        """Drop the orders that are older than the operator's last change of mode."""
        while self._waiting and self._waiting[0].mode != self._autopilot.telemetry.mode:
            self._drop("the mode has changed since")

    def drop_all(self, reason: str) -> None:
        while self._waiting:
            self._drop(reason)

    def _drop(self, reason: str) -> None:
        self._alerts.send(f"the order to {self.take()} is dropped: {reason}. Give it again if you still want it.")
