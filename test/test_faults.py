"""Faults that only the built-in vehicle can be made to show."""

import pytest
import shapely
from sites import POND, Site, bottom
from vehicles import AUTO, HOLD, LOITER, RTL, BuiltIn, Outing, route

from sgp_ipp_ros.support import InputError
from sgp_ipp_ros.vehicle.autopilot import Store
from sgp_ipp_ros.vehicle.route import State
from sgp_ipp_ros.vehicle.transport import checked_address
from sgp_ipp_ros.vehicle.wire import Wire, mavlink

LOOP = [(10, 10), (100, 10), (100, 70), (10, 70), (10, 12)]


@pytest.fixture
def boat(tmp_path):
    return Outing(BuiltIn(), tmp_path)


def test_a_path_longer_than_the_store_is_flown_in_parts(boat):
    boat.vehicle.firmware.navigator.stores.capacity[Store.MISSION] = 5
    corners = [(10 + 8 * step, 10 + 8 * (step % 2)) for step in range(12)]
    boat.start().fly(route(corners))
    assert shapely.distance(boat.line(), shapely.points(corners)).max() < 2


@pytest.mark.parametrize(
    ("path", "cause"), [(route([(10, 10), (110, 70)]), "leaves the area"), (route(LOOP, budget=100), "its budget")]
)
def test_an_unsafe_route_is_refused_whoever_planned_it(boat, path, cause):
    boat.start().until("waiting for the planner")
    boat.flight.follow(path)
    boat.idle(20)
    assert cause in " ".join(message.text for message in boat.said("STATUSTEXT"))
    assert not boat.said("MISSION_COUNT")


def test_a_stalled_boat_holds_until_told_to_resume(boat):
    boat.start().fly(route(LOOP), past_m=20)
    boat.vehicle.firmware.hull.stuck = True
    boat.until("no headway", 60)
    boat.vehicle.firmware.hull.stuck = False
    boat.idle(30)
    assert boat.telemetry.mode == LOITER
    boat.flight.order("resume")
    boat.until(lambda: boat.flight.progress.finished)


def test_a_lost_fix_holds_the_boat_until_it_is_back(boat):
    boat.start().fly(route(LOOP), past_m=20)
    boat.vehicle.firmware.gps = False
    boat.until(lambda: boat.telemetry.mode == HOLD, 5)
    boat.vehicle.firmware.gps = True
    boat.until(lambda: boat.flight.progress.finished)


def test_a_vehicle_that_wanders_has_its_path_trimmed_to_the_budget(boat):
    zigzag = [(10, 10), (100, 10), (100, 70), (10, 70), (40, 55), (10, 40), (40, 25), (10, 12)]
    boat.start().fly(route(zigzag, budget=375), past_m=20)
    hull = boat.vehicle.firmware.hull
    for hull.current_mps in [3j, -3j] * 2 + [0]:
        boat.idle(3)
    boat.until(lambda: boat.flight.progress.finished)
    assert 360 < boat.line().length < 1.03 * 375
    assert boat.place.distance(shapely.Point(zigzag[-1])) < 2
    assert len(boat.said("MISSION_COUNT")) == 2


def test_a_frozen_sonar_is_reported(boat):
    boat.start().fly(route(LOOP), past_m=20)
    boat.vehicle.firmware.sonar = "frozen"
    boat.until("frozen", 40)


def test_a_false_mission_complete_is_not_believed(boat):
    boat.start().fly(route(LOOP), past_m=20)
    boat.vehicle.firmware.navigator.finish()
    boat.until("far from the end", 5)
    assert not boat.flight.progress.finished


def test_a_low_battery_turns_for_home_in_time_to_keep_the_reserve(tmp_path):
    boat = Outing(BuiltIn(range_m=320), tmp_path)
    boat.start().fly(route(LOOP))
    assert boat.flight.progress.cut_short
    assert boat.place.distance(shapely.Point(10, 10)) < 2
    assert 17 < boat.vehicle.firmware.hull.battery_percent < 28
    assert boat.line().distance(POND.water.boundary) > 1.5


def test_abort_stops_for_good_and_only_return_moves_the_boat(boat):
    boat.start().fly(route(LOOP), past_m=50)
    boat.flight.order("abort")
    boat.idle(5)
    boat.flight.order("resume")
    boat.flight.follow(route(LOOP, number=2))
    boat.idle(30)
    assert boat.telemetry.mode == LOITER
    boat.flight.order("return")
    boat.until(lambda: boat.place.x < 12)


def test_without_autostart_it_waits_for_the_start_service(boat):
    boat.start(autostart=False).flight.follow(route(LOOP))
    boat.until("waiting for the start service")
    with pytest.raises(InputError, match="nothing to resume"):
        boat.flight.order("resume")
    assert not boat.telemetry.armed
    boat.flight.order("start")
    boat.until("flying")


def test_it_waits_while_the_vehicle_is_outside_the_area(boat):
    boat.site = Site(shapely.box(20, 0, 120, 80))
    boat.start().until("to be inside the area")
    boat.idle(60)
    assert not boat.telemetry.armed


def test_it_does_not_start_against_a_failsafe(boat):
    boat.start().until("waiting for the planner")
    boat.set_mode(RTL)
    boat.until("while the vehicle returns")
    boat.flight.follow(route(LOOP))
    boat.idle(20)
    assert boat.telemetry.mode == RTL


def test_a_journal_of_another_area_stops_the_boat_until_its_own_is_given(boat):
    boat.start().fly(route(LOOP), past_m=10)
    boat.site = Site(shapely.box(0, 0, 60, 30))
    boat.start().until("fresh:=true")
    boat.idle(60)
    assert boat.telemetry.mode == LOITER
    assert boat.place.x < 30
    assert "not in this area" in boat.alerts
    boat.site = POND
    boat.start().until(lambda: boat.flight.progress.finished)


def test_a_restart_keeps_yielding_to_the_operator(boat):
    boat.start().fly(route(LOOP), past_m=20)
    boat.set_mode(HOLD)
    boat.start().idle(30)
    assert (boat.flight.progress.state, boat.telemetry.mode) == (State.YIELDED, HOLD)


def test_other_vehicles_and_ground_stations_are_ignored(boat):
    boat.start().fly(route(LOOP), past_m=20)
    for system, kind in ((2, mavlink.MAV_TYPE_SURFACE_BOAT), (255, mavlink.MAV_TYPE_GCS)):
        stranger = Wire(system, 1, boat.vehicle.firmware._outbox.append)
        stranger.send(mavlink.MAVLink_heartbeat_message(kind, 3, 0, HOLD, 4, 3))
        stranger.send(mavlink.MAVLink_mission_item_reached_message(len(LOOP)))
    boat.idle(2)
    assert (boat.flight.progress.state, boat.telemetry.mode) == (State.FLYING, AUTO)


@pytest.mark.parametrize(("held", "expected"), [({"depth_m": 2}, 2), ({"height_m": 1.5}, None)])
def test_a_submarine_keeps_its_depth_or_height_and_sounds_the_seabed(tmp_path, held, expected):
    submarine = Outing(BuiltIn(submarine=True), tmp_path)
    submarine.start(**held).fly(route(LOOP[:2]))
    seabed = bottom([(100, 10)])[0]
    assert submarine.vehicle.depth_m == pytest.approx(expected or seabed - 1.5, abs=0.5)
    assert submarine.rig.samples[-1].depth_m == pytest.approx(seabed, abs=0.2)


def test_a_submarine_that_disarms_is_not_taken_to_have_finished(tmp_path):
    submarine = Outing(BuiltIn(submarine=True), tmp_path)
    submarine.start(depth_m=2).fly(route(LOOP), past_m=20)
    submarine.set_parameter("FS_GCS_ENABLE", 2)
    submarine.operator.send(mavlink.MAVLink_heartbeat_message(mavlink.MAV_TYPE_GCS, 8, 0, 0, 4, 3))
    submarine.until("disarmed", 10)
    submarine.idle(30)
    assert not (submarine.flight.progress.finished or submarine.telemetry.armed)


@pytest.mark.parametrize("address", ["survey.tlog", "udp:host", "tcp:127.0.0.1:99999", "mcast:"])
def test_only_real_links_are_opened(address):
    with pytest.raises(ValueError, match="should be /dev/NAME"):
        checked_address(address)
