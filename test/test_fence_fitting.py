"""Fences that the autopilot has room for, in files and in uploads."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from sites import POND, Site
from vehicles import BuiltIn, Outing

from sgp_ipp_ros import formats
from sgp_ipp_ros.geo.reduction import reduce_inwards
from sgp_ipp_ros.geo.shapes import simplify_inwards
from sgp_ipp_ros.planning import LawnmowerSettings, Plan, PlanSettings, lawnmower, plan_fleet
from sgp_ipp_ros.planning.shoals import Shoals
from sgp_ipp_ros.vehicle import geofence
from sgp_ipp_ros.vehicle.autopilot import Store, same_items


def wavy(radius, waves, height, corners=600):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    reach = radius + height * np.sin(waves * angles)
    return shapely.Polygon(np.column_stack([reach * np.cos(angles), reach * np.sin(angles)]))


LAKE = Site(wavy(100, 5, 12) - shapely.Point(20, 10).buffer(12))
DOCK = LAKE.water.buffer(-0.4).exterior.coords[100]
ROCKS = Site(shapely.box(0, 0, 200, 200) - shapely.multipoints(25 * np.indices((7, 7)).reshape(2, -1).T + 25).buffer(3))


def written_fence(file, site):
    """The water that a .plan's fence allows, in the site's metres, after checking that ArduPilot can store it."""
    fence = json.loads(file.read_text())["geoFence"]
    vertices = [len(zone["polygon"]) for zone in fence["polygons"]]
    assert sum(vertices) + len(fence["circles"]) <= 70
    assert 4 + sum(2 + 8 * count for count in vertices) + 13 * len(fence["circles"]) < 672
    shapes = [(zone["inclusion"], shapely.Polygon(site.metres(zone["polygon"]))) for zone in fence["polygons"]]
    for zone in fence["circles"]:
        centre = shapely.Point(site.metres(zone["circle"]["center"]))
        shapes.append((zone["inclusion"], centre.buffer(zone["circle"]["radius"], quad_segs=200)))
    inside = shapely.intersection_all([shape for inclusion, shape in shapes if inclusion])
    return inside - shapely.union_all([shape for inclusion, shape in shapes if not inclusion])


def drawn(folder, polygons=(), circles=()):
    """An area from a .plan, whose zones are given in the pond's metres."""
    fence = {
        "polygons": [
            {"inclusion": True, "polygon": POND.degrees(one.exterior.coords[:-1]).tolist()} for one in polygons
        ],
        "circles": [
            {"inclusion": inclusion, "circle": {"center": POND.degrees(centre).tolist(), "radius": radius}}
            for inclusion, centre, radius in circles
        ],
    }
    file = folder / "drawn.plan"
    file.write_text(json.dumps({"geoFence": fence, "mission": {"items": []}}))
    return formats.read_area(file)


@pytest.mark.parametrize("seed", range(12))
def test_reducing_adds_no_water_and_spares_what_must_be_kept(seed):
    rng = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(rng.uniform(0, 100, (25, 2))), rng.uniform(5, 22, 25), quad_segs=5)
    water = shapely.union_all(discs) - shapely.linestrings(rng.uniform(0, 100, (3, 2))).buffer(0.2)
    water = max(shapely.get_parts(water), key=lambda part: part.area)
    keep = water.exterior.interpolate(rng.random(), normalized=True).buffer(4) & water
    reduced = reduce_inwards(water, 50, keep)
    assert sum(len(ring.coords) - 1 for ring in shapely.get_rings(reduced)) <= 50
    assert water.buffer(1e-5).covers(reduced)
    assert reduced.buffer(0.005).covers(keep.buffer(-0.002))
    eroded = simplify_inwards(water, lambda shape: shapely.get_num_coordinates(shape) <= 51 + len(water.interiors))
    assert reduced.area > max(eroded.area, 0.75 * water.area)


@pytest.mark.parametrize("planner", ["lawnmower", "fleet", "among shoals"])
def test_paths_are_planned_inside_the_fence_that_is_written(planner, tmp_path):
    area = LAKE.area
    asked = {"start": LAKE.degrees(DOCK), "budget_m": 900}
    if planner == "lawnmower":
        paths = [lawnmower(area, LawnmowerSettings(spacing_m=10, start=asked["start"]))]
    elif planner == "fleet":
        paths = plan_fleet(area, PlanSettings(robots=2, method="myopic", waypoints=12, **asked))
    else:
        deep = Shoals(area, 2).navigable(shapely.box(-200, -30, -50, -20), area.frame.to_metres(asked["start"]))
        paths = plan_fleet(deep, PlanSettings(method="myopic", waypoints=12, **asked))
    for path in paths:
        formats.write_path(tmp_path / "path.plan", replace(path, area=area))
        fence = written_fence(tmp_path / "path.plan", LAKE)
        assert LAKE.water.buffer(0.002).covers(fence)
        assert fence.area > 0.97 * LAKE.water.area
        for water in (fence, LAKE.water):
            Site(water).judge(path.lat_lon, 1e5, margin=3, docks=(True, True))


@pytest.mark.parametrize(
    "zones",
    [
        {"circles": [(True, (0, 0), 80.3), (False, (20, 10), 7.7), (False, (-30, 0), 5)]},
        {"polygons": [wavy(100, 5, 12)], "circles": [(True, (0, 0), 105), (False, (20, 10), 7.7)]},
        {
            "polygons": [wavy(150, 3, 9)],
            "circles": [(False, (x, y), 2) for x in range(-90, 90, 30) for y in (0, 40, 80)],
        },
    ],
)
def test_circles_stay_circles(zones, tmp_path):
    area = drawn(tmp_path, **zones)
    path = lawnmower(area, LawnmowerSettings(spacing_m=15))
    formats.write_path(tmp_path / "path.plan", path)
    circles = json.loads((tmp_path / "path.plan").read_text())["geoFence"]["circles"]
    radii = [radius for _, _, radius in zones["circles"]]
    assert [zone["circle"]["radius"] for zone in circles] == radii
    Site(written_fence(tmp_path / "path.plan", POND)).judge(path.lat_lon, 1e5, margin=3)
    assert [item.param1 for item in geofence.items_of(area) if item.command > 5002] == pytest.approx(radii)


def test_of_two_circles_apart_only_the_one_round_the_path_is_written(tmp_path):
    area = drawn(tmp_path, circles=[(True, (0, 0), 50), (True, (200, 0), 30)])
    path = lawnmower(area, LawnmowerSettings(spacing_m=15, start=POND.degrees((200, 0))))
    formats.write_path(tmp_path / "path.plan", path)
    assert written_fence(tmp_path / "path.plan", POND).area == pytest.approx(np.pi * 30**2, rel=1e-3)


def test_where_no_fence_holds_the_water_a_short_path_gets_a_corridor(tmp_path, caplog):
    path = Plan(ROCKS.area, ROCKS.degrees([(12, 0.5), (12, 12), (12, 112), (137, 112)]), 3, 1.5)
    formats.write_path(tmp_path / "path.plan", path)
    fence = written_fence(tmp_path / "path.plan", ROCKS)
    assert ROCKS.water.buffer(0.002).covers(fence)
    Site(fence).judge(path.lat_lon, 1e5, margin=3, docks=(True, False))
    assert "corridor round the path" in caplog.text


def test_where_no_fence_holds_the_path_there_is_none_and_that_is_said(tmp_path, caplog):
    rows = [[(8, y), (192, y)][:: (-1) ** row] for row, y in enumerate(np.arange(12.5, 200, 25))]
    there = np.vstack(rows)
    path = Plan(ROCKS.area, ROCKS.degrees(np.vstack([there, (8, 8), there[:, ::-1]])), 3, 1)
    formats.write_path(tmp_path / "path.plan", path)
    fence = json.loads((tmp_path / "path.plan").read_text())["geoFence"]
    assert fence["polygons"] == fence["circles"] == []
    assert "has no fence" in caplog.text


@pytest.mark.parametrize("name", ["path.plan", "path.waypoints"])
@pytest.mark.parametrize(("waypoints", "warns"), [(654, False), (655, True)])
def test_a_mission_longer_than_the_store_is_warned_of(name, waypoints, warns, tmp_path, caplog):
    points = np.linspace((10, 10), (110, 10), waypoints)
    formats.write_path(tmp_path / name, Plan(POND.area, POND.degrees(points), 3, 1.5))
    assert ("store 655" in caplog.text) == warns


def test_the_fullest_fence_that_is_written_uploads_and_reads_back(outing, tmp_path):
    circles = [(False, (x, y), 1.3) for x in range(30, 90, 10) for y in range(-40, 30, 12)]
    area = drawn(tmp_path, [wavy(120, 3, 9)], circles)
    formats.write_path(tmp_path / "path.plan", lawnmower(area, LawnmowerSettings(spacing_m=60)))
    written = formats.read_area(tmp_path / "path.plan")
    outing.start().until("waiting for the planner")
    outing.set_parameter("FENCE_TYPE", 4)
    geofence.upload(outing.autopilot, written, replace=True)
    stored = outing.autopilot.read(Store.FENCE)
    assert same_items(geofence.items_of(written), stored)
    assert sum(item.command == 5004 for item in stored) == len(circles)
    assert geofence.download(outing.autopilot).water.area == pytest.approx(written.water.area, rel=1e-3)


@pytest.mark.parametrize(("site", "warns"), [(Site(wavy(200, 40, 60)), True), (Site(wavy(200, 3, 9)), False)])
def test_an_upload_that_gives_up_much_water_says_so(site, warns, tmp_path, caplog):
    outing = Outing(BuiltIn(), tmp_path).start()
    outing.until("waiting for the planner")
    geofence.upload(outing.autopilot, site.area, replace=True)
    assert ("of the water is left out" in caplog.text) == warns
