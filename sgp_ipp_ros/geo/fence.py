"""Where a vehicle may go: the area less a margin, in the part that it starts in."""

import logging
import math
from functools import cached_property

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.geo.routing import TOLERANCE_M, Router
from sgp_ipp_ros.geo.shapes import inset, nearest_points, polygons_of, simplify_inwards
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError, UnsafePathError

log = logging.getLogger(__name__)

ROUNDING_M = 0.015  # MAVLink rounds positions to 1e-7 degrees, about 11 mm
DOCK_TOLERANCE_M = 0.05  # by which rounding and another frame may lengthen the shortest leg from a dock
MAX_ROUTED_VERTICES = 6000


class Fence:
    """`safe` is the polygon to plan in, and `water` the part of the area round it."""

    def __init__(self, area: Area, margin_m: float, near: Array | None = None) -> None:
        self.area, self.margin_m = area, margin_m
        whole = inset(area.water, margin_m + ROUNDING_M)
        whole = simplify_inwards(whole, lambda shape: shapely.get_num_coordinates(shape) <= MAX_ROUTED_VERTICES)
        self._parts = polygons_of(whole)
        if not self._parts:
            raise InputError(f"a margin of {margin_m:g} m leaves no water. Lower the margin or draw a larger area.")
        self._afloat = area.water.buffer(ROUNDING_M, join_style="mitre", mitre_limit=2)
        shapely.prepare([*self._parts, self._afloat])
        self.safe = self._parts[0] if near is None else self._part_near(near)
        self.water = next(part for part in polygons_of(area.water) if part.intersects(self.safe))

    @cached_property
    def router(self) -> Router:
        return Router(self.safe)

    def warn_if_split(self) -> None:
        share = self.safe.area / sum(part.area for part in self._parts)
        if share < 0.995 or len(polygons_of(self.area.water)) > 1:
            log.warning(
                f"The water within the margin is in several parts. Planning in the part that holds the start, "
                f"which is {share:.1%} of it."
            )

    def is_afloat(self, *points: Array) -> bool:
        """Whether a point, or the line through several, is in the water."""
        return self._afloat.covers(shapely.LineString(points) if len(points) > 1 else shapely.Point(*points))

    def nearest_safe(self, points: Array) -> Array:
        return nearest_points(self.safe, points)

    def working_part(self, shape: shapely.Geometry) -> shapely.Geometry:
        """The part of a shape in which the area lets paths stop, or all of it if there is no such part."""
        if self.area.working is None:
            return shape
        parts = polygons_of(shape & self.area.working)
        return shapely.MultiPolygon(parts) if parts else shape

    def gate(self, point: Array, role: str) -> Array:
        """Where a start or end joins safe water: the point itself, or the far end of its shortest leg there."""
        where = LatLon(*self.area.frame.to_degrees(point))
        if not self.is_afloat(point):
            raise InputError(
                f"the {role} {where} is ashore, {self.area.water.distance(shapely.Point(point)):,.1f} m outside the "
                "area. Move it into the water, and check that the latitude comes first."
            )
        gate = self._shortest_leg_end(point)
        if gate is None:
            raise InputError(f"no straight leg joins the {role} {where} to safe water. Move it or lower the margin.")
        if not shapely.dwithin(self.safe, shapely.Point(gate), TOLERANCE_M):
            raise InputError(f"the {role} {where} is cut off from the start. Move it or lower the margin.")
        return gate

    def check(self, path: Array, budget_m: float, spent_m: float | None = None) -> None:
        """Refuse a path unless it is afloat, is within budget, and keeps the margin as `keeps_margin` asks.

        It spends its length, unless climbs or a current make that something else.
        """
        if not (polyline.length(path) if spent_m is None else spent_m) <= budget_m:
            raise UnsafePathError("the path is longer than its budget, and is withheld. Plan it again.")
        if not self.is_afloat(*path):
            raise UnsafePathError("the path leaves the area, and is withheld. Plan it again.")
        if not self.keeps_margin(path):
            raise UnsafePathError("the path comes within the margin, and is withheld. Plan it again.")

    def keeps_margin(self, path: Array, tolerance_m: float = DOCK_TOLERANCE_M) -> bool:
        """Whether the path keeps the margin, except on the shortest leg from a start or to an end inside it.

        The first and last legs may be longer than the shortest, but must be out of the margin within its length.
        """
        path = polyline.without_repeats(path)
        if len(path) == 1:
            return True
        first = self._end_of_exemption(path[0], path[1], tolerance_m)
        last = self._end_of_exemption(path[-1], path[-2], tolerance_m)
        line = shapely.LineString([first, *path[1:-1], last])
        return self.water.covers(line) and self.water.boundary.distance(line) >= self.margin_m

    def _end_of_exemption(self, dock: Array, towards: Array, tolerance_m: float) -> Array:
        """The point on the leg from `dock` beyond which the margin must be kept."""
        if shapely.dwithin(self.safe, shapely.Point(dock), TOLERANCE_M / 2):
            return dock
        nearest = self.nearest_safe(dock[None])[0]
        if self.is_afloat(dock, nearest):
            exempt_m = math.dist(dock, nearest)
        else:
            gate = self._visible_leg_end(dock, [self.safe])
            if gate is None:
                return dock
            # Round a pier, the shortest leg is known only to within one stretch of the edge.
            exempt_m = math.dist(dock, gate) + self._stretch_m
        return polyline.points_at(np.array([dock, towards]), exempt_m + tolerance_m)[0]

    def _part_near(self, point: Array) -> shapely.Polygon:
        gate = self._shortest_leg_end(point) if self.is_afloat(point) else None
        return min(self._parts, key=shapely.Point(point if gate is None else gate).distance)

    def _shortest_leg_end(self, point: Array) -> Array | None:
        if shapely.dwithin(self._parts, shapely.Point(point), TOLERANCE_M / 2).any():
            return point
        return self._visible_leg_end(point, self._parts)

    @property
    def _stretch_m(self) -> float:
        return max(self.margin_m, self.area.water.length / 20_000)

    def _visible_leg_end(self, point: Array, parts: list[shapely.Polygon]) -> Array | None:
        # The nearest safe point may lie behind a pier, so try those of short stretches of the edge in turn.
        rings = shapely.segmentize(shapely.get_rings(parts), self._stretch_m)
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        stretches = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]])
        legs = shapely.shortest_line(stretches, shapely.Point(point))
        clear = (leg for leg in legs[np.argsort(shapely.length(legs), kind="stable")] if self._afloat.covers(leg))
        return next((shapely.get_coordinates(leg)[0] for leg in clear), None)
