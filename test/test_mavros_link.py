"""The MAVROS link against single habits of MAVROS 2.12, played by the test's own node."""

import threading
from types import SimpleNamespace

import pytest
import rclpy
from rclpy.qos import qos_profile_sensor_data

msg = pytest.importorskip("mavros_msgs.msg", reason="mavros_msgs is not on PyPI, and none is sourced")

from mavros_msgs import srv  # noqa: E402
from rcl_interfaces.msg import ListParametersResult, ParameterType, ParameterValue  # noqa: E402
from rcl_interfaces.srv import GetParameters, ListParameters  # noqa: E402
from sensor_msgs.msg import NavSatFix, Range  # noqa: E402
from std_msgs.msg import Float64  # noqa: E402

from sgp_ipp_ros.nodes import mavros, mavros_sonar  # noqa: E402
from sgp_ipp_ros.nodes.base import LATCHED  # noqa: E402
from sgp_ipp_ros.vehicle.autopilot import Command, Item, LinkError, Severity, Store  # noqa: E402


class Bench:
    """Plays the mission node and its listener for the link, and MAVROS on the other side."""

    def __init__(self, stack, rangefinder=None):
        self.stack = stack
        self.settings = SimpleNamespace(rangefinder=rangefinder)
        self.create_client = stack.node.create_client
        self.create_publisher = stack.node.create_publisher
        self.listen = stack.node.create_subscription
        self.get_logger = stack.node.get_logger
        self.every = stack.node.create_timer
        self.alerts = []
        self.alert = self.alerts.append
        self.pings = []
        self.on_ping = self.pings.append
        self.poses = []
        self.link = mavros.MavrosAutopilot(self, "mavros", self)

    def on_pose(self, time_s, position, depth_m, heading_deg):
        self.poses.append((depth_m, heading_deg))

    def publisher(self, kind, topic, qos=10):
        publisher = self.create_publisher(kind, f"mavros/{topic}", qos)
        self.stack.until(publisher.get_subscription_count)
        return publisher

    def serve(self, kind, name, **fields):
        self.stack.node.create_service(kind, f"mavros/{name}", lambda *_: kind.Response(**fields))

    def in_flight_thread(self, call):
        """What the call raises, or else what it returns."""
        outcomes = []

        def run():
            try:
                outcomes.append(call())
            except LinkError as error:
                outcomes.append(error)

        threading.Thread(target=run).start()
        self.stack.until(lambda: outcomes)
        return outcomes[0]


@pytest.mark.parametrize(
    ("sensor", "orientation", "wanted", "alert"),
    [
        ("{id: 0}", 25, None, None),
        ("{id: 1, orientation: PITCH_270}", 0, 2, None),
        ("{id: 1}", 0, None, "RNGFND2 does not point down"),
        ("{id: 0, orientation: YAW_90}", 25, None, "set the orientation of rangefinder_pub to PITCH_270"),
        ("{id: 0}", 25, 2, "set the id of rangefinder_pub to 1"),
        ("{id: 0}", None, None, "does not tell which way it points"),
    ],
)
def test_only_a_range_that_points_down_is_a_ping(stack, monkeypatch, sensor, orientation, wanted, alert):
    monkeypatch.setattr(mavros_sonar, "LOOKUP_S", 0.2)
    if orientation is None:
        monkeypatch.setattr(mavros_sonar, "PATIENCE_S", 1)
    bench = Bench(stack, wanted)
    configuration = ParameterValue(type=ParameterType.PARAMETER_STRING, string_value=f"rangefinder_pub: {sensor}")
    bench.serve(GetParameters, "distance_sensor/get_parameters", values=[configuration])
    value = ParameterValue()
    if orientation is not None:
        value = ParameterValue(type=ParameterType.PARAMETER_INTEGER, integer_value=orientation)
    bench.serve(GetParameters, "param/get_parameters", values=[value])
    ranges = bench.publisher(Range, "rangefinder_pub")
    bench.every(0.05, lambda: ranges.publish(Range(range=3.0, max_range=50.0)))

    stack.until(lambda: bench.pings or bench.alerts)
    if alert is None:
        assert bench.pings[0].range_m == 3
    else:
        assert alert in bench.alerts[0]
        assert not bench.pings


def test_a_fix_is_told_with_its_own_height_and_heading(stack):
    bench = Bench(stack)
    bench.link.telemetry.is_submarine = True
    fixes = bench.publisher(NavSatFix, "global_position/global")
    heights = bench.publisher(Float64, "global_position/rel_alt")
    headings = bench.publisher(Float64, "global_position/compass_hdg")
    for count in (1, 2):
        fixes.publish(NavSatFix(latitude=47.0, longitude=8.0))
        heights.publish(Float64(data=-1.0 * count))
        headings.publish(Float64(data=10.0 * count))
        stack.until(lambda count=count: len(bench.poses) == count)
    assert bench.poses == [(1, 10), (2, 20)]


def test_a_long_text_arrives_whole(stack):
    bench = Bench(stack)
    stack.watch(msg.StatusText, "mavros/statustext/send", qos_profile_sensor_data, "texts")
    words = ["x" * 24, "y" * 25] * 10  # each pair would fill a line of 50
    bench.link.tell(" ".join([*words, "end"]), Severity.WARNING)
    stack.until(lambda: stack.heard["texts"] and stack.heard["texts"][-1].text.endswith("end"))
    assert " ".join(status.text[:49] for status in stack.heard["texts"]).split() == [*words, "end"]


def test_an_unanswered_command_is_no_refusal(stack):
    bench = Bench(stack)
    bench.serve(srv.CommandLong, "cmd/command", success=False, result=0)
    assert "does not answer command 400" in str(bench.in_flight_thread(lambda: bench.link.command(Command.ARM, 1)))


def test_no_push_is_queued_behind_one_that_hangs(stack, monkeypatch):
    monkeypatch.setattr(mavros, "ANSWER_S", 1.0)
    bench = Bench(stack)
    # A node that is never spun answers no more than MAVROS does while it waits for a lost packet.
    hanging = rclpy.create_node("hanging", context=stack.node.context)
    hanging.create_service(srv.WaypointPush, "mavros/mission/push", None)
    items = [Item.at(Command.WAYPOINT, 3, 47, 8)] * 2
    assert "does not answer" in str(bench.in_flight_thread(lambda: bench.link.write(Store.MISSION, items)))
    assert "to end a transfer" in str(bench.in_flight_thread(lambda: bench.link.write(Store.MISSION, [])))
    hanging.destroy_node()


def test_heartbeats_wait_for_the_parameters_and_a_numbered_mode_is_no_change(stack, monkeypatch):
    monkeypatch.setattr(mavros, "STEADY_S", 0)
    monkeypatch.setattr(mavros, "IDENTIFY_S", 0)
    bench = Bench(stack)
    listed = ListParametersResult(names=["BARO1_GND_PRESS", "BARO2_GND_PRESS"])
    bench.serve(ListParameters, "param/list_parameters", result=listed)
    bench.serve(srv.ParamPull, "param/pull", success=True)
    bench.serve(srv.VehicleInfoGet, "vehicle_info_get", vehicles=[msg.VehicleInfo(type=11)])
    states = bench.publisher(msg.State, "state", LATCHED)
    telemetry = bench.link.telemetry

    def beat(times):
        for _ in range(times):
            states.publish(msg.State(connected=True, armed=True, mode="AUTO"))
            bench.in_flight_thread(lambda: bench.link.wait(0.1))

    beat(5)
    assert not telemetry.heartbeats
    listed.names = ["NAME"] * 1300
    beat(5)
    assert telemetry.armed

    states.publish(msg.State(connected=True, armed=False, mode="CMODE(10)"))  # the first from a restarted MAVROS
    stack.until(lambda: not telemetry.armed)
    assert telemetry.mode == telemetry.modes.auto


def test_the_empty_list_of_a_restarted_mavros_is_not_another_mission(stack):
    bench = Bench(stack)
    bench.publisher(msg.WaypointList, "mission/waypoints").publish(msg.WaypointList(current_seq=4))
    stack.until(lambda: bench.link.telemetry.current_item == 4)
    assert bench.link.telemetry.last_item is None
