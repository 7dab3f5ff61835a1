"""Shallow water: finding it in the soundings, backing off from it and going round it."""

import json

import numpy as np
import pytest
import shapely
import vehicles
from sites import POND, Site, along, lanes
from vehicles import LAUNCH, LOITER, MANUAL, BuiltIn, Outing, route

from sgp_ipp_ros.formats.geojson import zones_of, zones_text
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.planning.shoals import Shoals
from sgp_ipp_ros.support import InputError
from sgp_ipp_ros.vehicle import trail
from sgp_ipp_ros.vehicle.lookout import MOST_MET, Lookout, Memory
from sgp_ipp_ros.vehicle.route import State

LEAST_M, SLOPE = 2.0, 0.15
ROCK, REEF = shapely.Point(55, 10).buffer(5), shapely.box(40, -20, 75, 18)
EAST = [(10, 10), (90, 10)]
MODEL = Model(lengthscale_m=25, variance_m2=4, noise_variance_m2=0.001)


def bottom_round(shoal):
    """The shoal's outline is the contour of the least depth."""

    def depth(points):
        off_m = shapely.distance(shoal.boundary, shapely.points(points))
        inside = shapely.contains_xy(shoal, *np.transpose(points))
        return (LEAST_M + SLOPE * np.where(inside, -off_m, off_m)).clip(0.6, 6)

    return depth


@pytest.fixture
def launch(tmp_path, monkeypatch):
    def launched(shoal, **hull):
        monkeypatch.setattr(vehicles, "bottom", bottom_round(shoal))
        return Outing(BuiltIn(**hull), tmp_path).start(min_depth_m=LEAST_M)

    return launched


@pytest.fixture
def reef(monkeypatch):
    monkeypatch.setattr(vehicles, "bottom", bottom_round(REEF))


def past_contour_m(boat, shoal):
    track = shapely.points(boat.line().coords)
    return shapely.distance(shoal.boundary, track[shapely.contains(shoal, track)]).max(initial=0)


def assert_legal(boat, end, budget=1000, within=2):
    assert boat.flight.progress.finished
    assert boat.place.distance(shapely.Point(end)) < within
    assert POND.water.buffer(-1.5).covers(boat.line())
    assert boat.line().length < 1.03 * budget
    POND.judge(boat.flight.commanded, budget, margin=1.5)


def finish(boat):
    boat.until(lambda: boat.flight.progress.finished, 900)


def uploads(boat):
    return len(boat.said("MISSION_COUNT"))


def test_a_boat_backs_off_along_its_track_and_goes_round(reef, outing):
    outing.start(min_depth_m=LEAST_M).flight.follow(route(EAST))
    outing.until(lambda: outing.flight.shoals)
    came, stopped = outing.line(), len(outing.track)
    outing.until(lambda: outing.place.x < 37.5, 60)
    assert came.distance(outing.place) < 1.5
    assert np.abs(np.array(outing.line(stopped).xy[1]) - 10).max() < 5
    finish(outing)
    assert_legal(outing, EAST[-1], within=4)
    print(f"{past_contour_m(outing, REEF):.1f} m past the contour")
    # ArduPilot's motorboat coasts, and needs headway to turn.
    assert past_contour_m(outing, REEF) < (3 if isinstance(outing.vehicle, BuiltIn) else 15)


def test_a_submarine_counts_its_own_depth(launch):
    boat = launch(ROCK, submarine=True).start(min_depth_m=LEAST_M, depth_m=1.0)
    boat.fly(route([(10, 10), (70, 10)]))
    assert_legal(boat, (70, 10))
    assert 0 < past_contour_m(boat, ROCK) < 2.5


def test_one_stray_ping_is_no_shoal_even_if_it_is_repeated(launch):
    boat = launch(shapely.Point(100, 70).buffer(1))
    boat.fly(route([(10, 10), (50, 10)]), past_m=10)
    hull = boat.vehicle.firmware.hull
    sound, until_s = hull.ping, hull.time_s + 1
    hull.ping = lambda: 0.7 if hull.time_s < until_s else sound()
    finish(boat)
    assert boat.flight.shoals is None


def test_the_draft_counts_towards_the_depth(launch):
    boat = launch(ROCK).start(min_depth_m=LEAST_M, draft_m=1.0)
    boat.fly(route([(10, 10), (54, 10)]))
    assert boat.flight.shoals is None


def test_a_long_bar_is_felt_along_until_there_is_a_way_round(launch):
    bar = shapely.box(30, -10, 38, 45)
    boat = launch(bar)
    boat.fly(route([(10, 10), (60, 10)]))
    assert_legal(boat, (60, 10))
    assert past_contour_m(boat, bar) < 3
    assert uploads(boat) <= 6


def test_what_a_bar_cuts_off_is_dropped_and_the_budget_holds(launch):
    bar = shapely.box(30, -10, 38, 90)
    boat = launch(bar)
    boat.fly(route([(10, 10), (90, 10), (90, 70), (10, 70), (10, 12)], budget=290))
    assert_legal(boat, (10, 12), budget=290)
    assert boat.line().bounds[2] < 33


@pytest.mark.parametrize(("corners", "within"), [([(10, 10), (55, 10), (40, 25)], 2), ([(10, 10), (55, 10)], 20)])
def test_a_waypoint_or_the_end_in_a_shoal_is_given_up(launch, corners, within):
    boat = launch(ROCK)
    boat.fly(route(corners))
    assert_legal(boat, corners[-1], within=within)
    assert past_contour_m(boat, ROCK) < 2.5


def test_a_shallow_dock_is_left_and_returned_to(launch):
    boat = launch(shapely.Point(LAUNCH).buffer(6))
    boat.fly(route([(10, 10), (40, 10), (30, 25), (10, 10)]))
    assert_legal(boat, LAUNCH)
    assert boat.flight.shoals is None


def test_a_shoal_on_the_way_home_is_gone_round(launch):
    shoal = shapely.Point(25, 25).buffer(4)
    boat = launch(shoal)
    boat.fly(route([(10, 10), (40, 10), (40, 70)]), past_m=60)
    boat.flight.order("return")
    finish(boat)
    assert_legal(boat, LAUNCH)
    assert 0 < past_contour_m(boat, shoal) < 2.5


def test_a_restart_while_backing_off_forgets_nothing(launch):
    boat = launch(ROCK)
    boat.flight.follow(route(EAST))
    boat.until(lambda: boat.flight.shoals)
    boat.flight.order("pause")
    boat.idle(10)
    assert boat.telemetry.mode == LOITER
    boat.start(min_depth_m=LEAST_M).until(lambda: boat.flight.progress.state is State.PAUSED and boat.flight.shoals)
    boat.flight.order("resume")
    boat.until(lambda: boat.place.x < 46, 30)
    assert abs(boat.place.y - 10) < 1.5
    finish(boat)
    assert_legal(boat, EAST[-1])


def test_the_operator_wins_while_the_boat_backs_off(launch):
    boat = launch(ROCK)
    boat.flight.follow(route(EAST))
    boat.until(lambda: boat.flight.shoals)
    boat.set_mode(MANUAL)
    boat.idle(10)
    assert (boat.flight.progress.state, boat.telemetry.mode) == (State.YIELDED, MANUAL)


@pytest.mark.parametrize(("ahead_m", "backs_off"), [(30, False), (5, True)])
def test_a_zone_is_gone_round_and_only_a_near_one_is_backed_off_from(tmp_path, ahead_m, backs_off):
    boat = Outing(BuiltIn(), tmp_path).start(min_depth_m=LEAST_M)
    boat.fly(route(EAST), past_m=20)
    seen_at, since = boat.place.x, len(boat.track)
    zone = shapely.box(seen_at + ahead_m, 0, seen_at + ahead_m + 10, 16)
    boat.flight.avoid(Site(zone).area)
    finish(boat)
    assert_legal(boat, EAST[-1])
    assert boat.line().distance(zone) > 1.5
    assert (boat.line(since).bounds[0] < seen_at - 3) == backs_off
    assert uploads(boat) == 2


def test_the_track_is_a_way_home_through_a_zone_and_the_battery_lasts_for_it(tmp_path):
    boat = Outing(BuiltIn(range_m=450), tmp_path).start(min_depth_m=LEAST_M)
    boat.fly(route([(10, 10), (10, 70), (40, 70), (40, 10), (110, 10), (110, 70)]), past_m=100)
    boat.flight.avoid(Site(shapely.box(20, -5, 30, 85)).area)
    finish(boat)
    assert boat.flight.progress.cut_short
    assert_legal(boat, LAUNCH)
    assert (boat.line() & shapely.box(20, -5, 30, 85)).bounds[1] > 68
    assert boat.vehicle.firmware.hull.battery_percent > 17


def test_a_way_home_that_has_dried_is_left_to_the_operator(launch):
    boat = launch(shapely.Point(100, 70).buffer(1))
    boat.fly(route([(10, 10), (45, 10)]))
    boat.flight.avoid(Site(shapely.box(20, -5, 30, 85)).area)
    hull = boat.vehicle.firmware.hull
    sound = hull.ping
    hull.ping = lambda: sound() - 5 * (hull.place.real < 28)
    boat.flight.order("return")
    boat.until("bars the only way", 200)
    boat.idle(5)
    assert boat.telemetry.mode == LOITER


def test_a_continuation_joins_after_a_detour(launch):
    boat = launch(ROCK)
    boat.flight.follow(route([(10, 10), (80, 10), (110, 10)]))
    boat.until(lambda: boat.flight.shoals)
    boat.fly(route([(80, 10), (80, 30)], number=2).model_copy(update={"continues": True}))
    assert_legal(boat, (80, 30))
    assert past_contour_m(boat, ROCK) < 2.5


@pytest.mark.parametrize("seed", range(2))
def test_among_random_shoals_it_stays_afloat_and_gets_home(launch, seed):
    rng, corners = np.random.default_rng(seed), [(10, 10), (85, 12), (40, 22), (35, 60), (10, 10)]
    centres = rng.permutation(along(corners)[25:-25])[:3] + rng.normal(0, 2, (3, 2))
    shoals = shapely.union_all(shapely.buffer(shapely.points(centres), rng.uniform(4, 10, 3)))
    boat = launch(shoals, seed=seed)
    boat.fly(route(corners, budget=300))
    assert_legal(boat, LAUNCH, budget=300)
    assert 0 < past_contour_m(boat, shoals) < 3


def test_a_trail_stays_small_and_on_the_track():
    angles = np.sqrt(np.arange(100, 2500, 1.0))
    spiral, kept = 2 * angles[:, None] * np.column_stack([np.cos(angles), np.sin(angles)]), np.empty((0, 2))
    for place in spiral[::2]:
        kept = trail.extended(kept, place)
    assert len(kept) <= trail.MOST_POINTS
    assert shapely.LineString(kept).hausdorff_distance(shapely.LineString(spiral)) < 3


def test_the_shoals_met_stay_few_and_none_is_forgotten():
    frame, places = POND.area.frame, np.random.default_rng(0).uniform(-300, 300, (MOST_MET + 20, 2))
    lookout = Lookout(frame, Memory(trail=[frame.origin]), None, LEAST_M)
    for place in places:
        lookout.mark(place)
    assert len(lookout.memory.met) == MOST_MET
    assert all(map(lookout.met.holds, places))


def shoals_from(points, shoal):
    shoals = Shoals(POND.area, LEAST_M)
    for part in np.array_split(points, 3):
        shoals.add(POND.sounded(part, bottom_round(shoal)))
    return shoals


def in_pond(shape):
    return shapely.transform(shape, lambda points: POND.metres(POND.area.frame.to_degrees(points)))


def test_zones_hold_the_shoal_and_little_else():
    shoal = shapely.Point(90, 40).buffer(12)
    shoals = shoals_from(lanes(120, 80, 7), shoal)
    zones = in_pond(shoals.zones(MODEL))
    assert zones.covers(shoal) and shoal.buffer(5).covers(zones)
    assert in_pond(shoals.zones(None)).area < shoal.area / 2


def test_a_slope_is_foreseen_and_unexplored_water_stays_open():
    shoals = shoals_from(along([(5, 10), (48, 10)]), shapely.box(50, -50, 200, 200))
    zones = in_pond(shoals.zones(MODEL))
    assert shoals.zones(None).is_empty
    assert zones.covers(shapely.Point(52, 10))
    assert shapely.box(45, -10, 80, 30).covers(zones)


def test_the_way_home_leads_through_water_that_was_sounded_deep():
    shoals = shoals_from(along([(10, 10), (10, 65), (45, 65)]), shapely.Point(110, 10).buffer(1))
    frame = POND.area.frame
    bar, keep = (
        Site(shapely.box(20, -5, 35, 85)).area.in_frame(frame).water,
        frame.to_metres(POND.degrees([LAUNCH, (100, 10)])),
    )
    way = Fence(shoals.navigable(bar, keep), 3, keep[0]).router.through(keep)
    crossing = in_pond(shapely.LineString(way) & bar)
    assert shapely.LineString([(10, 65), (45, 65)]).buffer(2).covers(crossing)


@pytest.mark.parametrize("margin_m", [0, 3, 8])
@pytest.mark.parametrize("zone", [shapely.box(-9, -9, 200, 200), shapely.Point(0, 0).buffer(30)])
def test_docks_stay_joined_whatever_is_closed(zone, margin_m):
    frame = POND.area.frame
    keep = frame.to_metres(POND.degrees([(1, 5), (119, 70)]))
    area = Shoals(POND.area, LEAST_M).navigable(Site(zone).area.in_frame(frame).water, keep, margin_m)
    fence = Fence(area, margin_m, keep[0])
    assert fence.router.distance(*(fence.gate(point, "dock") for point in keep)) < 220
    assert area.water.area < POND.water.area - 200


def test_zones_survive_their_topic():
    ring = shapely.Point(40, 40).buffer(30) - shapely.Point(40, 40).buffer(20)
    zones = Site(ring | shapely.box(35, 35, 45, 45)).area
    assert (zones_of(zones_text(zones)).in_frame(zones.frame).water ^ zones.water).area < 0.01
    assert zones_of(zones_text(None)) is None


@pytest.mark.parametrize("rings", [None, [[]], [[[8, 47], [8, 48]]], [[[8, 47], [8, 470], [9, 47], [8, 47]]]])
def test_bad_zones_are_refused(rings):
    with pytest.raises(InputError):
        zones_of("{" if rings is None else json.dumps({"type": "Polygon", "coordinates": rings}))
