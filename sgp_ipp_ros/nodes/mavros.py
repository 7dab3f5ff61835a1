"""The autopilot through a running MAVROS. The node's callbacks keep the telemetry, and the flight's thread asks."""

import math
import re
import time
import zlib
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from geographic_msgs.msg import GeoPoint, GeoPointStamped
from mavros_msgs import msg, srv
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, NavSatFix
from std_msgs.msg import Float64

from sgp_ipp_ros.formats.bags import drivers
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.nodes.base import LATCHED, SurveyNode
from sgp_ipp_ros.nodes.mavros_sonar import MavrosSonar
from sgp_ipp_ros.vehicle import autopilot
from sgp_ipp_ros.vehicle.autopilot import Command, Item, LinkError, Listener, Ping, Severity, Store, StoreFullError

POLL_S, SETTLE_S, ANSWER_S, ITEM_S = 0.005, 0.1, 6.0, 0.2
TRANSFER_S = 30.0  # MAVROS's own limit on a push or a pull. It sends no lost packet again, and waits this out.
IDENTIFY_S = 0.5  # between looks at whether MAVROS knows the vehicle and its parameters
FETCH_DELAY_S = 12.0  # after it connects, by when MAVROS has begun to fetch the parameters
STEADY_S = 1.5  # without a new parameter, after which the list may be whole. MAVROS asks again after 1 s.
FEWEST_PARAMETERS = 200  # a whole list has more. Rover 4.6 has some 1,300.
TEXT_CHARACTERS = 49  # MAVROS cuts a longer STATUSTEXT
TEXT_PERIOD_S = 0.05  # between lines of text, of which MAVROS queues only five
MOST_LINES = 100  # that wait to be sent
ACCEPTED = 0  # MAV_RESULT, which MAVROS also gives for a command that got no answer
SUBMARINE = 12  # MAV_TYPE
PLUGINS = {Store.MISSION: "mission", Store.FENCE: "geofence"}
SERVICES = {
    **{f"{plugin}/push": srv.WaypointPush for plugin in PLUGINS.values()},
    **{f"{plugin}/pull": srv.WaypointPull for plugin in PLUGINS.values()},
    "cmd/command": srv.CommandLong,
    "param/get_parameters": GetParameters,
    "param/list_parameters": ListParameters,
    "param/pull": srv.ParamPull,
    "set_mode": srv.SetMode,
    "vehicle_info_get": srv.VehicleInfoGet,
}
ROVER_NAMES = {"MANUAL": 0, "HOLD": 4, "LOITER": 5, "AUTO": 10, "RTL": 11, "SMART_RTL": 12, "INITIALISING": 16}
SUB_NAMES = {"ALT_HOLD": 2, "AUTO": 3, "SURFACE": 9, "POSHOLD": 16, "MANUAL": 19}


class MavrosAutopilot:
    def __init__(self, node: SurveyNode, namespace: str, listener: Listener) -> None:
        # MAVROS passes on nothing of ArduPilot's estimator. An autopilot that is lost refuses AUTO or leaves it.
        self.telemetry = telemetry = autopilot.Telemetry(has_estimate=True)
        self._node = node
        self._listener = listener
        self._knows_vehicle = False
        self._is_starting_up = True
        self._is_disconnected = False
        self._connected_s = -math.inf  # when MAVROS was seen to connect
        self._looked_s = -math.inf
        self._parameter_count = -1
        self._counted_s = -math.inf  # when that count last changed
        self._untold_fix: Any = None
        self._unsent_lines: deque[Any] = deque(maxlen=MOST_LINES)
        self._abandoned: dict[Store, tuple[Any, float]] = {}  # a transfer's request, and when MAVROS will give it up
        self._is_slow = False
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
        listen(Float64, "global_position/compass_hdg", lambda heading: self._tell_pose(heading.data))
        listen(Imu, "imu/data", self._on_attitude)
        self._sonar = MavrosSonar(node, namespace, getattr(node.settings, "rangefinder", None), self._on_ping)
        node.every(TEXT_PERIOD_S, self._send_line)

    def now(self) -> float:
        return time.monotonic()

    def wait(self, seconds: float) -> None:
        time.sleep(seconds)
        if not self._knows_vehicle and not self._is_starting_up:
            self._identify_vehicle()

    def write(self, store: Store, items: list[Item]) -> None:
        self._lists[store] = None
        started_s = self.now()
        reply = self._transfer(store, "push", len(items), waypoints=list(map(_waypoint, items)))
        # MAVROS gives no reason. It counts 0 when it is busy, and 1 when the autopilot asked for nothing: because it
        # refused the list, or, if MAVROS has waited in vain, because it never heard of it.
        was_answered = self.now() - started_s < TRANSFER_S
        if not reply.success and was_answered and reply.wp_transfered == 1 < len(items):
            raise StoreFullError(f"the autopilot did not take {len(items)} {store.name.lower()} items")
        if not reply.success:
            raise LinkError(f"MAVROS could not upload the {store.name.lower()}")
        self._await(lambda: self._lists[store] is not None, ANSWER_S)  # its echo, which must not pass for a read-back

    def read(self, store: Store) -> list[Item]:
        known_count = len(self._lists[store].waypoints) if self._lists[store] else 0
        self._lists[store] = None
        reply = self._transfer(store, "pull", known_count)
        time.sleep(SETTLE_S)

        def has_arrived() -> bool:
            return self._lists[store] is not None and len(self._lists[store].waypoints) == reply.wp_received

        if not (reply.success and self._await(has_arrived, ANSWER_S)):
            raise LinkError(f"MAVROS could not read the {store.name.lower()} back")
        return list(map(_item, self._lists[store].waypoints))

    def command(self, command: Command, *parameters: float) -> bool:
        fields = {f"param{number}": float(value) for number, value in enumerate(parameters, 1)}
        reply = self._call("cmd/command", command=int(command), **fields)
        if not reply.success and reply.result == ACCEPTED:
            raise LinkError(f"the autopilot does not answer command {int(command)}")
        if command in (Command.REQUEST_MESSAGE, Command.REQUEST_VERSION):
            self._read_version()
        return bool(reply.success)

    def ask_for_mode(self, mode: int) -> None:
        self._call("set_mode", custom_mode=str(mode))

    def parameter(self, name: str) -> float:
        for value in self._call("param/get_parameters", names=[name]).values:
            if value.type in (ParameterType.PARAMETER_INTEGER, ParameterType.PARAMETER_DOUBLE):
                return float(value.integer_value or value.double_value)
        raise LinkError(f"waiting for MAVROS to fetch {name}")

    def tell(self, text: str, severity: Severity) -> None:
        for line in autopilot.status_lines(text, TEXT_CHARACTERS):
            self._unsent_lines.append(msg.StatusText(severity=int(severity), text=line))

    def give_origin(self, origin: LatLon) -> None:
        self._origin.publish(GeoPointStamped(position=GeoPoint(latitude=origin.lat_deg, longitude=origin.lon_deg)))

    def give_motion(self, seconds: float, forward_mps: float, right_mps: float, down_mps: float) -> None:
        raise LinkError("MAVROS has no plugin for a DVL's motion. Use the mavlink link.")

    def _identify_vehicle(self) -> None:
        """Learn the vehicle's kind once MAVROS has its parameters. No heartbeat is passed on until then.

        MAVROS fetches them only 10 s after it connects, and meanwhile the checks would take them all for absent.
        """
        if self.now() - self._looked_s < IDENTIFY_S:
            return
        self._looked_s = self.now()
        try:
            if not self._has_all_parameters():
                raise LinkError("waiting for MAVROS to fetch the autopilot's parameters")
            vehicles = self._call("vehicle_info_get").vehicles
        except LinkError as error:
            self._node.get_logger().info(str(error), throttle_duration_sec=TRANSFER_S)
            return
        self.telemetry.is_submarine = any(vehicle.type == SUBMARINE for vehicle in vehicles)
        self._knows_vehicle = bool(vehicles)

    def _has_all_parameters(self) -> bool:
        """Watches MAVROS's list grow, and leaves the pull that confirms it until last.

        While a pull is open MAVROS asks for no lost parameter again. Before the fetch, a pull passes off the few
        parameters that ArduPilot announces unasked as the whole list.
        """
        count = len(self._call("param/list_parameters").result.names)
        if count != self._parameter_count:
            self._parameter_count = count
            self._counted_s = self.now()
        steady_s = self.now() - self._counted_s
        if count < FEWEST_PARAMETERS:
            if steady_s > TRANSFER_S:  # MAVROS's own fetch has failed, and it makes no other
                self._call("param/pull", TRANSFER_S, force_pull=True)
                self._counted_s = self.now()
            return False
        if steady_s < STEADY_S or self.now() - self._connected_s < FETCH_DELAY_S:
            return False
        return bool(self._call("param/pull", TRANSFER_S).success)

    def _read_version(self) -> None:
        """MAVROS keeps the firmware's version when it passes, and publishes it on no topic."""
        time.sleep(SETTLE_S)
        for vehicle in self._call("vehicle_info_get").vehicles:
            self.telemetry.note_version(vehicle.flight_sw_version)

    def _transfer(self, store: Store, action: str, item_count: int, **fields: Any) -> Any:
        """Push or pull a list, and return MAVROS's reply.

        One that has lost a packet is abandoned early, so that the flight goes on watching the vehicle. No other is
        sent until MAVROS is done with it, since that would be queued and carried out at some later time.
        """
        name = f"{PLUGINS[store]}/{action}"
        if store in self._abandoned:
            earlier, deadline_s = self._abandoned[store]
            if not earlier.done() and self.now() < deadline_s:
                raise LinkError(f"waiting for MAVROS to end a transfer of the {store.name.lower()}")
            del self._abandoned[store]
            if earlier.done() and earlier.result().success:
                self._is_slow = True

        request = self._request(name, **fields)
        deadline_s = self.now() + TRANSFER_S + ANSWER_S
        patience_s = TRANSFER_S if self._is_slow else min(ITEM_S * item_count, TRANSFER_S)
        if not self._await(request.done, patience_s + ANSWER_S):
            self._abandoned[store] = (request, deadline_s)
            raise LinkError(f"MAVROS does not answer {name}")
        return request.result()

    def _call(self, name: str, extra_s: float = 0, **fields: Any) -> Any:
        request = self._request(name, **fields)
        if not self._await(request.done, ANSWER_S + extra_s):
            self._clients[name].remove_pending_request(request)
            raise LinkError(f"MAVROS does not answer {name}")
        return request.result()

    def _request(self, name: str, **fields: Any) -> Any:
        """Send a request, and return the future of its reply."""
        client = self._clients[name]
        if not self._await(client.service_is_ready, ANSWER_S):
            raise LinkError(f"MAVROS does not offer {name}. Check its plugin list.")
        return client.call_async(SERVICES[name].Request(**fields))

    def _await(self, condition: Callable[[], bool], timeout_s: float) -> bool:
        deadline_s = self.now() + timeout_s
        while not condition() and self.now() < deadline_s:
            time.sleep(POLL_S)
        return condition()

    def _send_line(self) -> None:
        if self._unsent_lines and self._texts.get_subscription_count():
            self._texts.publish(self._unsent_lines.popleft())

    def _on_state(self, state: Any) -> None:
        mode = _mode_number(state.mode, self.telemetry.is_submarine)
        self._is_starting_up = not state.connected or mode == autopilot.ROVER_INITIALISING
        if self._is_disconnected:
            self._connected_s = self.now()
        self._is_disconnected = not state.connected
        if state.connected and self._knows_vehicle:
            self.telemetry.note_heartbeat(self.now(), mode, state.armed)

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
            self.telemetry.current_item = listed.current_seq
            # The list is MAVROS's own copy, which is empty until it has pulled one.
            self.telemetry.last_item = len(listed.waypoints) - 1 if listed.waypoints else None

    def _on_position(self, fix: Any) -> None:
        """MAVROS publishes a fix, then its height, and last its heading. So the fix waits for those."""
        self._tell_pose(self.telemetry.heading_deg)  # the fix before this one, if its heading was lost
        self._untold_fix = fix

    def _tell_pose(self, heading_deg: float) -> None:
        fix = self._untold_fix
        if fix is None:
            return
        self._untold_fix = None
        self.telemetry.note_position(drivers.stamp_of(fix) or 0.0, fix.latitude, fix.longitude)
        self.telemetry.tell_pose(self._listener, heading_deg)

    def _on_attitude(self, imu: Any) -> None:
        self.telemetry.roll_deg, self.telemetry.pitch_deg, _ = drivers.attitude_of(imu)

    def _on_ping(self, ping: Ping) -> None:
        self.telemetry.note_ping(ping)
        self._listener.on_ping(ping)


def _mode_number(name: str, is_submarine: bool) -> int:
    """MAVROS writes CMODE(n) for a mode that it has no name for, and for any mode in the first heartbeat it hears."""
    numbered = re.fullmatch(r"CMODE\((\d+)\)", name)
    if numbered:
        return int(numbered[1])
    names = SUB_NAMES if is_submarine else ROVER_NAMES
    return names.get(name, zlib.crc32(name.encode()))  # of any other mode, it is enough to see it change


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
