"""Keeping a fleet apart, in its plans and under way."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from sites import Site
from vehicles import BuiltIn, Outing, true_bottom

from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.gp import Model
from sgp_ipp_ros.planning import Plan, PlanSettings, Task, plan_fleet
from sgp_ipp_ros.planning.deconfliction import keep_apart
from sgp_ipp_ros.planning.motion import StraightLegs
from sgp_ipp_ros.survey import pilots
from sgp_ipp_ros.survey.entry import Member
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.survey.simulation import Simulation
from sgp_ipp_ros.survey.traffic import LONGEST_HOLD_S, Traffic
from sgp_ipp_ros.vehicle.route import Progress, Route, State

LAKE = Site(shapely.box(0, 0, 120, 80))
AREA = LAKE.area
SPEED_MPS = 1.5
CROSSING = [[(10, 40), (70, 40)], [(40, 10), (40, 70)]]  # both reach (40, 40) after 20 s
HEAD_ON = [[(10, 20), (10, 40), (70, 40), (70, 20)], [(70, 60), (70, 41), (10, 41), (10, 60)]]
CURRENT = {"current_mps": 0.3, "current_towards_deg": 45}


def plans_of(paths, settings):
    return [Plan(AREA, LAKE.degrees(path), 3, SPEED_MPS, legs=StraightLegs.of(settings)) for path in paths]


def closest_m(plans):
    """By sampling the tracks in still water, with no code of the product's."""
    tracks = []
    for plan in plans:
        times_s, places = [0.0], [LAKE.metres(plan.lat_lon[0])]
        for place, task in zip(LAKE.metres(plan.lat_lon), plan.each_task, strict=True):
            arriving_s = times_s[-1] + np.linalg.norm(place - places[-1]) / SPEED_MPS
            times_s += [arriving_s, arriving_s + task.wait_s]
            places += [place, place]
        tracks.append([np.interp(np.arange(0, 600, 0.1), times_s, axis) for axis in np.transpose(places)])
    return min(np.hypot(*np.subtract(one, other)).min() for one, other in combinations(tracks, 2))


def waits_s(plan):
    return sum(task.wait_s for task in plan.tasks)


@pytest.mark.parametrize("paths", [CROSSING, HEAD_ON])
def test_one_wait_avoids_a_near_miss(paths):
    settings = PlanSettings(robots=2)
    before = plans_of(paths, settings)
    after = keep_apart(before, settings)
    assert closest_m(before) < 1.1
    assert closest_m(after) > 5
    assert sorted(waits_s(plan) > 0 for plan in after) == [False, True]
    for old, new in zip(before, after, strict=True):
        np.testing.assert_array_equal(old.lat_lon, new.lat_lon)


def test_a_round_trip_is_reversed_where_there_is_no_time_to_wait():
    settings = PlanSettings(robots=2, time_budget_s=40)
    before = plans_of([[(10, 40), (30, 40), (30, 25), (10, 40)], [(30, 60), (30, 38), (60, 60)]], settings)
    after = keep_apart(before, settings)
    assert closest_m(before) < 1 < 5 < closest_m(after)
    assert [waits_s(plan) for plan in after] == [0, 0]
    np.testing.assert_array_equal(after[0].lat_lon, before[0].lat_lon[::-1])


@pytest.mark.parametrize("rules", [{"time_budget_s": 41}, {"budget_m": 53.2, **CURRENT}])
def test_no_wait_is_added_that_a_budget_cannot_pay_for(rules):
    settings = PlanSettings(robots=2, **rules)
    assert [waits_s(plan) for plan in keep_apart(plans_of(CROSSING, settings), settings)] == [0, 0]


def test_a_timed_plan_takes_its_wait_out_of_a_later_one():
    settings = PlanSettings(robots=2, time_budget_s=70.1)
    timed = {"model": Model(lengthscale_m=20, timescale_s=100), "tasks": (Task(), Task(wait_s=30))}
    after = keep_apart([replace(plan, **timed) for plan in plans_of(CROSSING, settings)], settings)
    assert closest_m(after) > 5
    assert [waits_s(plan) for plan in after] == [30, 30]


@pytest.mark.parametrize("rules", [{"budget_m": 120}, {"time_budget_s": 88}])
def test_a_planned_fleet_is_kept_apart_within_its_guarantees(rules):
    # Each must cross the lake to the far side of the other.
    asked = {"starts": LAKE.degrees([(5, 20), (5, 60)]).tolist(), "ends": LAKE.degrees([(115, 60), (115, 20)]).tolist()}
    rules = rules | asked | {"robots": 2}
    model = Model(lengthscale_m=30)
    assert closest_m(plan_fleet(AREA, PlanSettings(separation_m=0, **rules), None, model)) < 5

    fleet = plan_fleet(AREA, PlanSettings(**rules), None, model)
    assert closest_m(fleet) > 5
    assert not fleet.encounters
    for plan, end in zip(fleet, asked["ends"], strict=True):
        length_m = LAKE.judge(plan.lat_lon, rules.get("budget_m", np.inf), 3)
        assert length_m / SPEED_MPS + waits_s(plan) <= rules.get("time_budget_s", np.inf)
        np.testing.assert_allclose(plan.lat_lon[-1], end, atol=1e-7)


def test_pilots_are_kept_apart():
    launches = [LatLon(*launch) for launch in LAKE.degrees([(10, 10), (10, 26)])]
    settings = SurveySettings(robots=2, budget_m=400, pilot_budget_m=200)
    assert closest_m([pilots.pilot(AREA, settings, *each)[0] for each in enumerate(launches)]) < 5
    fleet, routes = pilots.for_fleet(AREA, settings, launches)
    assert closest_m(fleet) > 5
    assert [route.tasks for route in routes] == [list(plan.tasks) for plan in fleet]


def members_of(paths):
    rules = {"number": 1, "name": "test", "budget_m": 200, "margin_m": 3, "must_finish": True}
    waypoints = [LAKE.degrees(path).tolist() for path in paths]
    return [Member(launch=own[0], route=Route(waypoints=own, home=own[0], **rules)) for own in waypoints]


def report_at(place, state=State.FLYING):
    return Progress(state, "", LatLon(*LAKE.degrees(place)), route=1, reached=1, total=2)


@pytest.mark.parametrize("state", [State.PAUSED, State.YIELDED, State.HOLDING])
def test_a_stopped_vehicle_gets_no_order_and_is_warned_of(state):
    traffic = Traffic(PlanSettings(robots=2))
    assert traffic.watch(AREA, members_of(CROSSING), [report_at((30, 40)), report_at((40, 39), state)], 0) == {}
    (alert,) = traffic.take_alerts()
    assert "1 and 2 will be 1.0 m apart in 7 s" in alert

    traffic.watch(AREA, members_of(CROSSING), [report_at((37, 40)), report_at((40, 39), state)], 5)
    assert traffic.take_alerts() == ["Vehicles 1 and 2 are only 3.2 m apart."]


def test_nobody_waits_for_ever_for_a_vehicle_that_makes_no_headway():
    traffic = Traffic(PlanSettings(robots=2))
    members = members_of(CROSSING)
    reports = [report_at((31, 40)), report_at((40, 31))]
    held = [[], []]
    for now_s in range(0, 400, 10):
        orders = traffic.watch(AREA, members, reports, now_s)
        assert sum(seconds > 0 for seconds in orders.values()) <= 1
        for vehicle in (0, 1):
            held[vehicle].append("x" if orders.get(vehicle) else " ")
    longest = max(len(spell) for own in held for spell in "".join(own).split())
    assert 0 < 10 * longest <= LONGEST_HOLD_S + 10


def test_the_end_of_giving_way_does_not_resume_a_boat_that_was_paused_meanwhile(tmp_path):
    boat = Outing(BuiltIn(), tmp_path).start()
    boat.fly(members_of([[(10, 10), (100, 10)]])[0].route, past_m=5)
    boat.flight.give_way(10)
    boat.until("giving way")
    boat.flight.order("pause")
    boat.idle(2)
    boat.flight.give_way(0)
    boat.idle(15)
    assert boat.flight.progress.state is State.PAUSED


def fly(paths, folder, planner_dies=False):
    """Fly built-in boats along the paths. Returns their closest true distance, and the alerts."""
    members = members_of(paths)
    settings = SurveySettings(robots=len(paths), budget_m=200, starts=[member.launch for member in members])
    run = Simulation(AREA, true_bottom(), settings, folder)
    for rig, member in zip(run.rigs, members, strict=True):
        rig.flight.follow(member.route)

    tracks = [[] for _ in paths]
    is_watching = True
    while not all(rig.flight.progress.finished for rig in run.rigs):
        behind = int(np.argmin([boat.time_s for boat in run.boats]))
        boat = run.boats[behind]
        assert boat.time_s < 300
        run.rigs[behind].step()
        tracks[behind].append((boat.time_s, boat.hull.place))
        if is_watching:
            reports = [rig.flight.progress for rig in run.rigs]
            for vehicle, seconds in run.traffic.watch(AREA, members, reports, boat.time_s).items():
                run.rigs[vehicle].flight.give_way(seconds)
                is_watching = not planner_dies

    moments_s = np.arange(0, 300, 0.1)
    places = [np.interp(moments_s, np.real(track)[:, 0], np.array(track)[:, 1]) for track in tracks]
    return min(np.abs(one - other).min() for one, other in combinations(places, 2)), run.traffic.take_alerts()


@pytest.mark.parametrize("paths", [CROSSING, HEAD_ON, [*CROSSING, [(61, 61), (19, 19)]]])
def test_built_in_boats_on_a_collision_course_give_way_and_finish(tmp_path, paths):
    apart_m, alerts = fly(paths, tmp_path)
    assert apart_m > 5
    assert alerts
    assert all("gives way" in alert for alert in alerts)


def test_a_boat_that_gives_way_goes_on_if_the_planner_dies(tmp_path):
    assert "gives way" in fly(CROSSING, tmp_path, planner_dies=True)[1][0]
