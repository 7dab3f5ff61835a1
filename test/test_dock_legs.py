"""The last check exempts only the shortest leg between a dock and safe water."""

import numpy as np
import pytest
import shapely
from sites import POND, Site

from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.planning import LawnmowerSettings, lawnmower
from sgp_ipp_ros.planning.shoals import Shoals
from sgp_ipp_ros.support import UnsafePathError

PIER = Site(shapely.box(0, 0, 60, 40) - shapely.box(-1, 2, 12, 2.5))
JETTY = Site(shapely.box(0, 0, 60, 40) - shapely.box(30, -1, 31, 15))


def check(site, corners):
    area = site.area
    Fence(area, 3).check(area.frame.to_metres(site.degrees(corners)), 1e4)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("site", "corners"),
    [
        (POND, [(1, 0.1), (119, 0.1)]),
        (POND, [(1, 0.1), (115, 4), (100, 20)]),
        (POND, [(20, 0.1), (24, 4), (24, 20)]),
        (POND, [(20, 0.1), (22, 0.1)]),
        (POND, [(20, 0.1), (20, 10), (48, 10), (49.9, 45)]),
        (POND, [(10, 28), (110, 28.5), (119, 28.5)]),
        (PIER, [(1, 1), (55, 3.5), (50, 20)]),
    ],
)
def test_a_longer_leg_inside_the_margin_is_refused(site, corners, direction):
    with pytest.raises(UnsafePathError, match="within the margin"):
        check(site, corners[::direction])


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize(
    ("site", "corners"),
    [
        (POND, [(20, 0.1), (20, 3.05), (40, 20)]),
        (POND, [(20, 0.1), (20, 79.9)]),
        (POND, [(0.1, 0.1), (3.05, 3.05), (0.1, 0.1)]),
    ],
)
def test_the_shortest_leg_passes_and_may_run_on(site, corners, direction):
    check(site, corners[::direction])


def test_the_way_round_a_pier_passes():
    path = lawnmower(PIER.area, LawnmowerSettings(spacing_m=15, start=PIER.degrees((9, 0.5))))
    check(PIER, PIER.metres(path.lat_lon))


@pytest.mark.parametrize("seed", range(25))
def test_a_path_planned_among_shoals_passes_the_check_of_the_whole_area(seed):
    rng = np.random.default_rng(seed)
    site = [POND, JETTY][seed % 2]
    area = site.area
    margin_m = rng.choice([1, 3, 5])
    edge = area.water.buffer(-rng.uniform(0.05, 0.2)).exterior
    docks = shapely.get_coordinates(edge.interpolate(rng.random(2), normalized=True))
    centres = np.repeat(docks, 2, axis=0) + rng.normal(0, 6, (4, 2))
    zones = shapely.union_all(shapely.buffer(shapely.points(centres), rng.uniform(1, 6, 4), quad_segs=2))
    deep = Shoals(area, 2).navigable(zones, docks, margin_m)
    start, end = area.frame.to_degrees(docks)
    path = lawnmower(deep, LawnmowerSettings(spacing_m=30, start=start, end=end, margin_m=margin_m))
    Fence(area, margin_m, path.east_north[0]).check(path.east_north, 1e4)
