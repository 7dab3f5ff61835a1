"""The mission node: owns the autopilot and the area, flies the planner's paths and publishes what it measures."""

import json
import math
from collections import Counter
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped, Quaternion, Vector3, Vector3Stamped
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import NavSatFix, NavSatStatus, Range
from std_msgs.msg import Float64, String
from std_srvs.srv import Trigger

import sgp_ipp_ros.msg as msg
from sgp_ipp_ros.formats.geojson import area_document, zones_of, zones_text
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.nodes.base import LATCHED, STREAM, Health, SurveyNode, run
from sgp_ipp_ros.nodes.discovery import Discovery
from sgp_ipp_ros.nodes.messages import handling_of, itinerary_message, itinerary_of, progress_message, route_of
from sgp_ipp_ros.nodes.settings.mission import MissionSettings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle.alerts import MOST_UNREAD
from sgp_ipp_ros.vehicle.autopilot import Autopilot, Ping, Severity
from sgp_ipp_ros.vehicle.dvl import DvlForwarder
from sgp_ipp_ros.vehicle.flight import ORDERS, Flight
from sgp_ipp_ros.vehicle.mavlink import MavlinkAutopilot
from sgp_ipp_ros.vehicle.route import State
from sgp_ipp_ros.vehicle.transport import Port

STEP_S = 0.1
CALM = (State.READY, State.LOADING, State.FLYING)


class Mission(SurveyNode[MissionSettings]):
    def __init__(self) -> None:
        super().__init__("mission", MissionSettings)
        self._position = self.create_publisher(NavSatFix, "position", STREAM)
        self._gps = self.create_publisher(NavSatFix, "gps", STREAM)
        self._pose = self.create_publisher(PoseStamped, "pose", STREAM)
        self._range = self.create_publisher(Range, "range", STREAM)
        self._range_raw = self.create_publisher(Vector3Stamped, "range_raw", STREAM)
        self._progress = self.create_publisher(msg.Progress, "progress", LATCHED)
        self._area = self.create_publisher(String, "area", LATCHED)
        self._shoals_met = self.create_publisher(String, "shoals_met", LATCHED)
        self._commanded = self.create_publisher(msg.Itinerary, "commanded", LATCHED)
        self._autopilot = autopilot = self._connect()
        self._flight = flight = Flight(autopilot, self.settings, self.settings.read_area(), self.settings.output)
        self._own_alerts = Counter[str]()  # published here, and not yet heard back

        self.listen(msg.Waypoints, "waypoints", lambda message: flight.follow(route_of(message)), LATCHED)
        self.listen(msg.Itinerary, "itinerary", lambda message: flight.follow(itinerary_of(message)), LATCHED)
        self.listen(String, "shoals", lambda message: flight.avoid(zones_of(message.data)), LATCHED)
        self.listen(Float64, "reading", lambda message: flight.watchdog.hear(message.data), 10)
        self.listen(msg.Motion, "motion", lambda message: flight.set_handling(handling_of(message)), LATCHED)
        self.listen(Float64, "give_way", lambda message: flight.give_way(message.data), 1)
        self.listen(String, "alerts", self._on_alert, MOST_UNREAD)
        if self.settings.forward_dvl and isinstance(autopilot, MavlinkAutopilot):
            forwarder = DvlForwarder(autopilot, self.settings.dvl_axes, flight.alerts)
            Discovery(self).follow(self.settings.dvl_topic, forwarder.forward)
        for order in ORDERS:
            self.create_service(Trigger, f"~/{order}", partial(self._on_order, order))
        self.every(0.25, lambda: self._progress.publish(progress_message(self.header(), flight.progress)))
        self.every(0.25, self._publish_alerts)
        self.work(self._fly)

    def health(self) -> Health:
        progress, telemetry = self._flight.progress, self._autopilot.telemetry
        figures = {
            "state": progress.state.value,
            "armed": telemetry.armed,
            "waypoints": f"{progress.reached} of {progress.total}",
            "distance_m": round(progress.distance_m),
            "battery_percent": telemetry.battery_percent,
        }
        warning = "" if progress.state in CALM else progress.detail
        return Health(progress.detail, figures, warning, self._flight.journal.trouble)

    def on_pose(self, time_s: float, position: LatLon | None, depth_m: float, heading_deg: float) -> None:
        telemetry, area = self._autopilot.telemetry, self._flight.area
        pose = PoseStamped(header=self._stamped("map", time_s))
        east_m, north_m = area.frame.to_metres(position).tolist() if area and position else (math.nan, math.nan)
        pose.pose.position.x, pose.pose.position.y, pose.pose.position.z = east_m, north_m, -depth_m
        turned = _quaternion(telemetry.roll_deg, -telemetry.pitch_deg, 90 - heading_deg)
        pose.pose.orientation = Quaternion(**dict(zip("xyzw", turned, strict=True)))
        self._pose.publish(pose)

        fix = NavSatFix(header=self._stamped("base_link", time_s), altitude=math.nan)
        fix.latitude, fix.longitude = position or (math.nan, math.nan)
        fix.status.status = NavSatStatus.STATUS_FIX if position else NavSatStatus.STATUS_NO_FIX
        self._position.publish(fix)
        if telemetry.is_submarine and telemetry.has_gps:
            self._gps.publish(fix)

    def on_ping(self, ping: Ping) -> None:
        limits = {"min_range": ping.least_m, "max_range": ping.most_m}
        header = self._stamped("sonar", ping.time_s)
        self._range.publish(Range(header=header, range=ping.range_m, **limits))
        if math.isfinite(ping.confidence_percent):
            # A Range has no room for the confidence, and is NaN where that is too low. The logger records this too.
            raw = Vector3(x=ping.raw_m, y=ping.confidence_percent, z=float(ping.rangefinder))
            self._range_raw.publish(Vector3Stamped(header=header, vector=raw))

    def _connect(self) -> Autopilot:
        if self.settings.link == "mavlink":
            return MavlinkAutopilot(Port(self.settings.connection), self, self.settings.system_id, self.settings)
        try:
            from sgp_ipp_ros.nodes.mavros import MavrosAutopilot
        except ImportError as error:
            raise InputError(
                f"link: MAVROS's messages are missing ({error}). Install MAVROS, or use mavlink."
            ) from None
        return MavrosAutopilot(self, self.settings.mavros_namespace, self)

    def _fly(self) -> None:
        announced = met = published = None
        while not self.stopping.is_set():
            self._autopilot.wait(STEP_S)
            self._flight.step()
            if self._flight.area is not announced and (announced := self._flight.area):
                self._area.publish(String(data=json.dumps(area_document(announced))))
            if self._flight.shoals is not met:
                self._shoals_met.publish(String(data=zones_text(met := self._flight.shoals)))
            commanded = self._flight.progress.commanded
            if commanded is not None and commanded != published:
                self._commanded.publish(itinerary_message(self.header("wgs84"), commanded))
                published = commanded

    def _stamped(self, frame: str, vehicle_s: float) -> Any:
        return self.header(frame, vehicle_s if self.settings.clock == "vehicle" else None)

    def _publish_alerts(self) -> None:
        for text in self._flight.alerts.take_unread():
            self._own_alerts[text] += 1
            self.alerts[0].publish(String(data=text))

    def _on_alert(self, message: Any) -> None:
        """Pass an alert on to the ground station, unless it is the flight's own, which has been shown there already."""
        if self._own_alerts[message.data]:
            self._own_alerts -= Counter([message.data])
        else:
            self._autopilot.tell(f"SGP: {message.data}", Severity.WARNING)

    def _on_order(self, order: str, request: Any, response: Any) -> Any:
        try:
            self._flight.order(order)
            response.success, response.message = True, f"{order} is accepted. Watch progress for its effect."
        except InputError as error:
            response.message = str(error)
        return response


def _quaternion(*roll_pitch_yaw_deg: float) -> list[float]:
    known = all(map(math.isfinite, roll_pitch_yaw_deg))
    return Rotation.from_euler("xyz", roll_pitch_yaw_deg, degrees=True).as_quat().tolist() if known else [math.nan] * 4


if __name__ == "__main__":
    run(Mission)
