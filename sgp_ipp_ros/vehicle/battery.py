"""Whether the battery will bring the vehicle home with its reserve, against the current."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel

from sgp_ipp_ros.planning.motion import StraightLegs
from sgp_ipp_ros.planning.poses import padded
from sgp_ipp_ros.planning.settings import STRONGEST_CURRENT
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.vehicle.autopilot import Telemetry
from sgp_ipp_ros.vehicle.current import Stride, estimate_current
from sgp_ipp_ros.vehicle.handling import Handling

STRIDE_S = 2.0
DRAIN_STRIDES = 1800  # an hour, over which the rate of use is measured
CURRENT_STRIDES = 300  # ten minutes, so that the estimate follows a turning tide
STRAIGHT_DEG = 10.0  # the most that the heading may change within a stride that shows the current
IDLE_MPS = 0.15  # slower than this, the movement is the GPS's noise
MEASURABLE_PERCENT = 2.0  # the least use from which a rate is taken
NEW_BATTERY_PERCENT = 3.0  # a rise by more than this is no noise
TURNING_S = 5.0  # of cruising, allowed for noticing the low battery and for stopping


class BatteryMemory(BaseModel):
    """What a restart goes by until it has measured these again."""

    percent_per_m: float = 0.0
    """The use for each metre through the water."""
    current_mps: tuple[float, float] | None = None
    """As observed, east and north."""


class _Reading(NamedTuple):
    time_s: float
    place: Array
    heading_deg: float
    percent: float


class BatteryMonitor:
    """Measures the battery's use for each metre through the water, and applies it to the way home."""

    def __init__(self, telemetry: Telemetry, memory: BatteryMemory) -> None:
        self._telemetry = telemetry
        self._memory = memory
        self._strides = deque[Stride](maxlen=DRAIN_STRIDES)
        self._last: _Reading | None = None

    def record(self, place: Array, is_flying: bool) -> bool:
        """Note the vehicle's place, in metres. Returns whether a stride has ended, which is when to look again."""
        telemetry = self._telemetry
        if telemetry.battery_percent is None:
            return False
        last = self._last
        reading = _Reading(telemetry.time_s, place, telemetry.heading_deg, telemetry.battery_percent)
        if last is None or reading.time_s < last.time_s or reading.percent > last.percent + NEW_BATTERY_PERCENT:
            self._strides.clear()  # the autopilot has rebooted, or has a new battery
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
        self._strides.append(Stride(seconds, east_m, north_m, heading_rad, last.percent - reading.percent))
        self._last = reading
        return True

    def percent_needed(self, way_home: Array, handling: Handling) -> float:
        """For these waypoints. While the current is in doubt, the worse of the given and the observed one counts."""
        expected = handling.model_copy(update={"current_mps": self._memory.current_mps or handling.current_mps})
        estimate = estimate_current(list(self._strides)[-CURRENT_STRIDES:], expected)
        currents_mps = [estimate.current_mps]
        if estimate.is_certain:
            self._memory.current_mps = (float(estimate.current_mps[0]), float(estimate.current_mps[1]))
        else:
            currents_mps.append(np.array(expected.current_mps))

        rates = [self._percent_per_m(current_mps) for current_mps in currents_mps]
        distances_m = [_through_the_water_m(way_home, current_mps, handling) for current_mps in currents_mps]
        self._memory.percent_per_m = max(rates)
        return float(np.max(np.multiply(rates, distances_m)))

    def _percent_per_m(self, current_mps: Array) -> float:
        seconds, east_m, north_m, _, used_percent = np.reshape(self._strides, (-1, len(Stride._fields))).T
        distances_m = np.hypot(east_m - current_mps[0] * seconds, north_m - current_mps[1] * seconds)
        distances_m[distances_m < IDLE_MPS * seconds] = 0

        # The figure falls in whole steps, so the use is known exactly only from one step to another.
        steps = np.flatnonzero(used_percent)
        if len(steps) < 2:
            return self._memory.percent_per_m
        between = slice(steps[0] + 1, steps[-1] + 1)
        if used_percent[between].sum() < MEASURABLE_PERCENT or distances_m[between].sum() == 0:
            return self._memory.percent_per_m
        return float(used_percent[between].sum() / distances_m[between].sum())


def _through_the_water_m(path: Array, current_mps: Array, handling: Handling) -> float:
    """The path's length through the water, with an allowance for stopping and turning round."""
    drift = current_mps / handling.speed_mps
    drift /= max(math.hypot(*drift) / STRONGEST_CURRENT, 1)
    legs_m, _ = StraightLegs((drift[0], drift[1])).each(padded(path))
    turning_m = TURNING_S * handling.speed_mps + 2 * math.pi * (handling.turn_radius_m or 0)
    return float(legs_m.sum()) + turning_m / (1 - math.hypot(*drift))
