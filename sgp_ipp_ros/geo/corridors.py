"""Closing a part of the water, but for corridors through it."""

from collections.abc import Sequence

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import DOCK_TOLERANCE_M, ROUNDING_M, Fence
from sgp_ipp_ros.geo.shapes import inset, polygons_of
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

LEEWAY_M = 0.5  # of safe water on each side of a corridor's line
STRAIGHT_M = 0.3


def less(area: Area, closed: shapely.Geometry, corridors: Sequence[shapely.Geometry] = ()) -> Area:
    water = area.water - (closed - shapely.union_all(corridors) if corridors else closed)
    return area.cut_to(shapely.union_all(polygons_of(water)))


def open_water(fence: Fence, closed: shapely.Geometry) -> list[shapely.Polygon]:
    """The parts of the fence's safe water that keep its margin from what is closed, largest first."""
    return polygons_of(inset(fence.water - closed, fence.margin_m + ROUNDING_M) & fence.safe)


def corridor(fence: Fence, way: Array) -> shapely.Geometry:
    """Wide enough for the fence's margin, along a way that is first brought into its safe water."""
    routed = fence.router.through(fence.nearest_safe(straightened(way)))
    return widened(shapely.LineString(np.vstack([way[0], routed, way[-1]])), fence.margin_m)


def line_through(points: Array) -> shapely.Geometry:
    """A line, or a point if they are all in one place."""
    points = polyline.without_repeats(points)
    return shapely.LineString(points) if len(points) > 1 else shapely.Point(points[0])


def widened(line: shapely.Geometry, margin_m: float) -> shapely.Geometry:
    """The water that a path along the line needs, to keep the margin."""
    return line.buffer(1.1 * margin_m + LEEWAY_M, quad_segs=3)


def straightened(way: Array, tolerance_m: float = STRAIGHT_M) -> Array:
    if len(way) < 3:
        return way
    return shapely.get_coordinates(shapely.LineString(way).simplify(tolerance_m, preserve_topology=False))


def joining(area: Area, margin_m: float, points: Array) -> Fence | None:
    """The fence in which a path can run between all the points, if there is one."""
    try:
        fence = Fence(area, margin_m, points[0])
        for point in points:
            fence.gate(point, "point")
    except InputError:
        return None
    return fence


def keeps_dock_legs(smaller: Area, shore: Fence, docks: Array) -> bool:
    """Whether paths can join the docks in the smaller area, by first and last legs that the shore's check passes.

    The shortest leg to the smaller area's safe water may be another one, which runs along the shore.
    """
    fence = joining(smaller, shore.margin_m, docks)
    if fence is None:
        return False
    legs = (np.array([dock, fence.gate(dock, "dock")]) for dock in docks)
    # Half of the tolerance is left for rounding the path.
    return all(shore.keeps_margin(leg, DOCK_TOLERANCE_M / 2) for leg in legs)
