"""The paths that the flight lays itself obey the turn radius, from the heading that the boat has."""

import math

import numpy as np
import pytest
import shapely
import vehicles
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import POND, Site
from test_motion import tightest_turn, turns_deg
from test_shoals import LEAST_M, bottom_round
from vehicles import LAUNCH, LOITER, BuiltIn, Outing, route

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.vehicle.tasks import carried
from sgp_ipp_ros.vehicle.turns import Turns

RADIUS_M = 3
NO_STOPS = np.empty((0, 2))


def assert_can_be_followed(points, radius_m):
    assert tightest_turn(points) > 0.9 * radius_m
    assert turns_deg(points).max(initial=0) < 36


def with_a_rudder(folder, site=POND):
    return Outing(BuiltIn(site, turn_radius_m=RADIUS_M), folder, site).start(
        turn_radius_m=RADIUS_M, min_depth_m=LEAST_M
    )


@settings(max_examples=30)
@given(st.integers(0, 10_000), st.sampled_from([1.0, 3.0, 5.0]), st.floats(0, math.tau))
def test_any_path_is_rounded_within_the_margin_from_any_heading(seed, radius_m, heading_rad):
    fence = Fence(Area(POND.area.frame, POND.water), 3)
    corners = fence.nearest_safe(np.random.default_rng(seed).uniform((-10, -10), (130, 90), (5, 2)))
    straight = fence.router.through(np.vstack([(25, 40), corners, (95, 40)]))
    path = Turns(fence, fence, radius_m).rounded(straight, heading_rad, 0, NO_STOPS)

    astern = path[0] - radius_m * np.array([math.cos(heading_rad), math.sin(heading_rad)])
    assert_can_be_followed(np.vstack([astern, path]), radius_m)
    assert path[[0, -1]] == pytest.approx(straight[[0, -1]])
    assert POND.water.boundary.distance(shapely.LineString(path)) >= 3
    assert shapely.distance(shapely.LineString(path), shapely.points(corners)).max() < 13 * radius_m


def test_a_stop_with_a_task_is_not_cut_off():
    fence = Fence(Area(POND.area.frame, POND.water), 3)
    corners = np.array([(15.0, 15), (35, 15), (35, 60)])
    turns = Turns(fence, fence, RADIUS_M)
    for stops, miss_m in ((NO_STOPS, pytest.approx(1.2, abs=0.7)), (corners[1:2], pytest.approx(0, abs=1e-6))):
        assert shapely.LineString(turns.rounded(corners, 0, 0, stops)).distance(shapely.Point(corners[1])) == miss_m


def test_tasks_are_kept_when_a_first_turn_passes_over_the_end_of_a_round_trip():
    old = np.array([(20.0, 0), (20, 20), (0, 0)])
    new = np.vstack([(0, 0), (-3, 3), (0, 0), old])
    shot = Task(shoot=True)
    assert [row for row, task in carried(old, [shot, shot, Task()], new, None, True) if task.shoot] == [3, 4]


@pytest.mark.parametrize("reason", ["return", "pause", "shoal"])
def test_every_upload_obeys_the_radius_and_the_margin(tmp_path, monkeypatch, reason):
    shoal = shapely.Point(55, 12).buffer(5) if reason == "shoal" else shapely.Point(200, 200).buffer(1)
    monkeypatch.setattr(vehicles, "bottom", bottom_round(shoal))
    boat = with_a_rudder(tmp_path)
    boat.fly(route([LAUNCH, (95, 12), (95, 60), (40, 65)]), past_m=30 if reason == "shoal" else 110)
    if reason != "shoal":
        boat.flight.order(reason)
    if reason == "pause":
        boat.idle(10)
        boat.flight.order("resume")
    boat.until(lambda: boat.flight.progress.finished)

    assert len(boat.missions()) > 1
    for mission in boat.missions():
        assert_can_be_followed(mission, RADIUS_M)
        assert POND.water.boundary.distance(shapely.LineString(mission)) >= 2.99
    commanded = shapely.LineString(POND.metres(boat.flight.commanded))
    assert commanded.buffer(1.5).covers(boat.line())


def test_a_pilot_that_runs_at_the_shore_stops_with_room_to_turn(tmp_path):
    boat = with_a_rudder(tmp_path)
    boat.fly(route([LAUNCH, (116.9, 10)]).model_copy(update={"name": "pilot", "must_finish": False}))
    boat.fly(route([(116.9, 10), (80, 20)], number=2))
    assert POND.water.buffer(-2).covers(boat.line())
    assert not boat.alerts


def test_a_turn_that_needs_the_margin_stays_afloat_and_is_told_of(tmp_path):
    canal = Site(shapely.box(0, 5.2, 120, 14.8))
    boat = with_a_rudder(tmp_path, canal)
    boat.fly(route([LAUNCH, (110, 10)], site=canal), past_m=40)
    boat.flight.order("return")
    boat.until(lambda: boat.flight.progress.finished)
    assert "no room to turn within the margin" in boat.alerts
    assert canal.water.covers(boat.line())
    assert boat.place.distance(shapely.Point(LAUNCH)) < 2


def test_with_no_room_to_turn_at_all_the_boat_holds_and_says_so(tmp_path):
    ditch = Site(shapely.box(0, 6.8, 120, 13.2))
    boat = with_a_rudder(tmp_path, ditch)
    boat.fly(route([LAUNCH, (110, 10)], site=ditch), past_m=40)
    boat.flight.order("return")
    boat.idle(20)
    assert "no room to turn inside the area" in boat.alerts
    assert boat.telemetry.mode == LOITER
    assert ditch.water.covers(boat.line())
