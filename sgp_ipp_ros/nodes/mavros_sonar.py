"""MAVROS's range, passed on only while it is known to point down.

`rangefinder_pub` carries one of the autopilot's rangefinders, whichever way that points, and a Range has no field for
the direction. So it is looked up: in MAVROS's configuration, or else in the autopilot's RNGFNDn_ORIENT.
"""

import time
from collections.abc import Callable
from typing import Any

import yaml
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Range

from sgp_ipp_ros.formats.bags import drivers
from sgp_ipp_ros.nodes.base import SurveyNode
from sgp_ipp_ros.vehicle.autopilot import Ping
from sgp_ipp_ros.vehicle.checks.common import DOWN

TOPIC = "rangefinder_pub"  # DISTANCE_SENSOR. rangefinder/rangefinder repeats a dead sonar's last reading for ever.
DOWN_NAMES = ("PITCH_270", str(DOWN))  # as MAVROS's configuration may spell it
LOOKUP_S = 2.0  # between look-ups, which show what the operator has changed
PATIENCE_S = 90.0  # with an unknown direction before that is reported, since MAVROS first fetches the parameters
UNKNOWN = "MAVROS does not tell which way it points. Enable its param plugin, or give it the orientation PITCH_270."


class MavrosSonar:
    """Runs in the node's callbacks, and never waits for an answer."""

    def __init__(self, node: SurveyNode, namespace: str, wanted: int | None, on_ping: Callable[[Ping], None]) -> None:
        """`wanted` is the n of the RNGFNDn that the user has named as the sonar, if any."""
        self._node = node
        self._wanted = wanted
        self._on_ping = on_ping
        self._configuration = _Lookup(node, f"{namespace}/distance_sensor", self._on_configuration)
        self._orientation = _Lookup(node, f"{namespace}/param", self._on_orientation)
        self._rangefinder = 1
        self._fault = UNKNOWN  # why the range is not used, or empty while it is
        self._reported = ""
        self._first_range_s: float | None = None
        node.listen(Range, f"{namespace}/{TOPIC}", self._on_range, qos_profile_sensor_data)
        node.every(LOOKUP_S, lambda: self._configuration.ask("config"))

    def _on_configuration(self, value: Any) -> None:
        try:
            sensor = yaml.safe_load(value.string_value)[TOPIC]
            self._rangefinder = int(sensor["id"]) + 1
        except (yaml.YAMLError, KeyError, TypeError, ValueError):
            self._fault = UNKNOWN
            return

        if self._wanted is not None and self._wanted != self._rangefinder:
            self._fault = f"it is RNGFND{self._rangefinder}. In MAVROS, set the id of {TOPIC} to {self._wanted - 1}."
        elif "orientation" not in sensor:
            self._orientation.ask(f"RNGFND{self._rangefinder}_ORIENT")
        elif str(sensor["orientation"]) in DOWN_NAMES:
            self._fault = ""  # MAVROS itself drops the ranges that point elsewhere
        else:
            self._fault = f"it does not point down. In MAVROS, set the orientation of {TOPIC} to PITCH_270."

    def _on_orientation(self, value: Any) -> None:
        if value.type != ParameterType.PARAMETER_INTEGER:
            return  # MAVROS is fetching the parameters, as it does again after a break in the link
        if value.integer_value == DOWN:
            self._fault = ""
        else:
            self._fault = (
                f"RNGFND{self._rangefinder} does not point down. If it is the sonar, set RNGFND{self._rangefinder}"
                f"_ORIENT to {DOWN}. If not, give {TOPIC} the sonar's id in MAVROS."
            )

    def _on_range(self, message: Any) -> None:
        if self._fault:
            self._report()
            return
        self._reported = ""
        time_s = drivers.stamp_of(message) or 0.0
        self._on_ping(Ping(time_s, message.range, message.min_range, message.max_range, rangefinder=self._rangefinder))

    def _report(self) -> None:
        if self._first_range_s is None:
            self._first_range_s = time.monotonic()
        is_early = self._fault == UNKNOWN and time.monotonic() - self._first_range_s < PATIENCE_S
        if self._fault != self._reported and not is_early:
            self._reported = self._fault
            self._node.alert(f"MAVROS's range is not used: {self._fault}")


class _Lookup:
    """Asks another node for one parameter at a time, and calls back with its value."""

    def __init__(self, node: SurveyNode, other_node: str, callback: Callable[[Any], None]) -> None:
        self._client = node.create_client(GetParameters, f"{other_node}/get_parameters")
        self._callback = callback
        self._request: Any = None

    def ask(self, name: str) -> None:
        if self._request is not None:
            self._client.remove_pending_request(self._request)
        if self._client.service_is_ready():
            self._request = self._client.call_async(GetParameters.Request(names=[name]))
            self._request.add_done_callback(self._on_reply)

    def _on_reply(self, request: Any) -> None:
        for value in request.result().values:
            self._callback(value)
