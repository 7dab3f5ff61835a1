"""The autopilot through a running MAVROS. The node's callbacks keep the telemetry, and the flight's thread asks."""

import math
import time
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

from geographic_msgs.msg import GeoPoint, GeoPointStamped
from mavros_msgs import msg, srv
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, NavSatFix, Range
from std_msgs.msg import Float64

from sgp_ipp_ros.formats.bags import drivers
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.nodes.base import LATCHED, SurveyNode
from sgp_ipp_ros.vehicle import autopilot
from sgp_ipp_ros.vehicle.autopilot import Command, Item, LinkError, Listener, Ping, Severity, Store, StoreFullError

POLL_S, SETTLE_S, ANSWER_S, ITEM_S = 0.005, 0.1, 6.0, 0.2
SUBMARINE = 12  # MAV_TYPE
PLUGINS = {Store.MISSION: "mission", Store.FENCE: "geofence"}
SERVICES = {
    **{f"{plugin}/push": srv.WaypointPush for plugin in PLUGINS.values()},
    **{f"{plugin}/pull": srv.WaypointPull for plugin in PLUGINS.values()},
    "cmd/command": srv.CommandLong,
    "param/get_parameters": GetParameters,
    "set_mode": srv.SetMode,
    "vehicle_info_get": srv.VehicleInfoGet,
}
ROVER_NAMES = {"MANUAL": 0, "HOLD": 4, "LOITER": 5, "AUTO": 10, "RTL": 11, "SMART_RTL": 12, "INITIALISING": 16}
SUB_NAMES = {"ALT_HOLD": 2, "AUTO": 3, "SURFACE": 9, "POSHOLD": 16, "MANUAL": 19}


class MavrosAutopilot:
    def __init__(self, node: SurveyNode, namespace: str, listener: Listener) -> None:
        # MAVROS passes on nothing of ArduPilot's estimator. An autopilot that is lost refuses AUTO or leaves it.
        self.telemetry = telemetry = autopilot.Telemetry(has_estimate=True)
        self._listener, self._knows_vehicle, self._heading_deg = listener, False, math.nan
        self._lists: dict[Store, Any] = dict.fromkeys(Store)
        self._clients = {name: node.create_client(kind, f"{namespace}/{name}") for name, kind in SERVICES.items()}
        self._texts = node.create_publisher(msg.StatusText, f"{namespace}/statustext/send", 10)
        self._origin = node.create_publisher(GeoPointStamped, f"{namespace}/global_position/set_gp_origin", 10)

        def listen(kind: type, topic: str, callback: Callable[[Any], None], qos: Any = qos_profile_sensor_data) -> None:
            node.listen(kind, f"{namespace}/{topic}", callback, qos)

        listen(msg.State, "state", self._on_state, LATCHED)
        listen(msg.SysStatus, "sys_status", self._on_status)
        listen(msg.StatusText, "statustext/recv", self._on_text)
        listen(msg.HomePosition, "home_position/home", self._on_home, LATCHED)
        listen(msg.WaypointList, "mission/waypoints", partial(self._on_list, Store.MISSION), 10)
        listen(msg.WaypointList, "geofence/fences", partial(self._on_list, Store.FENCE), 10)
        # Not latched, since the latched one may be of the last mission.
        listen(msg.WaypointReached, "mission/reached", lambda item: setattr(telemetry, "reached_item", item.wp_seq), 10)
        listen(NavSatFix, "global_position/raw/fix", lambda fix: setattr(telemetry, "has_gps", fix.status.status >= 0))
        listen(NavSatFix, "global_position/global", self._on_position)
        listen(Float64, "global_position/rel_alt", lambda height: telemetry.note_height(height.data))
        listen(Float64, "global_position/compass_hdg", lambda heading: setattr(self, "_heading_deg", heading.data))
        listen(Imu, "imu/data", self._on_attitude)
        # This one is DISTANCE_SENSOR. rangefinder/rangefinder repeats a dead sonar's last reading for ever.
        listen(Range, "rangefinder_pub", self._on_range)

    def now(self) -> float:
        return time.monotonic()

    def wait(self, seconds: float) -> None:
        time.sleep(seconds)
        if not self._knows_vehicle and self._clients["vehicle_info_get"].service_is_ready():
            try:
                vehicles = self._call("vehicle_info_get").vehicles
            except LinkError:
                return
            self.telemetry.is_submarine = any(vehicle.type == SUBMARINE for vehicle in vehicles)
            self._knows_vehicle = bool(vehicles)

    def write(self, store: Store, items: list[Item]) -> None:
        self._lists[store] = None
        reply = self._call(f"{PLUGINS[store]}/push", ITEM_S * len(items), waypoints=list(map(_waypoint, items)))
        # MAVROS gives no reason. It counts 0 when it is busy, and 1 when the autopilot asked for nothing.
        if not reply.success and reply.wp_transfered == 1 < len(items):
            raise StoreFullError(f"the autopilot did not take {len(items)} {store.name.lower()} items")
        if not reply.success:
            raise LinkError(f"MAVROS could not upload the {store.name.lower()}")
        self._await(lambda: self._lists[store] is not None, ANSWER_S)  # its echo, which must not pass for a read-back

    def read(self, store: Store) -> list[Item]:
        self._lists[store] = None
        reply = self._call(f"{PLUGINS[store]}/pull", 100 * ITEM_S)
        time.sleep(SETTLE_S)
        if not (reply.success and self._await(lambda: self._lists[store] is not None, ANSWER_S)):
            raise LinkError(f"MAVROS could not read the {store.name.lower()} back")
        return list(map(_item, self._lists[store].waypoints))

    def command(self, command: Command, *parameters: float) -> bool:
        fields = {f"param{number}": float(value) for number, value in enumerate(parameters, 1)}
        return bool(self._call("cmd/command", command=int(command), **fields).success)

    def ask_for_mode(self, mode: int) -> None:
        self._call("set_mode", custom_mode=str(mode))

    def parameter(self, name: str) -> float:
        for value in self._call("param/get_parameters", names=[name]).values:
            if value.type in (ParameterType.PARAMETER_INTEGER, ParameterType.PARAMETER_DOUBLE):
                return float(value.integer_value or value.double_value)
        raise LinkError(f"waiting for MAVROS to fetch {name}")

    def tell(self, text: str, severity: Severity) -> None:
        for line in autopilot.status_lines(text):
            self._texts.publish(msg.StatusText(severity=int(severity), text=line))

    def give_origin(self, origin: LatLon) -> None:
        self._origin.publish(GeoPointStamped(position=GeoPoint(latitude=origin.lat_deg, longitude=origin.lon_deg)))

    def give_motion(self, seconds: float, forward_mps: float, right_mps: float, down_mps: float) -> None:
        raise LinkError("MAVROS has no plugin for a DVL's motion. Use the mavlink link.")

    def _call(self, name: str, extra_s: float = 0, **fields: Any) -> Any:
        client = self._clients[name]
        if not self._await(client.service_is_ready, ANSWER_S):
            raise LinkError(f"MAVROS does not offer {name}. Check its plugin list.")
        future = client.call_async(SERVICES[name].Request(**fields))
        if not self._await(future.done, ANSWER_S + extra_s):
            client.remove_pending_request(future)
            raise LinkError(f"MAVROS does not answer {name}")
        return future.result()

    def _await(self, condition: Callable[[], bool], timeout_s: float) -> bool:
        deadline_s = self.now() + timeout_s
        while not condition() and self.now() < deadline_s:
            time.sleep(POLL_S)
        return condition()

    def _on_state(self, state: Any) -> None:
        if state.connected and self._knows_vehicle:
            # Of any other mode, it is enough to see it change.
            names, other = SUB_NAMES if self.telemetry.is_submarine else ROVER_NAMES, zlib.crc32(state.mode.encode())
            self.telemetry.note_heartbeat(self.now(), names.get(state.mode, other), state.armed)

    def _on_status(self, status: Any) -> None:
        self.telemetry.note_status(status.sensors_enabled, status.sensors_health, status.battery_remaining)

    def _on_text(self, status: Any) -> None:
        self.telemetry.note_text(status.text)
        self.telemetry.complete |= status.text == "Mission Complete"

    def _on_home(self, home: Any) -> None:
        self.telemetry.home = LatLon(home.geo.latitude, home.geo.longitude)

    def _on_list(self, store: Store, listed: Any) -> None:
        self._lists[store] = listed
        if store is Store.MISSION:
            self.telemetry.current_item, self.telemetry.last_item = listed.current_seq, len(listed.waypoints) - 1

    def _on_position(self, fix: Any) -> None:
        self.telemetry.note_position(drivers.stamp_of(fix) or 0.0, fix.latitude, fix.longitude)
        self.telemetry.tell_pose(self._listener, self._heading_deg)

    def _on_attitude(self, imu: Any) -> None:
        self.telemetry.roll_deg, self.telemetry.pitch_deg, _ = drivers.attitude_of(imu)

    def _on_range(self, ping: Any) -> None:
        self._listener.on_ping(Ping(drivers.stamp_of(ping) or 0.0, ping.range, ping.min_range, ping.max_range))


def _waypoint(item: Item) -> Any:
    # MAVROS cuts degrees × 1e7 towards zero, which a quarter of a step keeps from losing a whole one.
    x_lat, y_long = ((e7 + math.copysign(0.25, e7)) / 1e7 for e7 in (item.lat_e7, item.lon_e7))
    kind = {
        "frame": int(item.frame),
        "command": int(item.command),
        "param1": float(item.param1),
        "param2": float(item.param2),
    }
    return msg.Waypoint(x_lat=x_lat, y_long=y_long, z_alt=item.z_cm / 100, autocontinue=True, **kind)


def _item(waypoint: Any) -> Item:
    return Item.at(
        waypoint.command,
        waypoint.frame,
        waypoint.x_lat,
        waypoint.y_long,
        waypoint.z_alt,
        waypoint.param1,
        waypoint.param2,
    )
