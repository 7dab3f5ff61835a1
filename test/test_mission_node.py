"""The mission node and the logger as processes, with a stock BlueBoat's Ping and a Water Linked DVL."""

import math
import threading
import time

import pytest
from blueboat import STOCK
from geometry_msgs.msg import Vector3Stamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Range
from sites import POND
from std_msgs.msg import Float64, String
from vehicles import BuiltIn

from sgp_ipp_ros.formats.bags import reader
from sgp_ipp_ros.nodes.base import STREAM
from sgp_ipp_ros.vehicle.sim.links import serve
from sgp_ipp_ros.vehicle.wire import Wire


@pytest.fixture
def blueboat(stack):
    """The firmware, with `texts` for what a ground station would show."""
    firmware = BuiltIn().firmware
    firmware.navigator.set_fence(POND.area)
    firmware.navigator.parameters.update(STOCK | {"FENCE_ENABLE": 1, "RNGFND1_TYPE": 10})
    firmware.install((4, 2, 3))
    firmware.blueos = True
    firmware.rangefinders.confidence_percent = 30
    firmware.texts = []
    parser = Wire(0, 0, None)
    receive = firmware.receive

    def overhear(data):
        firmware.texts += [message.text for message in parser.parse(data) if message.get_type() == "STATUSTEXT"]
        receive(data)

    firmware.receive = overhear
    done = threading.Event()
    port = int(stack.connection.rpartition(":")[2])
    thread = threading.Thread(target=serve, args=(firmware, port, 10, lambda: not done.is_set()))
    thread.start()
    yield firmware
    done.set()
    thread.join()


def test_it_waits_warns_once_and_records_what_the_sonar_doubted(stack, blueboat):
    def shown(words):
        return " ".join(blueboat.texts).count(words)

    stack.watch(String, "alerts", 10)
    stack.watch(Range, "range", STREAM)
    stack.watch(Vector3Stamped, "range_raw", STREAM)
    others_alerts = stack.node.create_publisher(String, "alerts", 10)
    stack.start(only=("mission", "logger"), rate_hz=2)
    stack.until(lambda: "Set FENCE_ACTION to 4" in stack.progress.detail)
    stack.until(lambda: stack.node.count_subscribers("range_raw") == 2 and len(stack.heard["range_raw"]) > 20)

    blueboat.navigator.parameters["FENCE_ACTION"] = 4
    stack.until(lambda: any("FS_EKF_ACTION" in alert.data for alert in stack.heard["alerts"]))
    others_alerts.publish(String(data="from another node"))
    stack.until(lambda: shown("from another node"))
    assert shown("Set FS_OPTIONS to 1") == 1
    assert all(math.isnan(ping.range) for ping in stack.heard["range"])

    stack.stop()
    raw = [
        stored.decoded().vector for stored in reader.messages(stack.folder / "bag") if stored.topic.name == "/range_raw"
    ]
    assert {ping.y for ping in raw} == {30}
    assert raw[-1].x == pytest.approx(blueboat.hull.bottom_m, abs=0.2)


def test_the_logger_does_not_mirror_water_linkeds_odometry(stack):
    headings = stack.node.create_publisher(Float64, "heading", 10)
    readings = stack.node.create_publisher(Float64, "sonar", 10)
    velocities = stack.node.create_publisher(Odometry, "odom", 10)
    topics = {"position_topic": "none", "heading_topic": "heading", "sensor_topic": "sonar", "dvl_topic": "odom"}
    stack.start(only=("logger",), origin=POND.text((10, 10)), stamps="arrival", **topics)
    to_starboard = Odometry()
    to_starboard.header.frame_id = "dvl_link"
    to_starboard.twist.twist.linear.y = 1.0

    def has_logged():
        headings.publish(Float64(data=0.0))
        velocities.publish(to_starboard)
        readings.publish(Float64(data=5.0))
        time.sleep(0.03)
        return len(stack.heard["samples"]) > 20

    stack.until(has_logged)
    last = stack.heard["samples"][-1]
    east_m, north_m = POND.metres((last.latitude, last.longitude))
    assert east_m > 10.3  # which is to starboard of north
    assert north_m == pytest.approx(10, abs=0.05)
    assert stack.log_file.read_text().count("Set dvl_axes") == 1
