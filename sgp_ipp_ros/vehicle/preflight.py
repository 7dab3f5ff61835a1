"""Getting the vehicle ready, and saying what it still lacks."""

import math

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.vehicle import geofence
from sgp_ipp_ros.vehicle.alerts import Alerts
from sgp_ipp_ros.vehicle.autopilot import ROVER_INITIALISING, Autopilot, Command
from sgp_ipp_ros.vehicle.settings import FlightSettings

SILENCE_S = 5.0
RETRY_S = 2.0
MEASUREMENTS = {"ATTITUDE": 30, "GLOBAL_POSITION_INT": 33, "DISTANCE_SENSOR": 132}
STATUS_HZ = {"SYS_STATUS": (1, 2), "GPS_RAW_INT": (24, 2), "MISSION_CURRENT": (42, 4), "EKF_STATUS_REPORT": (193, 2)}
HEARTBEAT, HOME_POSITION = 0, 242
HEARTBEAT_HZ = 4  # the sooner a change of mode is seen, the sooner the operator has the helm


class NotReadyError(Exception):
    """What is missing, and perhaps what to do about it."""


class Preflight:
    def __init__(self, autopilot: Autopilot, settings: FlightSettings, drawn: Area | None, alerts: Alerts) -> None:
        self._alerts = alerts
        self._autopilot, self._telemetry, self._settings = autopilot, autopilot.telemetry, settings
        self._drawn, self.area = drawn, None if settings.upload_fence else drawn
        self._streaming_since_s = math.inf
        self._tried_s = -math.inf

    def connect(self) -> bool:
        """Have the autopilot stream what is needed. Returns whether the link is new, or back."""
        telemetry = self._telemetry
        if self._autopilot.now() - telemetry.heard_s > SILENCE_S:
            self._streaming_since_s = math.inf
            raise NotReadyError("waiting for the autopilot's heartbeat")
        if telemetry.mode == ROVER_INITIALISING and not telemetry.is_submarine:
            raise NotReadyError("waiting for the autopilot to start up")
        if self._streaming_since_s <= telemetry.time_s:  # a reboot sets its clock back, and forgets the rates
            return False
        rates = [*((message, self._settings.rate_hz) for message in MEASUREMENTS.values()), *STATUS_HZ.values()]
        for message, rate_hz in [*rates, (HEARTBEAT, HEARTBEAT_HZ), (HOME_POSITION, 0.5)]:
            self._autopilot.command(Command.SET_INTERVAL, message, round(1e6 / rate_hz))
        self._autopilot.wait(0.5)
        self._streaming_since_s = telemetry.time_s
        return True

    def settled_area(self) -> Area:
        if self.area is None:
            if self._drawn is None:
                self.area = geofence.download(self._autopilot)
            else:
                part = self._drawn.part_near(self._drawn.frame.to_metres(self.position()))
                self.area = geofence.upload(self._autopilot, part, self._settings.replace_fence)
        return self.area

    def position(self) -> LatLon:
        telemetry = self._telemetry
        if telemetry.position is None and self._settings.origin and self._may_retry():
            self._autopilot.give_origin(self._settings.origin)
        if telemetry.position is None or not telemetry.has_fix:
            source = "a position: from GPS, or from an origin and the DVL" if telemetry.is_submarine else "a GPS fix"
            raise NotReadyError(f"waiting for {source}")
        return telemetry.position

    def require_fit(self, under_way: bool) -> None:
        """Raise unless the vehicle can go. One that is `under_way` may be outside the area, since it can return."""
        telemetry, settings, area = self._telemetry, self._settings, self.settled_area()
        if telemetry.is_submarine != bool(settings.depth_m or settings.height_m):
            raise NotReadyError("a submarine needs depth_m or height_m, and a boat takes neither")
        is_inside = area.holds(area.frame.to_metres(self.position()))
        if not (is_inside or under_way):
            raise NotReadyError("waiting for the vehicle to be inside the area")
        if not (telemetry.armed or telemetry.can_arm):
            raise NotReadyError(f"waiting for the pre-arm checks. {telemetry.complaint}".removesuffix(". "))

    def require_armed(self) -> None:
        if self._telemetry.armed:
            return
        if not self._settings.arm:
            raise NotReadyError("waiting for the operator to arm")
        if self._may_retry():
            # In AUTO, arming would set it off on whatever mission it holds.
            if self._telemetry.mode == self._telemetry.modes.auto:
                self._autopilot.ask_for_mode(self._telemetry.modes.hold)
            else:
                self._autopilot.command(Command.ARM, 1)
        raise NotReadyError(f"arming. {self._telemetry.complaint}".removesuffix(". "))

    def _may_retry(self) -> bool:
        if due := self._autopilot.now() - self._tried_s >= RETRY_S:
            self._tried_s = self._autopilot.now()
        return due
