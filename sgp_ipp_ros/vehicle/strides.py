"""The vehicle's recent track in steps of a few seconds, from which the current and the battery's use are measured."""

import math
from collections import deque
from typing import NamedTuple

from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.vehicle.autopilot import Telemetry

STRIDE_S = 2.0
MOST_STRIDES = 1800  # an hour
STRAIGHT_DEG = 10.0  # the most that the heading may change within a stride that shows the current
IDLE_MPS = 0.15  # slower than this, the movement is the GPS's noise
NEW_BATTERY_PERCENT = 3.0  # a rise by more than this is no noise


class Stride(NamedTuple):
    """A few seconds of the vehicle's track."""

    seconds: float
    east_m: float
    north_m: float
    heading_rad: float
    """Clockwise from north. NaN if the vehicle turned, or was not flying its path."""
    used_percent: float
    """Of the battery."""


class _Reading(NamedTuple):
    time_s: float
    place: Array
    heading_deg: float
    percent: float


class StrideLog:
    def __init__(self, telemetry: Telemetry) -> None:
        self._telemetry = telemetry
        self._last: _Reading | None = None
        self.strides = deque[Stride](maxlen=MOST_STRIDES)

    def record(self, place: Array, is_flying: bool) -> bool:
        """Note the vehicle's place, in metres. Returns whether the strides have changed."""
        telemetry = self._telemetry
        last = self._last
        percent = math.nan if telemetry.battery_percent is None else telemetry.battery_percent
        reading = _Reading(telemetry.time_s, place, telemetry.heading_deg, percent)
        if last is None or reading.time_s < last.time_s or reading.percent > last.percent + NEW_BATTERY_PERCENT:
            self.strides.clear()  # the autopilot has rebooted, or has a new battery
            self._last = reading
            return True
        seconds = reading.time_s - last.time_s
        if seconds < STRIDE_S:
            return False

        east_m, north_m = reading.place - last.place
        turn_deg = (reading.heading_deg - last.heading_deg + 180) % 360 - 180
        is_moving = math.hypot(east_m, north_m) > IDLE_MPS * seconds
        heading_rad = math.nan
        # A submarine's thrusters move it sideways, so its heading tells nothing of the current.
        if is_flying and is_moving and abs(turn_deg) < STRAIGHT_DEG and not telemetry.is_submarine:
            heading_rad = math.radians(last.heading_deg + turn_deg / 2)
        used_percent = last.percent - reading.percent
        self.strides.append(
            Stride(seconds, east_m, north_m, heading_rad, 0 if math.isnan(used_percent) else used_percent)
        )
        self._last = reading
        return True
