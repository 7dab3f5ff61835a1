"""Whatever goes wrong, a survey ends at home with a map, or with an alert that says why not."""

import math
import re
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
import shapely
from sites import Site, along
from vehicles import route, true_bottom

from sgp_ipp_ros.planning.access import Access
from sgp_ipp_ros.planning.motion import StraightLegs
from sgp_ipp_ros.planning.settings import PathSettings
from sgp_ipp_ros.planning.shoals import Shoals
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support import InputError
from sgp_ipp_ros.survey import sequence
from sgp_ipp_ros.survey.homeward import Waters, way_home
from sgp_ipp_ros.survey.routes import junction
from sgp_ipp_ros.survey.sequence import Phase, Survey
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.survey.simulation import Simulation
from sgp_ipp_ros.vehicle.route import Progress, State

BAY = Site(shapely.box(0, 0, 120, 80))
HOME = (10, 10)
USUAL = {"start": BAY.text(HOME), "cell_m": 8, "kernel": "matern32"}
SPIT = shapely.box(-20, 36, 85, 44)


def bottom_with(shoal):
    """The shoal's outline is the contour of 2 m."""
    usual = true_bottom(BAY)
    points = BAY.metres(usual.grid.frame.to_degrees(usual.grid.centres().reshape(-1, 2)))
    off_m = shapely.distance(shoal.boundary, shapely.points(points))
    off_m[shapely.contains_xy(shoal, *points.T)] *= -1
    return replace(usual, depth_m=np.minimum(usual.depth_m, (2 + 0.4 * off_m).clip(0.6).reshape(usual.grid.shape)))


def fly(run, until=Phase.MAPPING):
    """Returns the alerts."""
    for _ in range(5000):
        if run.survey.entry.phase is until:
            return " ".join(run.survey.take_alerts())
        run.step()
    pytest.fail(f"the survey is stuck: {run.rigs[0].flight.progress}")


def true_place(run, vehicle=0):
    hull = run.boats[vehicle].hull
    return BAY.metres(BAY.area.frame.to_degrees((hull.place.real, hull.place.imag)))


def test_with_a_spit_between_the_pilots_end_and_home_the_boat_does_not_feel_its_way_along_it(tmp_path):
    # The pilot's two lanes go round the spit's tip, and end 40 m from home.
    settings = SurveySettings(budget_m=70, pilot_budget_m=280, min_depth_m=2, **USUAL)
    run = Simulation(BAY.area, bottom_with(SPIT), settings, tmp_path)
    alerts = fly(run, Phase.DONE)
    flown_m = run.rigs[0].flight.progress.distance_m
    assert math.dist(true_place(run), HOME) < 3 and (tmp_path / "map.tif").exists()
    assert flown_m < 1.25 * 280  # little more than back along the pilot
    foretold_m = float(re.findall(r"overruns the budget by (\d+) m", alerts)[-1])
    assert -10 < flown_m - 70 - foretold_m < 50  # backing off from the last shoal comes on top
    assert f"{flown_m - 70:.0f} m over the budget" in alerts


def test_what_a_bar_leaves_of_the_budget_is_spent(tmp_path):
    settings = SurveySettings(budget_m=300, pilot_budget_m=0, min_depth_m=2, **USUAL)
    run = Simulation(BAY.area, bottom_with(shapely.box(80, -20, 88, 100)), settings, tmp_path)
    assert "shallow water" not in fly(run)
    assert 0.8 * 300 < run.boats[0].hull.distance_m < 1.03 * 300
    assert math.dist(true_place(run), HOME) < 3


@pytest.mark.parametrize("error", [InputError("no room to turn."), ZeroDivisionError()])
def test_a_failed_plan_sends_the_boat_home_from_a_free_end_too(tmp_path, monkeypatch, error):
    monkeypatch.setattr(sequence, "plan_fleet", Mock(side_effect=error))
    run = Simulation(BAY.area, true_bottom(BAY), SurveySettings(budget_m=120, end="free", **USUAL), tmp_path)
    alerts = fly(run)
    assert (str(error) or "ZeroDivisionError") in alerts and "overruns" not in alerts
    assert math.dist(true_place(run), HOME) < 3


def test_a_survey_that_is_called_home_in_its_pilot_is_mapped(tmp_path):
    run = Simulation(BAY.area, true_bottom(BAY), SurveySettings(budget_m=400, **USUAL), tmp_path)
    while run.rigs[0].flight.progress.distance_m < 40:
        run.step()
    run.rigs[0].flight.order("return")
    fly(run, Phase.DONE)
    assert math.dist(true_place(run), HOME) < 3 and run.outcome().map.mapped.any()


def test_a_junction_is_a_waypoint_that_the_vehicle_still_holds_and_that_is_clear_of_shoals():
    planned = route([HOME, (30, 10), (60, 10), (90, 10), (90, 40), HOME], site=BAY)
    detour = BAY.degrees([HOME, (30, 10), (30, 50), (60, 50), (90, 40), (50, 70), HOME]).tolist()
    held = planned.model_copy(update={"waypoints": detour})
    progress = Progress(State.FLYING, "", BAY.degrees((20, 10)).tolist(), 1, 1, 7, 10.0, commanded=held)
    clear = Site(shapely.box(45, 0, 120, 80)).area.in_frame(BAY.area.frame).water
    for within, place, flown_m in [(None, (30, 50), 60), (clear, (60, 50), 90)]:
        found = junction(BAY.area, planned, progress, 20, StraightLegs(), within)
        assert (*BAY.metres(found.position), found.flown_m) == pytest.approx((*place, flown_m), abs=0.01)


class Desk:
    """A survey that is told of its vehicles by the test."""

    def __init__(self, folder, **asked):
        self.time_s = 0.0
        self.log = BAY.sounded(along([HOME, (100, 10), (100, 60)]))
        settings = SurveySettings(**USUAL | asked)
        self.survey = Survey(settings, folder, [lambda: self.log] * settings.robots, clock=lambda: self.time_s)

    def tell(self, *reports):
        for _ in range(10):
            if self.survey.entry.phase is not Phase.MAPPING:
                self.survey.advance(BAY.area, *reports)
        return [member.wanted for member in self.survey.entry.members]


AT_LAUNCH = Progress(State.READY, "ready", tuple(BAY.degrees(HOME)))


def at_end_of(flown, detail=""):
    count = len(flown.waypoints)
    return Progress(State.READY, detail, flown.waypoints[-1], flown.number, count, count, 100.0, finished=True)


def test_a_refused_route_is_followed_by_the_way_home_and_a_refused_way_home_by_the_map(tmp_path):
    desk = Desk(tmp_path, budget_m=200, waypoints=5)
    (pilot,) = desk.tell(AT_LAUNCH)
    refusing = at_end_of(pilot, "the route is refused: it has heights.")
    assert desk.tell(refusing)[0].name == "informative"
    desk.time_s += 31
    (way,) = desk.tell(refusing)
    assert (way.number, way.waypoints[0]) == (3, pilot.waypoints[-1])
    assert math.dist(BAY.metres(way.waypoints[-1]), HOME) < 0.1
    assert "it has heights" in desk.survey.take_alerts()[0]
    desk.time_s += 31
    desk.tell(refusing)
    assert desk.survey.entry.phase is Phase.MAPPING and "Call return" in desk.survey.take_alerts()[0]


def test_of_a_fleet_only_the_vehicle_whose_budget_is_too_short_is_sent_home(tmp_path):
    desk = Desk(tmp_path, robots=2, budgets_m="40,200", pilot_budget_m=30, waypoints=5)
    near, far = map(at_end_of, desk.tell(AT_LAUNCH, AT_LAUNCH))
    desk.survey.take_alerts()
    routes = desk.tell(near._replace(position=tuple(BAY.degrees((110, 10)))), far)
    assert [sent.name for sent in routes] == ["homeward", "informative"]
    assert re.match(r"Vehicle 1: .* takes 100 m and overruns the budget by 6[01] m", desk.survey.take_alerts()[0])


def test_a_survey_that_cannot_begin_or_be_mapped_says_so_once_and_tries_again(tmp_path):
    survey = Desk(tmp_path / "narrow", budget_m=200, margin_m=50).survey
    for _ in range(2):
        with pytest.raises(InputError, match="leaves no water"):
            survey.advance(BAY.area, AT_LAUNCH)
    assert len(survey.take_alerts()) == 1 and survey.entry.phase is Phase.WAITING

    desk = Desk(tmp_path / "silent", budget_m=200)
    desk.tell(at_end_of(*desk.tell(AT_LAUNCH))._replace(cut_short=True))
    desk.log = Soundings.of([])
    with pytest.raises(InputError):
        desk.survey.advance(BAY.area, AT_LAUNCH)
    assert desk.survey.take_alerts() == ["No map can be made: there are no soundings to map. Check the sonar."]


def waters_with(shoal, track=(HOME, (11, 10))):
    area = BAY.area
    zones = Site(shoal).area.in_frame(area.frame).water
    shoals = Shoals(area, 2)
    return Waters(area, zones, lambda ends: shoals.access(zones, ends, 3), lambda: BAY.sounded(along(track)))


def way_from(start, waters, setbacks=0, **asked):
    way = way_home(waters, PathSettings(**asked), BAY.degrees(start), BAY.degrees(HOME), setbacks)
    BAY.judge(way.path.lat_lon, math.inf, 3)
    return shapely.LineString(BAY.metres(way.path.lat_lon)), way.warnings


def test_the_way_home_is_the_shortest_round_a_known_spit():
    way, warnings = way_from((10, 70), waters_with(SPIT))
    taut_m = 2 * math.dist((10, 70), (88, 47)) + 14
    assert way.distance(SPIT) > 2.9 and way.length == pytest.approx(taut_m, rel=0.02) and not warnings


@pytest.mark.parametrize("shoal", [SPIT, shapely.box(-20, -20, 140, 100) - shapely.box(6, 6, 14, 74)])
def test_the_way_home_keeps_the_turn_radius_even_where_shoals_leave_no_room_to_turn(shoal):
    way, _ = way_from((10, 70), waters_with(shoal), turn_radius_m=6)
    legs = np.diff(way.coords, axis=0) @ [1, 1j]
    assert (np.abs(np.angle(legs[1:] / legs[:-1])) < math.radians(25)).all()
    assert way.distance(shoal) > 1


def test_the_way_home_over_a_bar_is_told():
    _, warnings = way_from((10, 70), waters_with(shapely.box(-20, 36, 140, 44)))
    assert "shallow water" in warnings[0]


def test_a_boat_that_has_drifted_out_is_led_home_from_the_nearest_water():
    waters = Waters(BAY.area, shapely.Polygon(), lambda ends: Access(BAY.area), None)
    way, _ = way_from((60, -2), waters)
    assert math.dist(way.coords[0], (60, 3)) < 0.1


@pytest.mark.parametrize(("setbacks", "keeps_to_track"), [(1, False), (2, True)])
def test_each_shoal_met_makes_a_longer_way_over_sounded_water_worth_while(setbacks, keeps_to_track):
    track = [HOME, (50, 10), (50, 60), (10, 60), (10, 50)]
    way, _ = way_from((10, 50), waters_with(shapely.Point(10, 38).buffer(5), track), setbacks)
    assert shapely.LineString(track).buffer(11).covers(way) == keeps_to_track
