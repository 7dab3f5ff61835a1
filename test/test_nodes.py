"""Surveys through the real nodes, each in a process of its own."""

import json
import math
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import shapely
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Path as PathMessage
from rclpy.qos import qos_profile_sensor_data
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import NavSatFix, PointCloud2, Temperature
from sites import POND, bottom
from stack import DOMAIN, FRUGAL
from std_msgs.msg import Float32, String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

import sgp_ipp_ros.msg as msg
import sgp_ipp_ros.srv as srv
from sgp_ipp_ros.formats import read_soundings
from sgp_ipp_ros.formats.bags import samples
from sgp_ipp_ros.nodes.base import LATCHED
from sgp_ipp_ros.soundings import Soundings

NODES = ("planner", "mission", "logger")


@pytest.mark.xdist_group("nodes")
def test_the_demo(tmp_path):
    command = [sys.executable, "-m", "sgp_ipp_ros.nodes.demo", tmp_path / "demo", "speedup:=40", "rate_hz:=2"]
    printed = subprocess.check_output(command, text=True, env=os.environ | {"ROS_DOMAIN_ID": str(DOMAIN)})
    assert float(re.search(r"map error: (\S+) m", printed)[1]) < 0.4
    assert {"map.tif", "map.png", "mission.plan"} < {file.name for file in (tmp_path / "demo").iterdir()}
    with AnyReader([tmp_path / "demo/bag"]) as reader:
        last = {topic.topic: reader.deserialize(data, topic.msgtype) for topic, _, data in reader.messages()}
        assert reader.topics["/samples"].msgcount > len(whole := read_soundings(tmp_path / "demo/bag")) - 1 > 1500
    assert set(last) == {"/area", "/motion", "/position", "/progress", "/range", "/samples", "/waypoints"}
    assert (last["/waypoints"].name, last["/progress"].finished) == ("informative", True)

    recorded = (tmp_path / "demo/bag/bag_0.mcap").read_bytes()
    (cut := tmp_path / "cut").mkdir()
    (cut / "bag_0.mcap").write_bytes(recorded[: len(recorded) * 7 // 10])
    assert len(read_soundings(cut)) / len(whole) == pytest.approx(0.7, abs=0.05)


def test_every_node_is_killed_in_every_phase_and_nothing_is_lost(stack, tmp_path):
    site = {"start": POND.text((10, 10)), **POND.arguments(tmp_path)}
    stack.start(budget_m=450, pilot_budget_m=400, speedup=12, sonar_timeout_s=1, upload_fence=True, **FRUGAL, **site)
    stack.watch(msg.Waypoints, "waypoints", LATCHED)
    for phase in ("pilot", "planning", "informative", "mapping"):
        stack.until(lambda: stack.phase == phase)  # noqa: B023
        # The phases in which the boat waits are too short to kill the nodes in turn.
        for victims in [[node] for node in NODES] * (phase in ("pilot", "informative")) or [NODES]:
            count = len(stack.heard["samples"])
            if len(victims) == 1:
                stack.until(lambda: stack.progress.state == "flying" and len(stack.heard["samples"]) > count + 20)  # noqa: B023
            assert stack.phase == phase
            stack.kill(*victims)
    stack.until(lambda: stack.phase == "done")
    stack.stop()
    paths = {(path.number, tuple(point.latitude for point in path.points)) for path in stack.heard["waypoints"]}
    assert sorted(number for number, _ in paths) == [1, 2]
    assert 400 < stack.progress.distance < 1.03 * 450
    published = {(sample.latitude, sample.longitude, sample.depth) for sample in stack.heard["samples"]}
    assert published <= set(map(tuple, Soundings.of(samples.recorded(stack.folder / "bag")[0]).rows[:, :3]))
    # The logger goes on at the dock while the map is made, so the map has what there was when that began.
    assert len(read_soundings(stack.folder / "soundings.csv")) >= 0.99 * count


def test_an_adaptive_survey_with_no_pilot_replans_and_comes_home(stack, tmp_path):
    asked = {"adaptive": True, "min_depth_m": 1, "start": POND.text((10, 10)), **FRUGAL}
    stack.start(budget_m=450, pilot_budget_m=0, speedup=15, **asked, **POND.arguments(tmp_path))
    stack.watch(msg.Itinerary, "itinerary", LATCHED)
    stack.until(lambda: stack.progress.distance > 30)
    stack.crawl_until(lambda: stack.progress.route > 1)
    stack.until(lambda: stack.phase == "mapping")
    assert stack.heard["itinerary"] and all(offer.continues for offer in stack.heard["itinerary"])
    track = shapely.LineString(POND.metres([(one.latitude, one.longitude) for one in stack.heard["samples"]]))
    assert 380 < stack.progress.distance < 1.03 * 450 and POND.water.covers(track)
    assert math.dist(track.coords[-1], (10, 10)) < 8


def test_services_topics_and_bad_messages(stack, tmp_path):
    live = FRUGAL | {"map_period_s": 1}
    stack.start(budget_m=300, pilot_budget_m=300, autostart=False, **live, **POND.arguments(tmp_path))
    for kind, topic in ((PathMessage, "path"), (PathMessage, "track"), (MarkerArray, "shore"), (PointCloud2, "map")):
        stack.watch(kind, topic, LATCHED)
    stack.watch(DiagnosticArray, "/diagnostics", 10)
    stack.until(lambda: "waiting for the start service" in stack.progress.detail)
    assert "nothing to resume" in stack.call(Trigger, "mission/resume").message
    assert stack.call(Trigger, "mission/start").success
    stack.until(lambda: stack.progress.distance > 100)
    assert stack.call(Trigger, "mission/pause").success

    nonsense = {
        "waypoints": msg.Waypoints(number=9, budget=math.nan),
        "samples": msg.Sample(latitude=math.inf, depth=math.nan, quantity="\n"),
        "area": String(data="{"),
        "progress": msg.Progress(state="sunk"),
    }
    for topic, message in nonsense.items():
        stack.node.create_publisher(type(message), topic, LATCHED).publish(message)
    planned = stack.call(srv.Plan, "planner/plan", budget=200.0, options="{end: free, margin_m: 6}")
    assert POND.judge([(point.latitude, point.longitude) for point in planned.waypoints.points], 200, 6) > 180
    placed = stack.call(srv.Place, "planner/place", method="discrete-sgp", count=4, options="{candidates: 150}")
    assert len(placed.sensors) == 4 and placed.sigma[4] < 0.9 * placed.sigma[0], placed.message
    assert "method: should be one of" in stack.call(srv.Place, "planner/place", method="best", count=4).message
    assert "margin: there is no such setting" in stack.call(srv.Plan, "planner/plan", options="margin: 6").message
    mapped = stack.call(srv.Reconstruct, "planner/reconstruct", file_name="now.csv", cell=4.0)
    assert len(Path(mapped.file).read_text().splitlines()) == pytest.approx(POND.water.area / 16, rel=0.1)
    assert not stack.call(srv.Reconstruct, "planner/reconstruct", file_name="../map.csv").success

    assert stack.call(Trigger, "mission/return").success
    stack.until(lambda: stack.phase == "done")
    assert stack.progress.cut_short
    assert len(stack.heard["shore"][-1].markers) == 2
    assert min(len(stack.heard[topic][-1].poses) for topic in ("path", "track")) > 4
    x, y, z, depth, sigma = np.frombuffer(stack.heard["map"][-1].data, "<f4").reshape(-1, 5).T
    assert (np.ptp(x), np.ptp(y), -z.mean()) == pytest.approx((120, 80, depth.mean()), abs=4)
    assert sigma.max() > 5 * sigma.min() > 0
    assert {array.status[0].name for array in stack.heard["/diagnostics"]} >= {f"/{node}" for node in NODES}
    assert stack.log_file.read_text().count("Ignored a bad message") >= 2


def test_a_submarine_without_gps_reckons_its_position_and_maps_the_seabed(stack, tmp_path):
    dock = {"speedup": 8, "start": POND.text((10, 10)), "origin": POND.text((10, 10)), **POND.arguments(tmp_path)}
    budgets = {"budget_m": 250, "pilot_budget_m": 150}
    stack.start(overlay="simulated_submarine", submarine=True, gps=False, **budgets, **FRUGAL, **dock)
    stack.until(lambda: stack.phase == "done")
    sounded = read_soundings(stack.folder / "bag")
    track = POND.metres(sounded.lat_lon)
    assert np.std(sounded.depth_m - bottom(track)) < 0.15
    assert (np.diff(sounded.position_sigma_m) >= 0).all()
    assert sounded.position_sigma_m[-1] == pytest.approx(0.02 * shapely.LineString(track).length, rel=0.3)


@pytest.mark.parametrize(
    ("quantity", "reading"), [("depth", Float32(data=7.5)), ("temperature", Temperature(temperature=7.5))]
)
def test_the_logger_takes_best_effort_drivers(stack, quantity, reading):
    topics = {"position_topic": "gnss/fix", "sensor_topic": "probe", "stamps": "auto", "quantity": quantity}
    stack.start(only=["logger"], **topics)
    fixes = stack.node.create_publisher(NavSatFix, "gnss/fix", qos_profile_sensor_data)
    readings = stack.node.create_publisher(type(reading), "probe", qos_profile_sensor_data)
    fix = NavSatFix(latitude=47.0, longitude=8.0)
    fix.status.status, fix.header.stamp.sec = 0, 12  # the receiver's own clock
    stack.node.create_timer(0.05, lambda: (fixes.publish(fix), readings.publish(reading)))
    stack.until(lambda: len(stack.heard["samples"]) > 10, 60)
    sounded = read_soundings(stack.folder / "bag")
    assert (sounded.quantity, *sounded.rows[-1, :3]) == (quantity, 47, 8, 7.5)
    assert sounded.time_s[-1] == pytest.approx(time.time(), abs=60)


def test_a_node_names_a_misspelt_parameter(stack):
    stack.start(only=["boat"])
    (file := stack.folder / "typo.yaml").write_text(json.dumps({"logger": {"ros__parameters": {"sensor_topik": "a"}}}))
    stack.crew.start_node("logger", file)
    assert stack.crew.processes["logger"].wait(60) == 2
    assert "sensor_topik: there is no such setting" in stack.log_file.read_text()
