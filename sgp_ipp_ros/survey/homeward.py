"""The way home for a vehicle whose survey cannot go on. It obeys the margin and the turn radius, but no budget."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from sgp_ipp_ros.geo import corridors, polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.geo.shapes import nearest_points
from sgp_ipp_ros.planning.access import Access
from sgp_ipp_ros.planning.course import Course
from sgp_ipp_ros.planning.craft import Craft
from sgp_ipp_ros.planning.poses import PLACE, padded
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.planning.settings import PathSettings
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

# How many times the shortest way one over sounded water may be, after one shoal met on the way home, two, and more.
# One shoal may be a lone rock. A second suggests a bar, along which the vehicle would feel its way at great cost.
DETOURS = (1.25, 9.0, math.inf)
SOUNDED_REACH_M = 3.0  # how far from a track the water counts as sounded
LONGEST_GAP_M = 20.0  # between two soundings of one track
BACKING_M = 15.0  # the furthest that a vehicle in a shoal is taken to back off
TRACK_TOLERANCE_M = 1.0  # by which a track is straightened


class Waters(NamedTuple):
    """What is known of the water."""

    whole: Area
    zones: shapely.Geometry
    """The known shoals."""
    access_between: Callable[[Array], Access]
    sounded: Callable[[], Soundings]


class WayHome(NamedTuple):
    path: Plan
    warnings: list[str]
    """Of known shallow water on it."""


def way_home(waters: Waters, settings: PathSettings, start: LatLon, end: LatLon, setbacks: int = 0) -> WayHome:
    """The shortest way round the known shoals.

    Water that nobody has sounded may hide more of them. So after `setbacks`, which are shoals met on the way home, the
    vehicle goes back over sounded water instead, unless that is too much longer.
    """
    frame = waters.whole.frame
    ends = frame.to_metres([start, end])
    shore = Fence(waters.whole, settings.margin_m, ends[1])
    for index, point in enumerate(ends):
        if not shore.is_afloat(point):
            ends[index] = shore.nearest_safe(point[None])[0]
    open_water = shapely.MultiPolygon(corridors.open_water(shore, waters.zones))
    if shapely.intersects_xy(waters.zones, *ends[0]) and open_water.distance(shapely.Point(ends[0])) < BACKING_M:
        ends[0] = nearest_points(open_water, ends[:1])[0]  # to which the vehicle backs off by itself
    access = waters.access_between(ends)
    deep = corridors.joining(access.area, settings.margin_m, ends) or shore
    way = _shortest(deep, ends)
    if setbacks:
        sounded_way = _over_sounded_water(deep, frame.to_metres(waters.sounded().lat_lon), ends)
        longest_m = DETOURS[min(setbacks, len(DETOURS)) - 1] * polyline.length(way)
        if sounded_way is not None and polyline.length(sounded_way) <= longest_m:
            way = sounded_way

    try:
        path = _flown(waters.whole, deep, settings, ends, way)
    except InputError:
        # The shoals leave no room to turn. The turns may then reach towards them, but never towards the shore.
        path = _flown(waters.whole, shore, settings, ends, way)
    return WayHome(path, access.crossing(path.east_north).warnings())


def _shortest(fence: Fence, ends: Array) -> Array:
    return fence.router.through(fence.nearest_safe(ends))


def _over_sounded_water(deep: Fence, track: Array, ends: Array) -> Array | None:
    """The shortest way that stays beside the track, if there is one."""
    gaps = np.flatnonzero(polyline.leg_lengths(track) > LONGEST_GAP_M)
    lines = [shapely.LineString(part) for part in np.split(track, gaps + 1) if len(part) > 1]
    straightened = shapely.simplify(shapely.MultiLineString(lines), TRACK_TOLERANCE_M, preserve_topology=False)
    beside_track = straightened.buffer(deep.margin_m + SOUNDED_REACH_M, quad_segs=2)
    # The vehicle has moved since its last sounding, and stands beside a shoal.
    round_ends = shapely.MultiPoint(ends).buffer(deep.margin_m + LONGEST_GAP_M / 2, quad_segs=2)
    unsounded = deep.area.water - beside_track - round_ends
    sounded = corridors.joining(corridors.less(deep.area, unsounded), deep.margin_m, deep.nearest_safe(ends))
    return None if sounded is None else _shortest(sounded, ends)


def _flown(area: Area, fence: Fence, settings: PathSettings, ends: Array, way: Array) -> Plan:
    """The way with its turns and its legs to and from a dock, after the last check."""
    craft = Craft(fence, settings.model_copy(update={"vehicle": "boat"}))  # on the level
    course = Course(fence, ends[0], ends[1], None, craft)
    corners = padded(way[1:-1], np.nan)  # to be passed, and not stopped at
    lat_lon = course.release(course.route(corners))[:, PLACE]
    return Plan(area, lat_lon, settings.margin_m, settings.speed_mps, legs=craft.legs)
