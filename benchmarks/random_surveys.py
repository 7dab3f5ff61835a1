"""Seeded surveys that mix awkward areas, shoals, a turn radius, currents, replanning and faults."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely import affinity

from sgp_ipp_ros.geo import Area, LatLon, LocalFrame
from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.mapping.grid import Grid
from sgp_ipp_ros.survey.settings import SurveySettings

LAUNCH_DEPTH_M = 3.0  # the least at the launch point


class Fault(NamedTuple):
    kind: str
    """A `pause` by the operator, or a `lost fix`."""
    after_m: float
    """How far the boat has gone when it begins."""
    seconds: float


@dataclass(frozen=True)
class Case:
    area: Area
    bottom: Bottom
    settings: SurveySettings
    hull: dict[str, Any]
    """What is true of the boat, and perhaps not told to the survey."""
    faults: list[Fault]
    has_fence: bool
    """Whether the autopilot has the area as its fence."""
    traits: list[str]


def field_guide_margin_m(current_mps: float, turn_radius_m: float | None) -> float:
    """As docs/field-guide.md asks."""
    return 3 + 4 * current_mps + (turn_radius_m or 0) * (0.5 + current_mps)


def random_case(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    shape = rng.choice([_star, _creeks, _basin, _horseshoe])
    area = _area_of(_with_islands(shape(rng), rng))
    has_shoals = rng.random() < 0.5
    bottom = _bottom(area, rng, has_shoals)

    turn_radius_m = rng.choice([None, None, None, 2.0, 3.0, 5.0])
    current_mps = rng.choice([0, 0, 0.1, 0.3, 0.5, 0.8])
    current = {"current_mps": current_mps, "current_towards_deg": rng.uniform(0, 360)}
    is_current_told = rng.random() < 0.5
    margin_m = field_guide_margin_m(current_mps, turn_radius_m)
    budget_m = rng.uniform(250, 500)
    settings = SurveySettings(
        start=_launch(area, bottom, margin_m + (turn_radius_m or 0), rng),
        budget_m=budget_m,
        margin_m=margin_m,
        turn_radius_m=turn_radius_m,
        min_depth_m=rng.choice([1.5, 2.0]) if has_shoals else None,
        adaptive=rng.random() < 0.4,
        kernel="matern32",
        cell_m=4,
        seed=seed,
        **(current if is_current_told else {}),
    )

    hull = dict(current)
    has_low_battery = rng.random() < 0.3
    if has_low_battery:
        hull["range_m"] = rng.uniform(1, 2) * budget_m
    faults = []
    for kind, longest_s in (("pause", 180), ("lost fix", 40)):
        for _ in range(rng.choice([0, 0, 1, 2])):
            faults.append(Fault(kind, rng.uniform(10, 1.3 * budget_m), rng.uniform(2, longest_s)))

    is_present = {
        "shoals": has_shoals,
        "turn radius": turn_radius_m,
        "current": current_mps,
        "replanning": settings.adaptive,
        "low battery": has_low_battery,
    }
    traits = [name for name, present in is_present.items() if present] + sorted({fault.kind for fault in faults})
    has_fence = shapely.get_num_coordinates(area.water) <= 70 and rng.random() < 0.5
    return Case(area, bottom, settings, hull, sorted(faults, key=lambda fault: fault.after_m), has_fence, traits)


def _star(rng: np.random.Generator) -> shapely.Geometry:
    """A lake with sharp capes and bays."""
    corners = rng.integers(6, 18)
    angles = (np.arange(corners) + rng.uniform(0, 0.7, corners)) * math.tau / corners
    reach_m = rng.uniform(45, 110, corners)
    return shapely.Polygon(np.column_stack([reach_m * np.cos(angles), reach_m * np.sin(angles)]))


def _creeks(rng: np.random.Generator) -> shapely.Geometry:
    """A pool with winding arms, of which some are too narrow to turn in."""
    water = shapely.Point(0, 0).buffer(rng.uniform(35, 50), quad_segs=3)
    for heading in rng.uniform(0, math.tau, rng.integers(2, 5)):
        steps = 35 * np.exp(1j * (heading + np.cumsum(rng.normal(0, 0.4, 4))))
        line = np.cumsum([0, *steps])
        water |= shapely.LineString(np.column_stack([line.real, line.imag])).buffer(rng.uniform(4, 16), quad_segs=2)
    return water


def _basin(rng: np.random.Generator) -> shapely.Geometry:
    """A harbour with thin jetties."""
    width_m = rng.uniform(110, 200)
    length_m = rng.uniform(70, 120)
    water = shapely.box(0, 0, width_m, length_m)
    for east_m in rng.uniform(0.2, 0.8, rng.integers(1, 4)) * width_m:
        root_m = rng.choice([0, length_m])
        tip_m = rng.uniform(0.4, 0.6) * length_m
        water -= shapely.LineString([(east_m, root_m), (east_m, tip_m)]).buffer(1, cap_style="square")
    return affinity.rotate(water, rng.uniform(0, 180))


def _horseshoe(rng: np.random.Generator) -> shapely.Geometry:
    """An oxbow, in which home is often near as the crow flies and far by water."""
    angles = rng.uniform(0, math.tau) + np.linspace(0, rng.uniform(3, 5), 9)
    line = shapely.LineString(rng.uniform(55, 75) * np.column_stack([np.cos(angles), np.sin(angles)]))
    return line.buffer(rng.uniform(20, 28), quad_segs=2)


def _with_islands(water: shapely.Geometry, rng: np.random.Generator) -> shapely.Geometry:
    for centre in _points_in(water, rng.integers(0, 4), rng):
        water -= shapely.Point(centre).buffer(rng.uniform(2, 11), quad_segs=2)
    return max(shapely.get_parts(water), key=lambda part: part.area)


def _area_of(water: shapely.Geometry) -> Area:
    frame = LocalFrame(LatLon(47.0, 8.0))
    return Area.from_polygons([[frame.to_degrees(ring.coords) for ring in shapely.get_rings(water)]])


def _points_in(water: shapely.Geometry, count: int, rng: np.random.Generator) -> np.ndarray:
    west, south, east, north = water.bounds
    points = rng.uniform((west, south), (east, north), (20_000, 2))
    return points[shapely.contains_xy(water, *points.T)][:count]


def _bottom(area: Area, rng: np.random.Generator, has_shoals: bool) -> Bottom:
    """It shelves towards the shore, and rises to round shoals and long bars."""
    grid = Grid.covering(area.frame, np.array(area.water.buffer(40).bounds), 1.0)
    centres = grid.centres()
    points = shapely.points(centres)
    offshore_m = area.water.boundary.distance(points) * shapely.contains_xy(area.water, *np.moveaxis(centres, -1, 0))
    swell_m = np.sin(centres[..., 0] / rng.uniform(9, 25)) + np.cos(centres[..., 1] / rng.uniform(9, 25))
    depth_m = np.minimum(1 + rng.uniform(0.25, 0.6) * offshore_m, 6 + swell_m)
    if has_shoals:
        for centre in _points_in(area.water, rng.integers(1, 5), rng):
            half_bar = rng.choice([0.1, 0.1, 25]) * rng.normal(size=2)
            crest = shapely.LineString([centre - half_bar, centre + half_bar])
            depth_m = np.minimum(depth_m, 0.4 + rng.uniform(0.15, 0.4) * crest.distance(points))
    return Bottom(grid, depth_m)


def _launch(area: Area, bottom: Bottom, offshore_m: float, rng: np.random.Generator) -> LatLon:
    """In the largest open water, at a place that is deep enough."""
    open_water = max(shapely.get_parts(area.water.buffer(-offshore_m - 0.5)), key=lambda part: part.area)
    places = _points_in(open_water, 200, rng)
    is_deep = bottom.at(places) > LAUNCH_DEPTH_M
    return LatLon(*area.frame.to_degrees(places[is_deep.argmax()]).tolist())
