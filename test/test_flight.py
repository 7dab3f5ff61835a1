"""Flying safely, on the built-in boat and on real ArduPilot alike."""

import pytest
import shapely
from sites import POND, Site
from vehicles import AUTO, LOITER, MANUAL, RTL, route

from sgp_ipp_ros.survey.sequence import Phase, Survey
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle import geofence
from sgp_ipp_ros.vehicle.autopilot import Store
from sgp_ipp_ros.vehicle.route import State

ROUND_THE_ISLAND = [(10, 10), (100, 10), (100, 70), (10, 70), (10, 12)]


def assert_at(outing, place):
    assert outing.place.distance(shapely.Point(place)) < 4


def test_by_default_the_operator_arms_and_is_told_so(outing):
    outing.start(arm=False).flight.follow(route(ROUND_THE_ISLAND))
    outing.until("waiting for the operator to arm")
    outing.idle(20)
    assert not outing.telemetry.armed
    assert "SGP: waiting for the operator to arm" in [message.text for message in outing.said("STATUSTEXT")]
    assert 255 not in {message.get_srcSystem() for message in outing.said("HEARTBEAT")}
    outing.command(400, 1)
    outing.until("flying")


def test_a_path_is_replaced_under_way_and_after_the_last_has_finished(outing):
    outing.start().fly(route(ROUND_THE_ISLAND), past_m=30)
    outing.fly(route([(40, 10), (40, 22), (20, 22)], number=2))
    assert_at(outing, (20, 22))
    outing.fly(route([(20, 22), (20, 50)], number=3))
    assert_at(outing, (20, 50))
    assert outing.line().bounds[2] < 80


@pytest.mark.parametrize("mode", [MANUAL, RTL])
@pytest.mark.parametrize("hand_back", ["resume", "AUTO"])
def test_the_operator_always_wins_and_can_give_the_helm_back(outing, mode, hand_back):
    outing.start().fly(route(ROUND_THE_ISLAND[:3]), past_m=40)
    outing.set_mode(mode)
    outing.until("yielding")
    outing.idle(15)
    assert outing.telemetry.mode == mode
    outing.flight.order("resume") if hand_back == "resume" else outing.set_mode(AUTO)
    outing.until(lambda: outing.flight.progress.finished)
    assert_at(outing, (100, 70))
    assert POND.water.covers(outing.line())


def test_pause_holds_and_return_goes_home_round_the_island(outing):
    outing.start().fly(route(ROUND_THE_ISLAND), past_m=145)
    outing.flight.order("pause")
    outing.until(lambda: outing.telemetry.mode == LOITER)
    outing.flight.order("return")
    outing.until(lambda: outing.flight.progress.finished)
    assert_at(outing, (10, 10))
    assert outing.line().distance(POND.water.boundary) > 1


def test_a_silent_sonar_holds_the_boat_until_it_speaks_again(outing):
    outing.start().fly(route(ROUND_THE_ISLAND), past_m=10)
    outing.vehicle.set_sonar(False)
    outing.until(lambda: outing.telemetry.mode == LOITER)
    outing.vehicle.set_sonar(True)
    outing.until("flying")


def test_the_area_can_be_the_autopilots_fence_which_is_replaced_only_when_told(outing):
    outing.start(upload_fence=True).until("waiting for the planner")
    assert outing.telemetry.fence_enabled
    outing.start(area=False).until("waiting for the planner")
    assert outing.flight.area.water.area == pytest.approx(POND.water.area, rel=1e-3)

    outing.site = Site(shapely.Point(30, 30).buffer(50, quad_segs=100))
    outing.start(upload_fence=True).until("has a fence of its own")
    outing.start(upload_fence=True, replace_fence=True).until("waiting for the planner")
    assert len(outing.autopilot.read(Store.FENCE)) <= geofence.MAX_VERTICES
    uploaded = outing.flight.area.in_frame(outing.site.area.frame).water
    assert outing.site.area.water.buffer(0.01).covers(uploaded)
    assert uploaded.area > 0.98 * outing.site.water.area


def test_the_default_circle_is_found_before_it_cuts_the_path(outing):
    outing.start().until("waiting for the planner")
    for name, value in {"FENCE_TYPE": 6, "FENCE_RADIUS": 60, "FENCE_ENABLE": 1}.items():
        outing.set_parameter(name, value)
    outing.flight.follow(route(ROUND_THE_ISLAND))
    outing.until("60 m circle cuts the area")
    outing.set_parameter("FENCE_TYPE", 4)
    outing.until("flying")


@pytest.mark.parametrize("fault", ["20% lost", "outage", "operator", "restarts"])
def test_a_survey_finishes_inside_its_fence_and_budget(outing, fault):
    def start():
        earlier = outing.rig.samples if outing.survey else []
        outing.start(upload_fence=True).rig.samples += earlier
        settings = SurveySettings(
            budget_m=250, pilot_budget_m=120, margin_m=6, waypoints=14, cell_m=4, kernel="matern32"
        )
        outing.survey = Survey(settings, outing.folder, outing.rig.soundings)

    outing.link.loss = 0.2 * (fault == "20% lost")
    start()
    for phase in (Phase.PILOT, Phase.INFORMATIVE):
        outing.until(lambda: outing.survey.entry.phase is phase)  # noqa: B023
        since = len(outing.track)
        outing.fly(outing.survey.entry.route, past_m=40)
        if fault == "outage":
            outing.link.loss, back_s = 1, outing.time_s + 30
            outing.until(lambda: outing.time_s > back_s and "heartbeat" in outing.flight.detail)  # noqa: B023
            outing.link.loss = 0
        elif fault == "operator":
            outing.set_mode(RTL)
            outing.idle(12)
            assert outing.flight.progress.state is State.YIELDED
            outing.set_mode(AUTO)
        elif fault == "restarts":
            start()
    outing.until(lambda: outing.survey.entry.phase is Phase.DONE)
    assert outing.survey.entry.route.number == 2
    assert 0.85 * 250 < outing.line(since).length < 1.03 * 250
    assert POND.water.covers(outing.line())
    assert_at(outing, (10, 10))
