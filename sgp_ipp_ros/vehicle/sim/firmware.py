"""The simulated autopilot as a link sees it: commands in, telemetry out."""

import cmath
import math
from collections.abc import Callable
from typing import Any

from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.vehicle.autopilot import FENCE_BIT, PREARM_BIT, ROVER_INITIALISING, Command, Store
from sgp_ipp_ros.vehicle.sim.failsafes import Failsafes
from sgp_ipp_ros.vehicle.sim.hull import Hull, HullSettings
from sgp_ipp_ros.vehicle.sim.navigator import Navigator
from sgp_ipp_ros.vehicle.sim.parameters import rename_for_4_7
from sgp_ipp_ros.vehicle.sim.rangefinders import Rangefinders
from sgp_ipp_ros.vehicle.sonar import BLUEOS_COMPONENT
from sgp_ipp_ros.vehicle.wire import Wire, mavlink

TICK_S = 0.05
BOOTED_S, FIX_S, ARMABLE_S, NAVIGATING_S = 3.0, 10.0, 24.0, 42.0
DVL_LOST_S = 5.0
BLUEOS_PING_S = 0.1
ANALOGUE_MONITOR = 4  # a value of BATT_MONITOR
OFFICIAL_RELEASE = 255  # the last byte of a firmware's version
OPERATOR = 255
FASTEST_HZ = 40
# The messages whose rates a ground station sets together, with REQUEST_DATA_STREAM.
DATA_STREAMS = {
    mavlink.MAV_DATA_STREAM_EXTENDED_STATUS: (
        mavlink.MAVLINK_MSG_ID_SYS_STATUS,
        mavlink.MAVLINK_MSG_ID_GPS_RAW_INT,
        mavlink.MAVLINK_MSG_ID_MISSION_CURRENT,
    ),
    mavlink.MAV_DATA_STREAM_POSITION: (mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,),
    mavlink.MAV_DATA_STREAM_EXTRA3: (
        mavlink.MAVLINK_MSG_ID_DISTANCE_SENSOR,
        mavlink.MAVLINK_MSG_ID_RANGEFINDER,
        mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT,
    ),
}


class Firmware:
    """Tests may set `sonar` to "silent" or "frozen", clear `gps`, and set `blueos` for a Ping that it feeds in."""

    def __init__(self, bottom: Bottom, launch: LatLon, settings: HullSettings, system: int = 1) -> None:
        self._system, self._submarine, self._outbox = system, settings.submarine, list[bytes]()
        self._wire = Wire(system, mavlink.MAV_COMP_ID_AUTOPILOT1, self._outbox.append)
        self.hull = Hull(bottom, complex(*bottom.grid.frame.to_metres(launch)), settings)
        self.navigator = Navigator(self._wire, self.hull, bottom.grid.frame, settings.submarine)
        self.time_s, self.sonar, self.gps = 0.0, "working", settings.gps
        self._has_origin = False
        self._moved_s = -math.inf
        self.version = (4, 6, 2)
        self.rangefinders = Rangefinders(self.hull, self.navigator.parameters)
        self.blueos = False
        self._blueos_wire = Wire(system, BLUEOS_COMPONENT, self._outbox.append)
        self._failsafes = Failsafes(self.navigator, self.rangefinders, settings.submarine)
        self._used_at_boot_percent: float | None = None
        self._streams: dict[int, Callable[[], Any]] = {
            mavlink.MAVLINK_MSG_ID_HEARTBEAT: self._heartbeat,
            mavlink.MAVLINK_MSG_ID_SYS_STATUS: self._status,
            mavlink.MAVLINK_MSG_ID_GPS_RAW_INT: self._gps,
            mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT: self._estimator,
            mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: self._position,
            mavlink.MAVLINK_MSG_ID_DISTANCE_SENSOR: self._distances,
            mavlink.MAVLINK_MSG_ID_RANGEFINDER: self.rangefinders.least_range_message,
            mavlink.MAVLINK_MSG_ID_MISSION_CURRENT: self._mission,
            mavlink.MAVLINK_MSG_ID_HOME_POSITION: self._home,
        }
        self._interval_s, self._due_s = dict.fromkeys(self._streams, 1.0), dict.fromkeys(self._streams, 0.0)

    def install(self, version: tuple[int, int, int]) -> None:
        """Behave as another release of ArduPilot."""
        self.version = version
        if version >= (4, 7):
            rename_for_4_7(self.navigator.parameters)

    def sent(self) -> list[bytes]:
        """The packets sent since the last call."""
        packets, self._outbox[:] = self._outbox[:], []
        return packets

    def tick(self) -> None:
        self.time_s += TICK_S
        navigator = self.navigator
        if self.gps:
            navigator.believed = self.hull.place + self.hull.gps_error
        if self._used_at_boot_percent is None:
            self._used_at_boot_percent = 100 - self.hull.battery_percent
        if self.blueos and self.sonar != "silent" and round(self.time_s / TICK_S) % round(BLUEOS_PING_S / TICK_S) == 0:
            ping = self.rangefinders.blueos_ping(self.time_s)
            self._blueos_wire.send(ping)
            self.rangefinders.feed(self.time_s, ping)
        self._failsafes.tick(self.time_s, self._is_navigating, self.sonar)
        navigator.stores.tick(self.time_s)
        navigator.tick(TICK_S)
        for kind, due_s in self._due_s.items():
            if self.time_s >= due_s - 1e-6:
                self._due_s[kind] = max(due_s + self._interval_s[kind], self.time_s)
                self._send(kind)

    def receive(self, data: bytes) -> None:
        for message in self._wire.parse(data):
            if getattr(message, "target_system", 0) in (0, self._system):
                self._handle(message)

    def _send(self, kind: int) -> None:
        made = self._streams[kind]()
        for message in made if isinstance(made, list) else [made]:
            if message:
                self._wire.send(message)

    def _set_data_stream(self, request: Any) -> None:
        """All clients share one channel, so this undoes the rates that any other has asked for."""
        is_on = request.start_stop and request.req_message_rate
        interval_s = 1 / request.req_message_rate if is_on else math.inf
        for stream, kinds in DATA_STREAMS.items():
            if request.req_stream_id in (stream, mavlink.MAV_DATA_STREAM_ALL):
                for kind in kinds:
                    self._interval_s[kind] = interval_s
                    self._due_s[kind] = self.time_s + interval_s

    def _handle(self, message: Any) -> None:
        navigator, sender = self.navigator, (message.get_srcSystem(), message.get_srcComponent())
        match message.get_type():
            case "HEARTBEAT" if sender[0] == OPERATOR:
                self._failsafes.station_heard_s = self.time_s
            case "MANUAL_CONTROL" if sender[0] == OPERATOR:
                self._failsafes.joystick_heard_s = self.time_s
            case "REQUEST_DATA_STREAM":
                self._set_data_stream(message)
            case "DISTANCE_SENSOR":
                self.rangefinders.feed(self.time_s, message)
            case "COMMAND_LONG":
                accepted = self._obey(message.command, message.param1, message.param2)
                result = mavlink.MAV_RESULT_ACCEPTED if accepted else mavlink.MAV_RESULT_FAILED
                self._wire.send(mavlink.MAVLink_command_ack_message(message.command, result, 0, 0, *sender))
            case "PARAM_SET" | "PARAM_REQUEST_READ" if message.param_id in navigator.parameters:
                name, parameters = message.param_id, navigator.parameters
                parameters[name] = getattr(message, "param_value", parameters[name])
                kind = mavlink.MAV_PARAM_TYPE_REAL32
                self._wire.send(mavlink.MAVLink_param_value_message(name.encode(), parameters[name], kind, 3, 65535))
            case "SET_GPS_GLOBAL_ORIGIN" if not (self._has_origin or self.gps):
                self._has_origin = True
                navigator.believed = navigator.place_of(LatLon(message.latitude / 1e7, message.longitude / 1e7))
            case "VISION_POSITION_DELTA" if not self.gps:
                forward_m, right_m, _ = message.position_delta
                navigator.believed += complex(forward_m, -right_m) * cmath.rect(1, self.hull.course_rad)
                self._moved_s = self.time_s
            case _ if getattr(message, "mission_type", None) in (Store.MISSION, Store.FENCE):
                navigator.stores.handle(message)

    def _obey(self, command: int, first: float, second: float) -> bool:
        navigator = self.navigator
        match command:
            case Command.ARM if not first:
                navigator.disarm()
            case Command.ARM if navigator.armed or self._can_arm:
                if not navigator.armed:
                    navigator.arm()
            case Command.SET_MODE if self._may_enter(int(second)):
                navigator.set_mode(int(second))
                self._wire.send(self._heartbeat())
            case Command.SET_CURRENT if self.version >= (4, 1):
                return navigator.set_current(int(first))
            case Command.ENABLE_FENCE:
                navigator.fence_enabled = bool(first)
            case Command.SET_INTERVAL if first in self._streams and second >= 1e6 / FASTEST_HZ:
                self._interval_s[int(first)], self._due_s[int(first)] = second / 1e6, self.time_s
            case Command.REQUEST_MESSAGE if first == mavlink.MAVLINK_MSG_ID_AUTOPILOT_VERSION:
                self._wire.send(self._version())
            case Command.REQUEST_MESSAGE if first in self._streams:
                self._send(int(first))
            case _:
                return False
        return True

    def _may_enter(self, mode: int) -> bool:
        """ArduPilot refuses the modes that steer by position while it has none."""
        modes = self.navigator.modes
        return self._is_navigating or mode not in (modes.auto, modes.loiter)

    @property
    def _is_navigating(self) -> bool:
        reckoning = self._has_origin and self.time_s - self._moved_s < DVL_LOST_S
        return self.time_s > NAVIGATING_S and (self.gps or reckoning)

    @property
    def _can_arm(self) -> bool:
        inside = self.navigator.is_inside_fence(self.navigator.believed)
        return self.time_s > ARMABLE_S and self.sonar != "silent" and inside

    @property
    def _time_ms(self) -> int:
        return round(self.time_s * 1000)

    def _heartbeat(self) -> Any:
        kind = mavlink.MAV_TYPE_SUBMARINE if self._submarine else mavlink.MAV_TYPE_SURFACE_BOAT
        flags = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mavlink.MAV_MODE_FLAG_SAFETY_ARMED * self.navigator.armed
        mode = self.navigator.mode if self.time_s > BOOTED_S or self._submarine else ROVER_INITIALISING
        state = mavlink.MAV_STATE_ACTIVE
        return mavlink.MAVLink_heartbeat_message(kind, mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, flags, mode, state, 3)

    def _status(self) -> Any:
        fence = FENCE_BIT * bool(self.navigator.fence_enabled or self.navigator.parameters["FENCE_ENABLE"])
        sensors = PREARM_BIT | FENCE_BIT, PREARM_BIT | fence, PREARM_BIT * self._can_arm | FENCE_BIT
        return mavlink.MAVLink_sys_status_message(*sensors, 0, 12_600, -1, self._battery_percent(), *[0] * 6)

    def _battery_percent(self) -> int:
        """-1 for none, as without a monitor of the current or without a capacity."""
        parameters = self.navigator.parameters
        if parameters["BATT_MONITOR"] in (0, 3) or parameters["BATT_CAPACITY"] <= 10:
            return -1
        percent = self.hull.battery_percent
        if parameters["BATT_MONITOR"] == ANALOGUE_MONITOR:  # which counts down from full at each power-on
            percent += self._used_at_boot_percent or 0.0
        return int(percent)

    def _version(self) -> Any:
        packed = int.from_bytes(bytes([*self.version, OFFICIAL_RELEASE]), "big")
        no_hash = [0] * 8
        return mavlink.MAVLink_autopilot_version_message(0, packed, 0, 0, 0, no_hash, no_hash, no_hash, 0, 0, 0)

    def _gps(self) -> Any:
        fix = mavlink.GPS_FIX_TYPE_3D_FIX if self.gps and self.time_s > FIX_S else mavlink.GPS_FIX_TYPE_NO_FIX
        return mavlink.MAVLink_gps_raw_int_message(self._time_ms * 1000, fix, *[0] * 8)

    def _estimator(self) -> Any:
        known = mavlink.EKF_POS_HORIZ_REL | mavlink.EKF_POS_HORIZ_ABS * self.gps
        flags = known if self._is_navigating else mavlink.EKF_CONST_POS_MODE
        return mavlink.MAVLink_ekf_status_report_message(flags, *[0] * 5)

    def _position(self) -> Any:
        located = self.time_s > FIX_S and (self.gps or self._has_origin or self.navigator.armed > self._submarine)
        position = self.navigator.position_of(self.navigator.believed) if located else (0, 0)
        lat_lon_e7, z_mm = (round(degrees * 1e7) for degrees in position), round(-1000 * self.hull.depth_m)
        heading = round(self.hull.heading_deg * 100) % 36_000
        return mavlink.MAVLink_global_position_int_message(self._time_ms, *lat_lon_e7, z_mm, z_mm, 0, 0, 0, heading)

    def _distances(self) -> list[Any]:
        self.rangefinders.measure(self.time_s, self.sonar)
        return self.rangefinders.distance_messages(self.time_s, with_quality=self.version >= (4, 5))

    def _mission(self) -> Any:
        navigator = self.navigator
        total = max(len(navigator.stores.items[Store.MISSION]) - 1, 0)
        state = navigator.mission_state if total else mavlink.MISSION_STATE_NO_MISSION
        return mavlink.MAVLink_mission_current_message(navigator.current, total, state, 0)

    def _home(self) -> Any:
        home = self.navigator.stores.home
        return home.lat_e7 and mavlink.MAVLink_home_position_message(*home[2:4], 0, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)
