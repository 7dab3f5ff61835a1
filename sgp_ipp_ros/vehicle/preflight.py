"""Getting the vehicle ready, and saying what it still lacks."""

import logging
import math

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle import geofence
from sgp_ipp_ros.vehicle.alerts import Alerts
from sgp_ipp_ros.vehicle.autopilot import ROVER_INITIALISING, Autopilot, Command, LinkError
from sgp_ipp_ros.vehicle.checks import Intent, Level, Problem, find_problems
from sgp_ipp_ros.vehicle.parameter_cache import ParameterCache
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.streams import Streams, ask_for_version

log = logging.getLogger(__name__)

SILENCE_S = 5.0
RETRY_S = 2.0


class NotReadyError(Exception):
    """What is missing, and perhaps what to do about it."""


class Preflight:
    """Set `margin_m` once a route is known, so that the autopilot's radii are checked against it."""

    def __init__(
        self, autopilot: Autopilot, settings: FlightSettings, drawn: Area | None, alerts: Alerts | None = None
    ) -> None:
        self._alerts = alerts or Alerts(autopilot)
        self._autopilot, self._telemetry, self._settings = autopilot, autopilot.telemetry, settings
        self._drawn, self.area = drawn, None if settings.upload_fence else drawn
        self.margin_m: float | None = None
        self._streams = Streams(autopilot, settings.rate_hz)
        self._parameters = ParameterCache(autopilot)
        self._fence_to_upload: Area | None = None
        self._reported: set[str] = set()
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
            self._streams.maintain()
            return False
        self._streams.start()
        ask_for_version(self._autopilot)
        self._autopilot.wait(0.5)
        self._streaming_since_s = telemetry.time_s
        return True

    def settled_area(self) -> Area:
        """The water to keep to. With `upload_fence` that is the fence which `require_fit` will upload."""
        if self.area is None:
            if self._drawn is None:
                self.area = geofence.download(self._autopilot)
            else:
                part = self._drawn.part_near(self._drawn.frame.to_metres(self.position()))
                self.area = geofence.area_of(geofence.items_of(part))
                self._fence_to_upload = part
        return self.area

    def position(self) -> LatLon:
        telemetry = self._telemetry
        if telemetry.position is None and self._settings.origin and self._may_retry():
            self._autopilot.give_origin(self._settings.origin)
        if telemetry.position is None or not telemetry.has_fix:
            source = "a position: from GPS, or from an origin and the DVL" if telemetry.is_submarine else "a GPS fix"
            raise NotReadyError(f"waiting for {source}")
        return telemetry.position

    def require_fit(self, under_way: bool = False) -> None:
        """Raise unless the vehicle can go, and warn once of each lesser problem.

        One that is `under_way` needs only a position and to be armed or armable. Whatever else is wrong is a
        warning, and it may be outside the area, since it can return.
        """
        telemetry = self._telemetry
        area = self.settled_area()
        self._parameters.refresh(may_wait=not under_way)
        problems = find_problems(telemetry, self._parameters, self._intent(area))
        if not under_way:
            self._require_right_vehicle()
        is_inside = area.holds(area.frame.to_metres(self.position()))
        if not under_way:
            self._require_no_danger(problems)
            self._upload_fence()
            if not is_inside:
                raise NotReadyError("waiting for the vehicle to be inside the area")
        if not (telemetry.armed or telemetry.can_arm):
            raise NotReadyError(f"waiting for the pre-arm checks. {telemetry.complaint}".removesuffix(". "))
        if under_way and is_inside:
            self._restore_fence(problems)
        if self._parameters.is_complete:
            self._report(problems)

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

    def _intent(self, area: Area) -> Intent:
        settings = self._settings
        return Intent(
            area=area,
            enables_fence=settings.upload_fence,
            margin_m=self.margin_m,
            turn_radius_m=settings.turn_radius_m,
            follows_bottom=bool(settings.height_m),
            watches_battery=bool(settings.battery_reserve_percent),
        )

    def _require_right_vehicle(self) -> None:
        if self._telemetry.is_submarine != bool(self._settings.depth_m or self._settings.height_m):
            raise NotReadyError("a submarine needs depth_m or height_m, and a boat takes neither")

    def _dangers(self, problems: list[Problem]) -> list[Problem]:
        """The problems that stop a survey, less those that the operator has overruled."""
        overruled = self._settings.overrule_checks
        return [problem for problem in problems if problem.level is Level.STOP and problem.check not in overruled]

    def _require_no_danger(self, problems: list[Problem]) -> None:
        if not self._parameters.is_complete:
            raise NotReadyError("reading the autopilot's parameters")
        dangers = self._dangers(problems)
        if dangers:
            first = dangers[0]
            raise NotReadyError(f"waiting: {first.text} Or launch with overrule_checks:={first.check}.")

    def _upload_fence(self) -> None:
        if self._fence_to_upload is None:
            return
        fenced = geofence.upload(self._autopilot, self._fence_to_upload, self._settings.replace_fence)
        warning = geofence.loss_warning(self._fence_to_upload, fenced)
        self._fence_to_upload = None
        if warning:
            self._alerts.send(warning)

    def _restore_fence(self, problems: list[Problem]) -> None:
        """After a restart under way, enable the fence if it is off and known to be harmless. Failing stops nothing."""
        if self._fence_to_upload is None or self._telemetry.fence_enabled:
            return
        try:
            if "FENCE_ACTION" not in self._telemetry.parameters:
                self._telemetry.parameters["FENCE_ACTION"] = self._autopilot.parameter("FENCE_ACTION")
                problems = find_problems(self._telemetry, self._parameters, self._intent(self.settled_area()))
            if any(problem.check == "fence_action" for problem in self._dangers(problems)):
                raise InputError("it would disarm the vehicle. Set FENCE_ACTION to 4.")
            self._upload_fence()
        except (InputError, LinkError) as error:
            self._fence_to_upload = None
            self._alerts.send(f"going on without the autopilot's fence: {error}")

    def _report(self, problems: list[Problem]) -> None:
        for problem in problems:
            if problem.text in self._reported:
                continue
            self._reported.add(problem.text)
            if problem.level is Level.NOTE:
                log.info(problem.text)
            else:
                self._alerts.send(problem.text)

    def _may_retry(self) -> bool:
        if due := self._autopilot.now() - self._tried_s >= RETRY_S:
            self._tried_s = self._autopilot.now()
        return due
