"""A stopped vehicle keeps its place, and one that has left the area comes back. Judged on the true track."""

import pytest
import shapely
from sites import POND
from vehicles import AUTO, HOLD, LAUNCH, LOITER, MANUAL, RTL, BuiltIn, Outing, route

from sgp_ipp_ros.vehicle.route import State

LOOP = [(10, 10), (100, 10), (100, 70), (10, 70), (10, 12)]
POSHOLD = 16
ARM = 400


def in_a_tide(folder, current_mps=0.3, **hull):
    """It sets south, onto the shore that the first leg runs along."""
    return Outing(BuiltIn(current_mps=current_mps, current_towards_deg=180, **hull), folder)


def drift_blind(boat, until_north_m):
    firmware = boat.vehicle.firmware
    firmware.gps = False
    boat.until(lambda: boat.place.y < until_north_m)
    assert boat.telemetry.mode == HOLD
    firmware.gps = True


@pytest.mark.parametrize("turn_radius_m", [None, 3])
@pytest.mark.parametrize("stop", ["pause", "abort", "silent sonar"])
def test_a_stopped_boat_keeps_its_place_in_a_tide(tmp_path, stop, turn_radius_m):
    boat = in_a_tide(tmp_path, turn_radius_m=turn_radius_m).start(turn_radius_m=turn_radius_m)
    boat.fly(route(LOOP), past_m=20)
    if stop == "silent sonar":
        boat.vehicle.set_sonar(False)
    else:
        boat.flight.order(stop)
    boat.until(lambda: boat.telemetry.mode == LOITER)
    stopped = boat.place
    since = len(boat.track)
    boat.idle(120)
    assert stopped.buffer(5).covers(boat.line(since))


def test_a_boat_keeps_its_place_while_it_waits_for_its_first_path(tmp_path):
    boat = in_a_tide(tmp_path).start()
    boat.until("waiting for the planner")
    boat.idle(90)
    assert shapely.Point(LAUNCH).buffer(4).covers(boat.line())
    boat.fly(route(LOOP[:2]))


@pytest.mark.parametrize("takeover", ["MANUAL", "disarm"])
def test_the_operator_wins_while_the_boat_waits_for_its_first_path(tmp_path, takeover):
    boat = in_a_tide(tmp_path, current_mps=0).start(arm=False)
    boat.until("operator to arm")
    boat.command(ARM, 1)
    boat.until(lambda: boat.telemetry.mode == LOITER)
    if takeover == "disarm":
        boat.command(ARM, 0)
        boat.until("operator to arm", 10)
        boat.command(ARM, 1)
    else:
        boat.set_mode(MANUAL)
        boat.idle(10)
        assert (boat.flight.progress.state, boat.telemetry.mode) == (State.YIELDED, MANUAL)
        boat.set_mode(AUTO)
    boat.until("waiting for the planner", 10)


def test_a_paused_boat_loiters_only_while_it_has_a_fix(tmp_path):
    boat = in_a_tide(tmp_path).start()
    boat.fly(route(LOOP), past_m=20)
    boat.flight.order("pause")
    boat.idle(5)
    drift_blind(boat, until_north_m=6)
    boat.idle(60)
    assert (boat.flight.progress.state, boat.telemetry.mode) == (State.PAUSED, LOITER)
    assert boat.place.y > 3


def test_an_autopilot_that_refuses_to_loiter_still_stops_and_flies(tmp_path):
    boat = Outing(BuiltIn(), tmp_path).start()
    navigator = boat.vehicle.firmware.navigator
    set_mode = navigator.set_mode
    navigator.set_mode = lambda mode: mode == LOITER or set_mode(mode)
    boat.fly(route(LOOP), past_m=20)
    boat.flight.order("pause")
    boat.idle(30)
    assert (boat.flight.progress.state, boat.telemetry.mode) == (State.PAUSED, HOLD)


@pytest.mark.parametrize("order", [None, "return"])
def test_a_boat_that_drifted_out_says_so_and_goes_back_in_by_the_shortest_leg(tmp_path, order):
    boat = in_a_tide(tmp_path).start()
    boat.fly(route(LOOP[:3]), past_m=50)
    if order:
        boat.flight.order(order)
    drift_blind(boat, until_north_m=-8)
    east_m = boat.place.x
    since = len(boat.track)
    boat.until(lambda: boat.flight.progress.finished)
    assert "has left the area" in boat.alerts
    outside = boat.line(since) - POND.water
    assert shapely.box(east_m - 2, -10, east_m + 2, 0.01).covers(outside)
    assert boat.place.distance(shapely.Point(LAUNCH if order else LOOP[2])) < 2


def test_a_boat_far_outside_keeps_its_place_and_asks_for_the_operator(tmp_path):
    boat = in_a_tide(tmp_path, current_mps=0.8).start()
    boat.fly(route(LOOP), past_m=20)
    drift_blind(boat, until_north_m=-40)
    boat.idle(40)
    assert "Take the helm" in boat.alerts
    assert boat.telemetry.mode == LOITER
    assert -46 < boat.place.y < -38


def test_leaving_the_area_under_the_operator_is_told_and_not_interfered_with(tmp_path):
    boat = in_a_tide(tmp_path).start()
    boat.fly(route(LOOP), past_m=20)
    boat.set_mode(MANUAL)
    boat.until(lambda: boat.place.y < -3)
    assert boat.alerts.count("has left the area") == 1
    assert boat.telemetry.mode == MANUAL


def test_a_submarine_that_is_swept_out_stops_until_told_to_go_back_in(tmp_path):
    submarine = Outing(BuiltIn(submarine=True), tmp_path).start(depth_m=1)
    submarine.fly(route(LOOP[:2]), past_m=20)
    hull = submarine.vehicle.firmware.hull
    hull.current_mps = -2.5j
    submarine.until("the submarine has left the area", 60)
    submarine.idle(3)
    hull.current_mps = 0j
    submarine.idle(30)
    assert (submarine.flight.progress.state, submarine.telemetry.mode) == (State.PAUSED, POSHOLD)
    assert abs(submarine.place.y) < 2
    submarine.flight.order("return")
    submarine.until(lambda: submarine.flight.progress.finished)
    assert submarine.place.distance(shapely.Point(LAUNCH)) < 2


@pytest.mark.parametrize(("action", "mode", "armed"), [(0, MANUAL, True), (1, RTL, True), (5, MANUAL, False)])
def test_the_built_in_fence_acts_as_its_parameter_says(tmp_path, action, mode, armed):
    boat = in_a_tide(tmp_path).start(upload_fence=True)
    boat.fly(route(LOOP), past_m=20)
    boat.set_parameter("FENCE_ACTION", action)
    boat.set_mode(MANUAL)
    boat.until(lambda: boat.vehicle.firmware.navigator.believed.imag < -40.2)
    boat.idle(1)
    assert (boat.telemetry.mode, boat.telemetry.armed) == (mode, armed)
