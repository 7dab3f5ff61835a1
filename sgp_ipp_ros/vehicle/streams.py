"""Asking the autopilot for its messages, and asking again when a ground station has reset their rates."""

import logging
import math
from collections import deque

from sgp_ipp_ros.vehicle.autopilot import Autopilot, Command, LinkError
from sgp_ipp_ros.vehicle.wire import mavlink

log = logging.getLogger(__name__)

# The messages that come at the survey's own rate.
MEASUREMENTS = (
    mavlink.MAVLINK_MSG_ID_ATTITUDE,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mavlink.MAVLINK_MSG_ID_DISTANCE_SENSOR,
)
# The others, with their rates in hertz.
STATUS_HZ = {
    mavlink.MAVLINK_MSG_ID_SYS_STATUS: 2.0,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: 2.0,
    mavlink.MAVLINK_MSG_ID_MISSION_CURRENT: 4.0,
    mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT: 2.0,
    mavlink.MAVLINK_MSG_ID_HEARTBEAT: 4.0,  # the sooner a change of mode is seen, the sooner the operator has the helm
    mavlink.MAVLINK_MSG_ID_HOME_POSITION: 0.5,
}
WINDOW_S = 5.0  # how often the rates are judged
SLOW_FACTOR = 1.5  # a stream has dropped when even its shortest gap is this many times the one asked for


class Streams:
    def __init__(self, autopilot: Autopilot, rate_hz: float) -> None:
        self._autopilot = autopilot
        self._rates_hz = dict.fromkeys(MEASUREMENTS, rate_hz) | STATUS_HZ
        self._longest_gap_s = SLOW_FACTOR / rate_hz
        self._to_ask = deque[int]()
        self._judged_s = -math.inf
        self._has_warned = False

    def start(self) -> None:
        """Ask for every message."""
        for message in self._rates_hz:
            self._ask(message)
        self._judged_s = self._autopilot.now()

    def maintain(self) -> None:
        """Ask again for what has slowed or stopped. One call sends one request at most, so that flying goes on."""
        if self._to_ask:
            try:
                self._ask(self._to_ask.popleft())
            except LinkError:
                self._to_ask.clear()  # the next window shows whether it is still needed
            self._judged_s = self._autopilot.now()
        elif self._autopilot.now() - self._judged_s >= WINDOW_S:
            self._judged_s = self._autopilot.now()
            self._to_ask.extend(self._dropped())

    def _dropped(self) -> list[int]:
        telemetry = self._autopilot.telemetry
        position_gap_s = telemetry.position_cadence.take_shortest_gap_s()
        ping_gap_s = telemetry.ping_cadence.take_shortest_gap_s()
        if position_gap_s > self._longest_gap_s or self._longest_gap_s < ping_gap_s < math.inf:
            if not self._has_warned:
                log.warning("The autopilot's messages have slowed, as when a ground station connects. Asking again.")
                self._has_warned = True
            return list(self._rates_hz)
        if telemetry.ping is not None and ping_gap_s == math.inf:
            # A stopped stream looks the same as a silent sonar.
            return [mavlink.MAVLINK_MSG_ID_DISTANCE_SENSOR]
        return []

    def _ask(self, message: int) -> None:
        self._autopilot.command(Command.SET_INTERVAL, message, round(1e6 / self._rates_hz[message]))


def ask_for_version(autopilot: Autopilot) -> None:
    """Have the firmware's version sent, in the new way and then in the old. It appears in `telemetry.firmware`."""
    autopilot.command(Command.REQUEST_MESSAGE, mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
    if autopilot.telemetry.firmware is None:
        autopilot.command(Command.REQUEST_VERSION, 1)
