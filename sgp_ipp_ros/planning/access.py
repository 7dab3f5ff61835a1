"""The water that shoals leave to a vehicle: the corridors that it needs, and what it cannot reach."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from sgp_ipp_ros.geo import corridors, polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.shapes import polygons_of
from sgp_ipp_ros.planning.crossings import NO_CROSSING, STEP_M, Crossing, Crossings, Way
from sgp_ipp_ros.planning.depth_cells import DepthCells
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

PUDDLE_SHARE = 0.01  # of the open water: a smaller part is not worth making for
DETOUR = 1.25  # a route this many times as long as another is worth a corridor through safe water
NOTABLE_SHARE = 0.005  # of the area: less water than this is cut off without a warning
MOST_PASSES = 3  # since a corridor for one dock can change the shortest leg from another
NOWHERE = shapely.Polygon()


@dataclass(frozen=True)
class Access:
    """What shoals mean for paths between some starts and ends."""

    area: Area
    """The water less the zones, with corridors. It includes the water that is cut off."""
    safe: shapely.Geometry = NOWHERE
    """The part of it that a path can reach and keep the margin in. It is empty if there was nothing to join."""
    cut_off: shapely.Geometry = NOWHERE
    """The water that is not too shallow itself, but lies beyond a shoal."""
    passed: shapely.Geometry = NOWHERE
    """The open water that paths only pass through, because stops there could take a second crossing of a shoal."""
    corridors: Crossing = NO_CROSSING
    """The known shallow water in the corridors."""
    crossings: Crossings | None = None

    @property
    def shallow_m(self) -> float:
        return self.corridors.shallow_m

    @property
    def least_depth_m(self) -> float | None:
        return self.corridors.least_depth_m

    @property
    def cut_off_m2(self) -> float:
        return self.cut_off.area

    @property
    def reachable(self) -> Area:
        """The area without the parts that lie wholly beyond a shoal."""
        if self.safe.is_empty:
            return self.area
        water = next(part for part in polygons_of(self.area.water) if part.intersects(self.safe))
        return replace(self.area, water=water)

    @property
    def both_sides(self) -> Area | None:
        """The reachable area with stops allowed on both sides of a shoal that must be crossed, if there is one."""
        if self.passed.is_empty:
            return None
        return replace(self.reachable, working=self.passed | self.area.working)

    @property
    def left_out(self) -> shapely.Geometry:
        """The open water that is not surveyed."""
        return self.cut_off | (self.passed - (self.area.working or NOWHERE))

    def crossing(self, path: Array) -> Crossing:
        """The known shallow water on a path that was planned in the area."""
        return self.crossings.judge(path) if self.crossings else NO_CROSSING

    def warnings(self) -> list[str]:
        """What the operator should know, as sentences."""
        sentences = self.corridors.warnings()
        left_out_m2 = self.left_out.area
        share = left_out_m2 / self.area.whole.water.area
        if share >= NOTABLE_SHARE:
            sentences.append(
                f"{left_out_m2:,.0f} m², or {share:.0%} of the area, is cut off by shallow water and left out. "
                "Survey it from a start of its own."
            )
        return sentences


def basins(open_water: Sequence[shapely.Polygon]) -> list[shapely.Polygon]:
    """The parts of the open water that are more than puddles."""
    least_m2 = PUDDLE_SHARE * sum(part.area for part in open_water)
    return [part for part in open_water if part.area >= least_m2]


def find_access(area: Area, cells: DepthCells, zones: shapely.Geometry, keep: Array, margin_m: float) -> Access:
    """Join the points of `keep` to each other and to open water, over as little shallow water as can be."""
    if zones.is_empty:
        return Access(area)
    if not len(keep):
        return Access(corridors.less(area, zones))
    shore = Fence(area, margin_m, keep[0])
    distinct = keep[np.sort(np.unique(keep, axis=0, return_index=True)[1])]
    docks = [_joinable(shore, point) for point in distinct]
    builder = _CorridorBuilder(shore, cells, zones)
    for _ in range(MOST_PASSES):
        opened = len(builder.ways)
        builder.serve(docks)
        if len(builder.ways) == opened:
            break
    return builder.access(docks[0])


def _joinable(shore: Fence, point: Array) -> Array:
    """The point itself, or the nearest safe one if the shore alone keeps any path from it."""
    try:
        shore.gate(point, "point")
    except InputError:
        return shore.nearest_safe(point[None])[0]
    return point


class _CorridorBuilder:
    """Opens corridors through the zones, one need at a time."""

    def __init__(self, shore: Fence, cells: DepthCells, zones: shapely.Geometry) -> None:
        self._shore = shore
        self._cells = cells
        self._zones = zones
        self._open_parts = corridors.open_water(shore, zones)
        self._open_water = shapely.MultiPolygon(self._open_parts)
        self._corridors: list[shapely.Geometry] = []
        self._area = corridors.less(shore.area, zones)
        self.ways: list[Way] = []

    def serve(self, docks: list[Array]) -> None:
        for index, dock in enumerate(docks):
            self._open_dock(dock)
            if index:
                distances_m = np.linalg.norm(np.array(docks[:index]) - dock, axis=1)
                self._join(dock, docks[distances_m.argmin()])
        self._reach_open_water(docks[0])

    def _open_dock(self, dock: Array) -> None:
        """Open the shortest leg from the shore, unless the zones leave another that passes the last check."""
        if shapely.intersects_xy(self._open_water, *dock):
            return
        if not corridors.keeps_dock_legs(self._area, self._shore, dock[None]):
            leg = np.array([dock, self._gate(dock)])
            self._open(Way(leg, self._crossings.judge(leg)))

    def _join(self, dock: Array, other: Array) -> None:
        """Open a corridor if there is no route between the two, or if a safe one is much shorter."""
        route_m = self._route_m(dock, other)
        if route_m <= DETOUR * math.dist(dock, other) + 4 * self._shore.margin_m:
            return
        way = self._crossings.way(self._gate(dock), shapely.Point(self._gate(other)))
        is_shortcut = not way.crossing.shallow_m and DETOUR * polyline.length(way.points) < route_m
        if math.isinf(route_m) or is_shortcut:
            self._open(way)

    def _reach_open_water(self, dock: Array) -> None:
        """Lead out of a shallow dock to the nearest open water, or past a puddle if that is no worse."""
        safe = Fence(self._area, self._shore.margin_m, dock).safe
        worthwhile = shapely.MultiPolygon(basins(self._open_parts))
        if self._open_water.is_empty or safe.intersects(worthwhile):
            return
        gate = self._gate(dock)
        ways = [self._crossings.way(gate, worthwhile)] if worthwhile.area else []
        if safe.intersects(self._open_water):
            ways = [way for way in ways if not way.crossing.shallow_m]
        else:
            ways.append(self._crossings.way(gate, self._open_water))
        if ways:
            least_m = min(way.crossing.shallow_m for way in ways)
            self._open(next(way for way in ways if way.crossing.shallow_m <= least_m + STEP_M))

    def access(self, dock: Array) -> Access:
        safe = Fence(self._area, self._shore.margin_m, dock).safe
        beyond = [part for part in self._open_parts if not part.intersects(safe)]
        access = Access(self._area, safe, cut_off=self._with_margins(beyond))
        own = zip(self.ways, self._corridors, strict=True)
        shallow_corridors = [corridor for way, corridor in own if way.crossing.shallow_m]
        if not shallow_corridors:
            return access
        # Stops stay on the largest side of the shallow corridors, so that no path has cause to enter one again.
        sides = polygons_of(safe - (shapely.union_all(shallow_corridors) & self._zones))
        sides = basins([side for side in sides if side.intersects(self._open_water)])
        return replace(
            access,
            area=replace(self._area, working=self._with_margins(sides[:1]) if sides else None),
            passed=self._with_margins(sides[1:]),
            corridors=Crossing.total([way.crossing for way in self.ways]),
            crossings=self._crossings,
        )

    def _with_margins(self, parts: list[shapely.Polygon]) -> shapely.Geometry:
        """Parts of safe water, grown back to the shore and the zones."""
        grown = shapely.MultiPolygon(parts).buffer(self._shore.margin_m, join_style="mitre", mitre_limit=2)
        return shapely.MultiPolygon(polygons_of((grown & self._shore.water) - self._zones))

    @cached_property
    def _crossings(self) -> Crossings:
        return Crossings(self._cells, self._shore, self._zones, self._open_water)

    def _gate(self, dock: Array) -> Array:
        return self._shore.gate(dock, "start or end")

    def _route_m(self, dock: Array, other: Array) -> float:
        fence = corridors.joining(self._area, self._shore.margin_m, np.array([dock, other]))
        if fence is None:
            return math.inf
        return fence.router.distance(fence.gate(dock, "start"), fence.gate(other, "end"))

    def _open(self, way: Way) -> None:
        line = corridors.line_through(way.points)
        self.ways.append(way)
        self._corridors.append(corridors.widened(line - self._open_water, self._shore.margin_m))
        self._area = corridors.less(self._shore.area, self._zones, self._corridors)
