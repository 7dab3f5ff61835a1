"""Passing what a DVL's driver publishes on to the autopilot."""

import math
from typing import Any

from sgp_ipp_ros.formats.bags import drivers
from sgp_ipp_ros.vehicle.alerts import Alerts
from sgp_ipp_ros.vehicle.mavlink import MavlinkAutopilot

LONGEST_STEP_S = 2.0  # one velocity says nothing of a longer gap between messages


class DvlForwarder:
    """Sends the motion, which AUTO needs without GPS, and the altitude, which `height_m` needs."""

    def __init__(self, autopilot: MavlinkAutopilot, axes: drivers.Axes, alerts: Alerts) -> None:
        self._autopilot = autopilot
        self._velocities = drivers.VelocityReader(axes, alerts.send)
        self._last_s = -math.inf

    def forward(self, message: Any) -> None:
        time_s = drivers.stamp_of(message) or self._autopilot.now()
        step_s = time_s - self._last_s
        self._last_s = time_s
        if drivers.lock_of(message) is False:  # some drivers then repeat their last figures
            return
        velocity = self._velocities.read(message)
        if 0 < step_s <= LONGEST_STEP_S and math.isfinite(sum(velocity)):
            self._autopilot.give_motion(step_s, *velocity)
        altitude_m = getattr(message, "altitude", math.nan)
        if math.isfinite(altitude_m):
            self._autopilot.give_altitude(altitude_m)
