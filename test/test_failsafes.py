"""The built-in autopilot's failsafes and battery, which SITL's defaults hide."""

import pytest
from blueboat import STOCK, STOCK_BLUEROV2
from test_preflight import booted, outing_with
from vehicles import AUTO, HOLD, route

from sgp_ipp_ros.vehicle.autopilot import ROVER_MODES, ROVER_SMART_RTL, SUB_MODES, SUB_SURFACE, Command
from sgp_ipp_ros.vehicle.wire import mavlink

STATION = mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 4, 3)
JOYSTICK = mavlink.MAVLink_manual_control_message(1, 0, 0, 500, 0, 0)
LONG_LEG = [(10, 10), (110, 10)]


def modes_after_silence(outing, last_message, seconds=12):
    outing.operator.send(last_message)
    modes = set()
    for _ in range(20 * seconds):
        outing.vehicle.firmware.tick()
        modes.add(outing.navigator.mode)
    return modes


@pytest.mark.parametrize(("options", "fires"), [(0, False), (1, True)])
def test_a_boats_failsafe_fires_in_hold_only_if_told_to(tmp_path, options, fires):
    boat = booted(tmp_path, STOCK | {"FS_OPTIONS": options})
    boat.command(Command.ARM, 1)
    boat.set_mode(HOLD)
    assert (ROVER_SMART_RTL in modes_after_silence(boat, STATION)) == fires


def test_a_blueboat_goes_on_in_auto_without_its_ground_station(tmp_path):
    boat = outing_with(tmp_path, STOCK).start()
    boat.fly(route(LONG_LEG), past_m=5)
    assert modes_after_silence(boat, STATION) == {AUTO}


@pytest.mark.parametrize(("action", "armed"), [(2, False), (0, True)])
def test_a_silent_joystick_disarms_a_stock_submarine(tmp_path, action, armed):
    submarine = booted(tmp_path, {"FS_PILOT_INPUT": action}, submarine=True)
    submarine.command(Command.ARM, 1)
    modes_after_silence(submarine, JOYSTICK, 4)
    assert submarine.navigator.armed == armed


def test_a_submarine_that_is_well_set_up_surfaces_without_its_ground_station(tmp_path):
    submarine = booted(tmp_path, submarine=True)
    submarine.command(Command.ARM, 1)
    assert SUB_SURFACE in modes_after_silence(submarine, STATION)


def test_following_the_bottom_without_a_range_disarms_a_stock_submarine(tmp_path):
    submarine = outing_with(tmp_path, STOCK_BLUEROV2, submarine=True)
    submarine.start(height_m=1, sonar_timeout_s=0, overrule_checks="bottom_range").flight.follow(route(LONG_LEG))
    submarine.until("flying")
    submarine.until("disarmed", 3)


@pytest.mark.parametrize("submarine", [False, True])
def test_keeping_station_needs_a_position(tmp_path, submarine):
    outing = booted(tmp_path, submarine=submarine)
    loiter = (SUB_MODES if submarine else ROVER_MODES).loiter
    outing.command(Command.ARM, 1)
    for has_gps in (False, True):
        outing.vehicle.firmware.gps = has_gps
        outing.set_mode(loiter)
        assert (outing.navigator.mode == loiter) == has_gps


def test_a_battery_without_a_capacity_has_no_percentage(tmp_path):
    assert booted(tmp_path, STOCK).telemetry.battery_percent is None
