"""Orders that wait, routes that are refused, and journals that are lost."""

import numpy as np
import pytest
import shapely
from sites import POND
from vehicles import AUTO, LAUNCH, LOITER, MANUAL, BuiltIn, Outing, route

from sgp_ipp_ros.support import InputError
from sgp_ipp_ros.vehicle.route import State

LOOP = [(10, 10), (100, 10), (100, 70), (10, 70), (10, 12)]
LOOP_M = 298


@pytest.fixture
def boat(tmp_path):
    return Outing(BuiltIn(), tmp_path)


def cut_link(boat):
    boat.link.loss = 1
    boat.until("heartbeat")


@pytest.mark.parametrize("outage_s", [1, 30])
@pytest.mark.parametrize("order", ["return", "pause"])
def test_an_order_from_an_outage_never_takes_the_helm_from_the_operator(boat, order, outage_s):
    boat.start().fly(route(LOOP), past_m=20)
    cut_link(boat)
    boat.flight.order(order)
    boat.set_mode(MANUAL)
    boat.idle(outage_s)
    boat.link.loss = 0
    boat.idle(20)
    assert (boat.flight.progress.state, boat.telemetry.mode) == (State.YIELDED, MANUAL)
    assert f"the order to {order} is dropped" in boat.alerts


def test_a_resume_is_dropped_if_the_operator_has_changed_the_mode_since(boat):
    boat.start().fly(route(LOOP), past_m=20)
    boat.set_mode(LOITER)
    boat.until("yielding")
    cut_link(boat)
    boat.flight.order("resume")
    boat.set_mode(MANUAL)
    boat.link.loss = 0
    boat.idle(15)
    assert boat.telemetry.mode == MANUAL


@pytest.mark.parametrize(("outage_s", "mode"), [(2, LOITER), (20, AUTO)])
def test_an_order_outlasts_a_short_outage_and_not_a_long_one(boat, outage_s, mode):
    boat.start().fly(route(LOOP), past_m=20)
    cut_link(boat)
    boat.flight.order("pause")
    boat.idle(outage_s)
    boat.link.loss = 0
    boat.idle(10)
    assert boat.telemetry.mode == mode


def test_an_order_outlasts_the_flights_own_slow_upload(boat):
    boat.start().until("waiting for the planner")
    write = boat.autopilot.write

    def slow_write(*arguments):
        boat.flight.order("pause")
        boat.autopilot.wait(25)
        write(*arguments)

    boat.autopilot.write = slow_write
    boat.flight.follow(route(LOOP))
    boat.until("paused", 60)


@pytest.mark.parametrize("home", [(60, 40), (-50, 10)])
def test_a_route_whose_home_is_ashore_is_refused(boat, home):
    boat.start().until("waiting for the planner")
    boat.flight.follow(route(LOOP).model_copy(update={"home": tuple(POND.degrees(home))}))
    boat.idle(10)
    assert "is refused: the home" in boat.alerts
    assert not boat.said("MISSION_COUNT")


def test_a_first_leg_along_the_shore_is_refused(boat):
    boat.start().until("waiting for the planner")
    boat.flight.follow(route([(1, 0.1), (119, 0.1)]))
    boat.idle(10)
    assert "within the margin" in boat.alerts


def test_giving_way_ends_by_itself(boat):
    boat.start().fly(route(LOOP), past_m=20)
    boat.flight.give_way(15)
    boat.idle(12)
    assert boat.telemetry.mode == LOITER
    boat.idle(8)
    assert boat.telemetry.mode == AUTO


def spoil_journal(boat, how):
    for file in boat.folder.glob("mission_journal.json*"):
        if how == "missing":
            file.unlink()
        elif how == "damaged with its copy" or file.suffix == ".json":
            file.write_bytes(file.read_bytes()[:40])


@pytest.mark.parametrize("how", ["damaged", "missing", "damaged with its copy"])
def test_without_its_journal_the_flight_goes_on_and_flies_nothing_twice(boat, how):
    boat.start().fly(route(LOOP, budget=310), past_m=170)
    spoil_journal(boat, how)
    boat.start().fly(route(LOOP, budget=310))
    assert "journal" in boat.alerts
    assert boat.line().length == pytest.approx(LOOP_M, abs=8)
    assert boat.flight.progress.distance_m == pytest.approx(LOOP_M, abs=8)


@pytest.mark.parametrize("how", ["missing", "damaged with its copy"])
def test_if_the_autopilots_mission_is_no_help_the_boat_holds_and_can_be_sent_home(boat, how):
    boat.start().fly(route(LOOP), past_m=120)
    boat.flight.order("return")
    boat.until("returning home")
    boat.idle(5)
    spoil_journal(boat, how)
    boat.start().flight.follow(route(LOOP))
    boat.idle(20)
    assert (boat.flight.progress.state, boat.telemetry.mode) == (State.PAUSED, LOITER)
    assert "the journal is lost" in boat.alerts
    boat.flight.order("return")
    boat.until(lambda: boat.flight.progress.finished)
    assert boat.place.distance(shapely.Point(LAUNCH)) < 2


def test_a_lost_journal_stops_the_boat_even_without_a_planner_and_over_restarts(boat):
    boat.start().fly(route(LOOP), past_m=30)
    spoil_journal(boat, "damaged with its copy")
    boat.start().idle(10)
    boat.start().idle(10)
    assert (boat.flight.progress.state, boat.telemetry.mode) == (State.PAUSED, LOITER)
    with pytest.raises(InputError, match="Take the helm"):
        boat.flight.order("return")


def test_a_lost_journal_does_not_take_the_helm_from_the_operator(boat):
    boat.start().fly(route(LOOP), past_m=30)
    boat.set_mode(MANUAL)
    spoil_journal(boat, "missing")
    boat.start().idle(10)
    boat.flight.follow(route(LOOP))
    boat.idle(20)
    assert (boat.flight.progress.state, boat.telemetry.mode) == (State.YIELDED, MANUAL)


def test_a_new_survey_with_the_same_plan_is_flown_from_its_start(boat):
    corners = [LAUNCH, (40, 10), (40, 25), LAUNCH]
    boat.start().fly(route(corners))
    spoil_journal(boat, "missing")
    since = len(boat.track)
    boat.start().fly(route(corners))
    assert np.max(shapely.distance(boat.line(since), shapely.points(corners))) < 2
