"""`sgp-ipp check`, on the built-in vehicles and on real ArduPilot."""

import json
import re

import pytest
import shapely
from blueboat import MENDS, STOCK, STOCK_BLUEROV2
from sites import POND, Site
from test_cli import run  # noqa: F401
from vehicles import ArduPilot, BuiltIn, Faulty, Outing

from sgp_ipp_ros.nodes.demo import free_port
from sgp_ipp_ros.vehicle import transport
from sgp_ipp_ros.vehicle.wire import Wire, mavlink

CAPACITY_MAH = MENDS["BATT_CAPACITY"]


class Dock:
    """A built-in vehicle that has booted, at the other end of any address that the command is given."""

    def __init__(self, monkeypatch, run, parameters, version=(4, 6, 2), **hull):  # noqa: F811
        vehicle = BuiltIn(**hull)
        self.firmware = vehicle.firmware
        self.parameters = self.firmware.navigator.parameters
        self.parameters.update(parameters)
        self.firmware.install(version)
        self.firmware.navigator.set_fence(POND.area)
        self.parameters.update({name: value for name, value in parameters.items() if name.startswith("FENCE")})
        while self.firmware.time_s < 45:
            self.firmware.tick()
        self.firmware.sent()
        self.link = Faulty(vehicle.transport)
        self.link.close = lambda: None
        self.link.trouble = ""
        monkeypatch.setattr(transport, "Port", lambda address: self.link)
        self._run = run

    def printed(self, status, options=""):
        return self._run(f"check --connection udpin:127.0.0.1:14600 {options}", status).out

    def report(self, status, options=""):
        return json.loads(self.printed(status, f"{options} --json"))


@pytest.fixture
def dock(monkeypatch, run):  # noqa: F811
    return lambda parameters=(), **more: Dock(monkeypatch, run, dict(parameters), **more)


def settings_in(text):
    """What a reader of the printed words would set."""
    words = " ".join(text.split())
    settings = {name: float(value) for name, value in re.findall(r"([A-Z][A-Z0-9_]+) to (\d+(?:\.\d+)?)", words)}
    if "Set BATT_CAPACITY to the mAh" in words:
        settings["BATT_CAPACITY"] = CAPACITY_MAH
    return settings


def checks_in(report):
    return {problem["check"]: problem["level"] for problem in report["problems"]}


@pytest.mark.parametrize("submarine", [False, True])
def test_the_built_in_vehicles_have_no_problem(dock, submarine):
    vehicle = dock(submarine=submarine)
    report = vehicle.report(0, "--height 2" if submarine else "")
    assert report["problems"] == []
    assert (report["firmware"], report["battery_percent"], report["fence_items"]) == ("4.6.2", 100, 8)
    assert POND.metres(report["position"]) == pytest.approx((10, 10), abs=1)
    assert report["range_m"] == pytest.approx(vehicle.firmware.hull.bottom_m, abs=0.15)


@pytest.mark.parametrize("loss", [0, 0.2])
def test_a_stock_blueboat_is_mended_by_what_is_printed(dock, loss):
    boat = dock(STOCK)
    boat.link.loss = loss
    printed = boat.printed(3)
    assert settings_in(printed) == MENDS | {"FENCE_ENABLE": 1}
    boat.parameters.update(settings_in(printed))
    printed = boat.printed(0)
    assert "No problems found" in printed
    assert "100% at each power-on" in printed


def test_a_stock_bluerov2_is_mended_by_what_is_printed(dock):
    submarine = dock(STOCK_BLUEROV2 | {"RNGFND1_MAX_CM": 700}, version=(4, 5, 0), submarine=True)
    assert checks_in(submarine.report(3, "--height 2")) == {
        "bottom_range": "stop",
        "battery": "warning",
        "joystick_failsafe": "warning",
        "station_failsafe": "warning",
        "terrain_failsafe": "warning",
    }
    submarine.firmware.blueos = True
    submarine.parameters.update(settings_in(submarine.printed(1, "--height 2")))
    submarine.printed(0, "--height 2")


BOAT_FAULTS = [
    ("fence_action", 3, {"FENCE_ACTION": 5}),
    ("fence_action", 1, {"FENCE_ACTION": 1}),
    ("fence_action", 1, {"FENCE_ACTION": 0}),
    ("fence_type", 1, {"FENCE_TYPE": 2}),
    ("failsafe_action", 3, {"FS_ACTION": 5}),
    ("failsafe_action", 1, {"FS_ACTION": 2}),
    ("failsafe_in_hold", 1, {"FS_OPTIONS": 0}),
    ("battery_failsafe", 1, {"BATT_FS_CRT_ACT": 5}),
    ("battery", 1, {"BATT_MONITOR": 3}),
    ("mission_end", 1, {"MIS_DONE_BEHAVE": 3}),
    ("loiter", 1, {"LOIT_TYPE": 1, "TURN_RADIUS": 2}),
    ("loiter", 1, {"LOIT_SPEED_GAIN": 0.1}),
    ("margin", 1, {"LOIT_RADIUS": 2}),
    ("margin", 1, {"FENCE_MARGIN": 3}),
    ("sonar", 3, {"RNGFND1_ORIENT": 0}),
]
SUBMARINE_FAULTS = [
    ("bottom_range", 3, {"WPNAV_RFND_USE": 0}),
    ("bottom_range", 3, {"RNGFND1_ORIENT": 0}),
    ("battery_failsafe", 1, {"BATT_FS_LOW_ACT": 2}),
    ("units", 1, {"WPNAV_SPEED": 0.7}),
]


@pytest.mark.parametrize(
    ("submarine", "check", "status", "parameters"),
    [(False, *fault) for fault in BOAT_FAULTS] + [(True, *fault) for fault in SUBMARINE_FAULTS],
    ids=str,
)
def test_each_fault_is_named_alone_with_the_setting_that_mends_it(dock, submarine, check, status, parameters):
    vehicle = dock(parameters, submarine=submarine)
    options = "--height 2" if submarine else ""
    (problem,) = vehicle.report(status, options)["problems"]
    assert problem["check"] == check
    vehicle.parameters.update(problem["set"])
    vehicle.report(0, options)


def test_a_straight_return_is_safe_where_no_land_is_in_the_way(dock, tmp_path):
    Site(shapely.box(0, 0, 40, 25)).write(tmp_path / "bay.geojson")
    dock({"FENCE_ACTION": 1}).report(0, f"--area {tmp_path}/bay.geojson")


def test_the_circle_is_found_before_the_fence_is_enabled(dock, tmp_path):
    POND.write(tmp_path / "pond.geojson")
    boat = dock({"FENCE_ENABLE": 0, "FENCE_TYPE": 6, "FENCE_RADIUS": 60})
    assert settings_in(boat.printed(1, f"--area {tmp_path}/pond.geojson")) == {"FENCE_TYPE": 4}


@pytest.mark.parametrize(
    ("version", "expected"), [((4, 6, 2), {"RNGFND1_MAX_CM": 5000}), ((4, 7, 0), {"RNGFND1_MAX": 50})]
)
def test_a_sonars_limit_is_named_as_the_firmware_names_it(dock, version, expected):
    boat = dock({"RNGFND1_MAX_CM": 700}, version=version)
    assert settings_in(boat.printed(1)) == expected
    boat.parameters.update(expected)
    boat.printed(0)


def test_firmware_that_cannot_rewind_a_mission_is_refused(dock):
    assert checks_in(dock(version=(4, 0, 3)).report(3)) == {"firmware": "stop"}


def test_an_absent_parameter_matters_only_if_the_boat_may_depend_on_it(dock):
    boat = dock()
    del boat.parameters["LOIT_SPEED_GAIN"]
    boat.report(0)
    del boat.parameters["FENCE_ACTION"]
    assert checks_in(boat.report(3)) == {"fence_action": "stop"}


def test_a_missing_fix_and_a_silent_sonar_are_found(dock):
    boat = dock(gps=False)
    boat.firmware.sonar = "silent"
    boat.firmware.time_s += 5
    assert checks_in(boat.report(3)) == {"position": "stop", "arming": "stop", "sonar": "stop"}
    assert "sonar" not in checks_in(boat.report(3, "--no-sonar"))


def test_it_only_asks_and_needs_no_stream(dock):
    boat = dock(STOCK)
    stop_streams = mavlink.MAVLink_request_data_stream_message(1, 1, mavlink.MAV_DATA_STREAM_ALL, 0, 0)
    Wire(255, 190, boat.firmware.receive).send(stop_streams)
    assert boat.report(3)["range_m"] > 0
    assert_only_asked(boat.link.sent)


def assert_only_asked(packets):
    messages = Wire(0, 0, None).parse(b"".join(packets))
    reading = {"HEARTBEAT", "PARAM_REQUEST_READ", "MISSION_REQUEST_LIST", "MISSION_REQUEST_INT", "MISSION_ACK"}
    assert {message.get_type() for message in messages} <= reading | {"COMMAND_LONG"}
    assert {message.command for message in messages if message.get_type() == "COMMAND_LONG"} <= {
        mavlink.MAV_CMD_REQUEST_MESSAGE,
        mavlink.MAV_CMD_REQUEST_AUTOPILOT_CAPABILITIES,
        mavlink.MAV_CMD_RUN_PREARM_CHECKS,
    }
    assert 255 not in {message.get_srcSystem() for message in messages}  # which would arm the station's failsafe


def test_a_link_that_carries_nothing_or_one_way_is_an_error(dock, run):  # noqa: F811
    address = f"udpin:127.0.0.1:{free_port()}"
    assert f"{address}: no ArduPilot" in run(f"check --connection {address} --timeout 0.3", 2).err
    assert "--connection should be /dev/NAME" in run("check --connection boat", 2).err
    dock().link.send = lambda data: None
    assert "works both ways" in run(f"check --connection {address}", 2).err


@pytest.fixture
def sitl_outing(request, tmp_path):
    """Real ArduPilot, booted with a stock vehicle's parameters. The sonar stays SITL's own."""
    submarine = request.param
    stock = STOCK_BLUEROV2 if submarine else STOCK
    parameters = {name: value for name, value in stock.items() if name != "RNGFND1_TYPE"}
    vehicle = ArduPilot(tmp_path, submarine, parameters)
    POND.write(tmp_path / "pond.geojson")
    yield Outing(vehicle, tmp_path)
    vehicle.close()


def set_all(outing, parameters):
    for name, value in parameters.items():
        outing.set_parameter(name, value)
        outing.idle(0.5)
        assert outing.autopilot.parameter(name) == pytest.approx(value)


@pytest.mark.sitl
@pytest.mark.parametrize("sitl_outing", [False], indirect=True)
def test_real_rover_with_a_blueboats_parameters_is_mended_by_what_is_printed(sitl_outing, run, tmp_path):  # noqa: F811
    command = f"check --connection tcp:127.0.0.1:5763 --area {tmp_path}/pond.geojson"
    sitl_outing.start(arm=False).until("operator to arm")
    printed = run(command, 3).out
    assert "Rover 4.6" in printed
    assert settings_in(printed) == MENDS
    set_all(sitl_outing, settings_in(printed))
    mended = run(command, 0).out
    assert "No problems found" in mended
    print(printed, mended)


@pytest.mark.sitl
@pytest.mark.parametrize("sitl_outing", [True], indirect=True)
def test_real_sub_with_a_bluerov2s_failsafes_is_mended_by_what_is_printed(sitl_outing, run, tmp_path):  # noqa: F811
    command = f"check --connection tcp:127.0.0.1:5763 --area {tmp_path}/pond.geojson --height 1"
    sitl_outing.start(arm=False, depth_m=1).until("waiting for a position")
    sitl_outing.idle(45)
    printed = run(command, 1).out
    assert settings_in(printed).keys() == {"BATT_CAPACITY", "FS_GCS_ENABLE", "FS_PILOT_INPUT", "FS_TERRAIN_ENAB"}
    set_all(sitl_outing, settings_in(printed))
    print(printed, run(command, 0).out)
