"""Planning with a least depth: what is closed, what is crossed, and what is said of it."""

import re

import numpy as np
import pytest
import shapely
from sites import Site, along, lanes

from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.planning import PlanSettings, plan_fleet
from sgp_ipp_ros.planning.shoals import Shoals
from sgp_ipp_ros.support import InputError

LAKE = Site(shapely.box(0, 0, 200, 80))
BAR = shapely.box(65, -10, 75, 90)
MODEL = Model(lengthscale_m=25, variance_m2=3, noise_variance_m2=0.001)
WEST, EAST, ON_THE_BAR = LAKE.degrees([(20, 40), (180, 40), (67, 40)])


def depths_round(shoal):
    """2 m on the shoal's outline, and 0.2 m within."""

    def depth(points):
        off_m = shapely.distance(shoal.boundary, shapely.points(points))
        inside = shapely.contains_xy(shoal, *np.transpose(points))
        return (2 + 0.6 * np.where(inside, -off_m, off_m)).clip(0.2, 5)

    return depth


PILOT = LAKE.sounded(lanes(200, 80, 12, step=2), depths_round(BAR))  # it ends in the west


def tracks(**asked):
    settings = PlanSettings(**{"budget_m": 300, "min_depth_m": 2, "waypoints": 8} | asked)
    return [shapely.LineString(LAKE.metres(path.lat_lon)) for path in plan_fleet(LAKE.area, settings, PILOT, MODEL)]


def cut_off_m2(caplog):
    return float(re.search(r"([\d,]+) m², or \d+% of the area, is cut off", caplog.text)[1].replace(",", ""))


@pytest.mark.parametrize(
    "asked",
    [
        {"start": WEST},
        {},
        {"start": WEST, "end": "free"},
        {"start": WEST, "end": LAKE.degrees((50, 1))},
        {"start": WEST, "robots": 2, "budget_m": 200},
        {"start": WEST, "method": "greedy-mi"},
        {"start": WEST, "target_sigma_m": 0.001, "budget_m": 20},
    ],
)
def test_a_bar_is_not_crossed_and_what_it_cuts_off_is_told(asked, caplog):
    assert all(track.bounds[2] < 62 for track in tracks(**asked))
    assert cut_off_m2(caplog) == pytest.approx(125 * 80, rel=0.05)
    assert "crosses" not in caplog.text


def test_with_no_start_the_path_begins_on_the_side_of_its_end(caplog):
    (track,) = tracks(end=EAST)
    assert track.bounds[0] > 78
    assert cut_off_m2(caplog) == pytest.approx(65 * 80, rel=0.05)


def test_vehicles_on_two_sides_keep_to_their_own(caplog):
    first, second, third = tracks(robots=3, starts=[EAST, WEST, LAKE.degrees((150, 10))], budgets_m=[200, 100, 150])
    assert min(first.bounds[0], third.bounds[0]) > 78
    assert second.bounds[2] < 62
    assert [first.length, second.length, third.length] == pytest.approx([200, 100, 150], rel=0.1)
    assert "cut off" not in caplog.text


@pytest.mark.parametrize(
    "asked", [{"budget_m": 900, "waypoints": None}, {"method": "myopic"}, {"sensing": "point", "waypoints": 12}]
)
def test_the_only_way_to_the_end_is_taken_once_and_told(asked, caplog):
    (track,) = tracks(start=WEST, end=EAST, **asked)
    assert 10 <= (track & BAR).length < 15
    assert float(re.search(r"crosses (\d+) m of shallow water", caplog.text)[1]) == pytest.approx(11, abs=3)


def test_only_the_vehicle_that_must_cross_does(caplog):
    first, second = tracks(robots=2, start=WEST, ends=["start", EAST], budget_m=300)
    assert not first.intersects(BAR)
    assert second.intersects(BAR)
    assert "Vehicle 2: The path crosses" in caplog.text
    assert "Vehicle 1: The path crosses" not in caplog.text


def test_a_shallow_dock_is_left_on_its_near_side(caplog):
    (track,) = tracks(start=ON_THE_BAR)
    assert track.bounds[2] < 68
    assert (track & BAR).length < 6
    assert "crosses" in caplog.text


def test_water_that_is_all_too_shallow_is_refused():
    with pytest.raises(InputError, match="no open water deeper than 30 m"):
        plan_fleet(LAKE.area, PlanSettings(budget_m=100, min_depth_m=30), LAKE.sounded(lanes(200, 80, 30)), MODEL)


def access_and_route(zone, track, ends):
    area = LAKE.area
    shoals = Shoals(area, 2)
    shoals.add(LAKE.sounded(along(track, step=1.5)))
    keep = area.frame.to_metres(LAKE.degrees(ends))
    access = shoals.access(Site(zone).area.in_frame(area.frame).water, keep)
    route = Fence(access.area, 3, keep[0]).router.through(keep)
    return access, shapely.LineString(LAKE.metres(area.frame.to_degrees(route)))


def test_a_corridor_leads_home_and_not_by_the_largest_basin():
    walls = shapely.box(40, -10, 50, 90) | shapely.box(-10, 35, 45, 45)
    access, route = access_and_route(walls, [(10, 10), (10, 70)], [(20, 70), (20, 10)])
    assert route.length < 70
    assert access.shallow_m == 0
    assert access.cut_off_m2 == pytest.approx(150 * 80, rel=0.02)


def test_a_sounded_gap_is_a_short_cut_and_an_unsounded_one_is_not():
    spit = shapely.box(-10, 35, 170, 45)
    ends = [(20, 70), (20, 10)]
    assert access_and_route(spit, [(10, 10), (10, 70)], ends)[1].length < 70
    access, route = access_and_route(spit, [(10, 10), (100, 10)], ends)
    assert not route.intersects(spit)
    assert access.warnings() == []


def test_on_a_large_lake_zones_follow_the_soundings():
    lake = Site(shapely.box(0, 0, 5000, 4000))
    centres = np.array([(x, y) for x in range(250, 5000, 500) for y in np.linspace(8, 3992, 9)[1:-1]])
    rocks = shapely.union_all(shapely.buffer(shapely.points(centres), 15))
    points = lanes(5000, 4000, 9, step=5)
    depths_m = (1 + 0.1 * shapely.distance(rocks, shapely.points(points))).clip(max=20)
    area = lake.area
    shoals = Shoals(area, 1.5)
    shoals.add(lake.sounded(points, lambda _: depths_m, noise=0))
    zones = shoals.zones(Model(lengthscale_m=120, variance_m2=60, noise_variance_m2=0.1))
    closed = shapely.intersects_xy(zones, *area.frame.to_metres(lake.degrees(points)).T)
    assert closed[depths_m < 1.5].all()
    assert depths_m[closed].max() < 4
    assert zones.area < 0.02 * area.water.area


def test_a_shallow_sounding_near_the_shore_closes_the_bank_and_no_more():
    area = LAKE.area
    shoals = Shoals(area, 2)
    shoals.add(LAKE.sounded(along([(100, 60), (100, 7)]), lambda points: np.where(points[:, 1] < 10, 1.9, 6)))
    zones = shoals.zones(MODEL)
    probes = area.frame.to_metres(LAKE.degrees([(100, 1), (92, 3), (108, 3), (100, 16), (140, 3)]))
    assert shapely.intersects_xy(zones, *probes.T).tolist() == [True, True, True, False, False]


def test_a_steep_slope_closes_no_water_far_from_the_soundings():
    area = LAKE.area
    track = along([(5, 40), (66, 40), (55, 40), (66, 50), (55, 40), (66, 30)])
    shoals = Shoals(area, 2)
    shoals.add(LAKE.sounded(track, depths_round(BAR)))
    zones = shoals.zones(Model(lengthscale_m=80, variance_m2=40, noise_variance_m2=0.001))
    probes = area.frame.to_metres(LAKE.degrees([(70, 40), (80, 40), (100, 40), (130, 40)]))
    assert shapely.intersects_xy(zones, *probes.T).tolist() == [True, True, False, False]
