"""A MAVLink conversation with one autopilot, on a link that others may share."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.vehicle.autopilot import Listener, Telemetry
from sgp_ipp_ros.vehicle.settings import SonarSettings
from sgp_ipp_ros.vehicle.sonar import BLUEOS_COMPONENT, SonarSelector
from sgp_ipp_ros.vehicle.transport import Transport
from sgp_ipp_ros.vehicle.wire import Wire, mavlink

COMPONENT = mavlink.MAV_COMP_ID_ONBOARD_COMPUTER
UNPAIRED_SYSTEM = 254  # never 255: ArduPilot's failsafe would take us for the operator
VEHICLES = {mavlink.MAV_TYPE_GROUND_ROVER, mavlink.MAV_TYPE_SURFACE_BOAT, mavlink.MAV_TYPE_SUBMARINE}
UNKNOWN_HEADING = 65535


class Link:
    """Pairs with the given system, or with the first ArduPilot boat or submarine that it hears."""

    def __init__(
        self, transport: Transport, listener: Listener, system: int | None = None, sonar: SonarSettings | None = None
    ) -> None:
        self.telemetry, self.target = Telemetry(), (system or 0, 0)
        self.sonar = SonarSelector(sonar or SonarSettings(), transport.now)
        self._transport, self._listener = transport, listener
        self._wire = Wire(UNPAIRED_SYSTEM, COMPONENT, transport.send)
        self._unread: deque[Any] = deque()
        self._beat_s = -math.inf
        self.now, self.send = transport.now, self._wire.send

    def expect(self, wanted: Callable[[Any], bool], timeout_s: float) -> Any | None:
        """The next message from the autopilot that is wanted, or None after the time-out."""
        deadline_s = self.now() + timeout_s
        while True:
            while self._unread:
                message = self._unread.popleft()
                if self._is_for_us(message):
                    self._note(message)
                    if wanted(message):
                        return message
                elif self._is_blueos_ping(message):
                    self.sonar.note_blueos_ping(message)
            if (left_s := deadline_s - self.now()) <= 0:
                return None
            self._beat()
            self._unread.extend(self._wire.parse(self._transport.receive(min(left_s, 0.2))))

    def _beat(self) -> None:
        if self.now() - self._beat_s >= 1:
            self._beat_s = self.now()
            role = mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID
            self.send(mavlink.MAVLink_heartbeat_message(*role, 0, 0, mavlink.MAV_STATE_ACTIVE, 3))

    def _is_for_us(self, message: Any) -> bool:
        source = message.get_srcSystem(), message.get_srcComponent()
        if not self.target[1] and self.target[0] in (0, source[0]) and _is_vehicle_heartbeat(message):
            self.target = source
            self._wire.speak_as(min(source[0], UNPAIRED_SYSTEM))
        addressee = getattr(message, "target_system", 0), getattr(message, "target_component", 0)
        return (
            source == self.target
            and addressee[0] in (0, min(source[0], UNPAIRED_SYSTEM))
            and addressee[1] in (0, COMPONENT)
        )

    def _is_blueos_ping(self, message: Any) -> bool:
        """Also before pairing, since the autopilot's first range may repeat a ping that came before its heartbeat."""
        is_our_system = self.target[0] in (0, message.get_srcSystem())
        is_blueos = message.get_srcComponent() == BLUEOS_COMPONENT
        return is_our_system and is_blueos and message.get_type() == "DISTANCE_SENSOR"

    def _note_range(self, message: Any) -> None:
        ping = self.sonar.ping_of(message)
        self.telemetry.rangefinders = self.sonar.candidates
        if ping is not None:
            self.telemetry.note_ping(ping)
            self._listener.on_ping(ping)

    def _note(self, message: Any) -> None:
        telemetry = self.telemetry
        match message.get_type():
            case "HEARTBEAT":
                telemetry.is_submarine = message.type == mavlink.MAV_TYPE_SUBMARINE
                armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
                telemetry.note_heartbeat(self.now(), message.custom_mode, armed)
            case "GLOBAL_POSITION_INT":
                telemetry.note_position(message.time_boot_ms / 1000, message.lat / 1e7, message.lon / 1e7)
                telemetry.note_height(message.relative_alt / 1000)
                telemetry.tell_pose(self._listener, math.nan if message.hdg == UNKNOWN_HEADING else message.hdg / 100)
            case "DISTANCE_SENSOR":
                self._note_range(message)
            case "PARAM_VALUE":
                telemetry.parameters[message.param_id] = float(message.param_value)
            case "AUTOPILOT_VERSION":
                telemetry.note_version(message.flight_sw_version)
            case "ATTITUDE":
                telemetry.roll_deg, telemetry.pitch_deg = math.degrees(message.roll), math.degrees(message.pitch)
            case "GPS_RAW_INT":
                telemetry.has_gps = message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX
            case "EKF_STATUS_REPORT":
                flags = mavlink.EKF_POS_HORIZ_ABS, mavlink.EKF_POS_HORIZ_REL, mavlink.EKF_CONST_POS_MODE
                telemetry.note_estimate(*(bool(message.flags & flag) for flag in flags))
            case "SYS_STATUS":
                sensors = message.onboard_control_sensors_enabled, message.onboard_control_sensors_health
                telemetry.note_status(*sensors, message.battery_remaining)
            case "HOME_POSITION":
                telemetry.home = LatLon(message.latitude / 1e7, message.longitude / 1e7)
            case "MISSION_CURRENT":
                telemetry.current_item = message.seq
                telemetry.last_item = message.total if message.mission_state else None
                telemetry.complete = message.mission_state == mavlink.MISSION_STATE_COMPLETE
            case "MISSION_ITEM_REACHED":
                telemetry.reached_item = message.seq
            case "STATUSTEXT":
                telemetry.note_text(message.text)


def _is_vehicle_heartbeat(message: Any) -> bool:
    return (
        message.get_type() == "HEARTBEAT"
        and message.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
        and message.type in VEHICLES
    )
