"""What is watched in every state: the area's edge, the battery, and how long the vehicle has been kept waiting."""

import math
from collections.abc import Callable

import shapely

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.vehicle.autopilot import Autopilot
from sgp_ipp_ros.vehicle.battery import BatteryMemory, BatteryMonitor
from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.settings import FlightSettings

OUTSIDE_M = 0.5  # nearer to the edge than this, a vehicle at its dock would be outside by the GPS's noise alone


class Safeguards:
    """Each method says yes once, when its danger begins."""

    def __init__(self, autopilot: Autopilot, settings: FlightSettings, memory: BatteryMemory) -> None:
        self._autopilot = autopilot
        self._settings = settings
        self._battery = BatteryMonitor(autopilot.telemetry, memory)
        self._is_outside = False
        self._waiting_since_s: float | None = None

    def has_left(self, area: Area, place: Array) -> bool:
        """Whether the vehicle has just left the area."""
        if area.holds(place):
            self._is_outside = False
            return False
        if self._is_outside:
            return False
        self._is_outside = area.water.distance(shapely.Point(place)) > OUTSIDE_M
        return self._is_outside

    def has_waited_too_long(self, is_waiting: bool) -> bool:
        """Whether a wait has just passed the time-out."""
        now_s = self._autopilot.now()
        if not is_waiting:
            self._waiting_since_s = None
            return False
        if self._waiting_since_s is None:
            self._waiting_since_s = now_s
        if not 0 < self._settings.hold_timeout_s < now_s - self._waiting_since_s:
            return False
        self._waiting_since_s = math.inf
        return True

    def battery_is_low(
        self, place: Array | None, is_flying: bool, way_home: Callable[[Array], Array], handling: Handling
    ) -> bool:
        """Whether the way home would cut into the reserve. Unlike the others, this says so again and again."""
        percent = self._autopilot.telemetry.battery_percent
        reserve_percent = self._settings.battery_reserve_percent
        if percent is None or not reserve_percent:
            return False
        if place is not None and self._battery.record(place, is_flying):
            percent -= self._battery.percent_needed(way_home(place), handling)
        return percent <= reserve_percent
