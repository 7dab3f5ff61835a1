"""The autopilot over MAVLink: commands, parameters and the mission protocol."""

import itertools
from collections.abc import Callable
from typing import Any

from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.vehicle.autopilot import (
    Command,
    Item,
    LinkError,
    Listener,
    Severity,
    Store,
    StoreFullError,
    status_lines,
)
from sgp_ipp_ros.vehicle.link import Link
from sgp_ipp_ros.vehicle.settings import SonarSettings
from sgp_ipp_ros.vehicle.transport import Transport
from sgp_ipp_ros.vehicle.wire import item_message, item_of, mavlink

RETRY_S = 0.4
TRIES = 12
READ_AHEAD = 8  # ArduPilot answers requests in any order, so a lost one need not hold up the rest
ALTITUDE_LIMITS_CM = (5, 30_000)  # wider than a DVL's, so that the autopilot's own limits decide


class MavlinkAutopilot:
    def __init__(
        self, transport: Transport, listener: Listener, system: int | None = None, sonar: SonarSettings | None = None
    ) -> None:
        self._link = Link(transport, listener, system, sonar)
        self.telemetry = self._link.telemetry
        self._moved_us = 0

    def now(self) -> float:
        return self._link.now()

    def wait(self, seconds: float) -> None:
        self._link.expect(lambda _: False, seconds)

    def write(self, store: Store, items: list[Item]) -> None:
        """If the last acknowledgement is lost this returns all the same, since only reading back proves anything."""
        target, is_reply = self._link.target, _about(store, "MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK")
        message, index, fruitless = mavlink.MAVLink_mission_count_message(*target, len(items), store), -1, 0
        self._link.send(message)
        while fruitless < TRIES:
            reply = self._link.expect(is_reply, RETRY_S)
            if reply is None or reply.get_type() != "MISSION_ACK":
                asked = index if reply is None else reply.seq
                fruitless = 0 if asked > index else fruitless + 1
                if 0 <= asked < len(items):
                    message, index = item_message(target, store, asked, items[asked]), asked
                self._link.send(message)
            elif reply.type == mavlink.MAV_MISSION_NO_SPACE:
                raise StoreFullError(f"the autopilot has no room for {len(items)} {store.name.lower()} items")
            elif reply.type in (mavlink.MAV_MISSION_ACCEPTED, mavlink.MAV_MISSION_ERROR):
                # An error is also its answer to a repeated last item. Before any request, it is of an older upload.
                if index >= 0 or not items:
                    return
            elif reply.type != mavlink.MAV_MISSION_INVALID_SEQUENCE:
                raise LinkError(
                    f"the autopilot refused the upload ({mavlink.enums['MAV_MISSION_RESULT'][reply.type].name})"
                )
        raise LinkError("the autopilot stopped answering during the upload")

    def read(self, store: Store) -> list[Item]:
        target, items = self._link.target, dict[int, Item]()
        count = self._ask(
            mavlink.MAVLink_mission_request_list_message(*target, store), _about(store, "MISSION_COUNT")
        ).count
        fruitless = 0
        while missing := set(itertools.islice((index for index in range(count) if index not in items), READ_AHEAD)):
            for index in sorted(missing):
                self._link.send(mavlink.MAVLink_mission_request_int_message(*target, index, store))
            fruitless += 1
            while missing and (reply := self._link.expect(_about(store, "MISSION_ITEM_INT"), RETRY_S)):
                if reply.seq in missing:
                    items[reply.seq], fruitless = item_of(reply), 0
                    missing.remove(reply.seq)
            if fruitless == TRIES:
                raise LinkError("the autopilot stopped answering during the read-back")
        self._link.send(mavlink.MAVLink_mission_ack_message(*target, mavlink.MAV_MISSION_ACCEPTED, store))
        return [items[index] for index in range(count)]

    def command(self, command: Command, *parameters: float) -> bool:
        reply = self._ask(
            self._command(command, *parameters),
            lambda message: message.get_type() == "COMMAND_ACK" and message.command == command,
        )
        return bool(reply.result == mavlink.MAV_RESULT_ACCEPTED)

    def ask_for_mode(self, mode: int) -> None:
        self._link.send(self._command(Command.SET_MODE, mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, mode))

    def parameter(self, name: str) -> float:
        request = self._parameter_request(name)
        reply = self._ask(request, lambda message: message.get_type() == "PARAM_VALUE" and message.param_id == name)
        return float(reply.param_value)

    def ask_for_parameter(self, name: str) -> None:
        """Ask once, without waiting. The answer appears in `telemetry.parameters`."""
        self._link.send(self._parameter_request(name))

    def tell(self, text: str, severity: Severity) -> None:
        for line in status_lines(text):
            self._link.send(mavlink.MAVLink_statustext_message(severity, line.encode()))

    def give_origin(self, origin: LatLon) -> None:
        lat_e7, lon_e7 = (round(degrees * 1e7) for degrees in origin)
        self._link.send(mavlink.MAVLink_set_gps_global_origin_message(self._link.target[0], lat_e7, lon_e7, 0))

    def give_motion(self, seconds: float, forward_mps: float, right_mps: float, down_mps: float) -> None:
        step_us, moved_m = round(seconds * 1e6), [seconds * speed for speed in (forward_mps, right_mps, down_mps)]
        self._moved_us += step_us
        self._link.send(mavlink.MAVLink_vision_position_delta_message(self._moved_us, step_us, [0] * 3, moved_m, 100))

    def give_altitude(self, altitude_m: float) -> None:
        """Send a DVL's height above the bottom as a downward range. Any thread may call this.

        The autopilot cannot tell two MAVLink rangefinders apart, so nothing is sent while BlueOS feeds it a Ping.
        """
        least_cm, most_cm = ALTITUDE_LIMITS_CM
        altitude_cm = round(altitude_m * 100)
        if self._link.sonar.blueos_is_pinging or not least_cm <= altitude_cm <= most_cm:
            return
        message = mavlink.MAVLink_distance_sensor_message(
            time_boot_ms=0,
            min_distance=least_cm,
            max_distance=most_cm,
            current_distance=altitude_cm,
            type=mavlink.MAV_DISTANCE_SENSOR_ULTRASOUND,
            id=0,
            orientation=mavlink.MAV_SENSOR_ROTATION_PITCH_270,
            covariance=255,  # unknown
        )
        self._link.send(message)

    def _parameter_request(self, name: str) -> Any:
        return mavlink.MAVLink_param_request_read_message(*self._link.target, name.encode(), -1)

    def _command(self, command: Command, *parameters: float) -> Any:
        padding = [0] * (7 - len(parameters))
        return mavlink.MAVLink_command_long_message(*self._link.target, command, 0, *parameters, *padding)

    def _ask(self, request: Any, is_reply: Callable[[Any], bool]) -> Any:
        for _ in range(TRIES):
            self._link.send(request)
            if reply := self._link.expect(is_reply, RETRY_S):
                return reply
        raise LinkError(f"the autopilot does not answer {request.get_type()}")


def _about(store: Store, *types: str) -> Callable[[Any], bool]:
    return lambda message: message.get_type() in types and message.mission_type == store
