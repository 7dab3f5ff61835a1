"""The fence round the known shoals, and what is left of a route inside it."""

import math

import numpy as np
import shapely

from sgp_ipp_ros.geo import corridors, polyline
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.shapes import nearest_points, polygons_of
from sgp_ipp_ros.planning.course import Course
from sgp_ipp_ros.planning.poses import PLACE
from sgp_ipp_ros.support.arrays import Array, Mask
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle import trail
from sgp_ipp_ros.vehicle.lookout import Lookout

AT_HOME_M = 8.0
SAME_M = 0.05
SPARE_M = 0.5
JUST_OUTSIDE_M = 30.0  # further from the area, nothing is known of what lies on the way back in
NARROW_SHARE = 0.25  # of the margin, which a way out of a narrow place keeps


def track_of(course: Course, stops: Array) -> Array:
    """The repaired and checked path by the stops, in metres."""
    return course.fence.area.frame.to_metres(course.release(course.repair(stops))[:, PLACE])


class Detour:
    """`fence` is `shore` less the shoals as they were known when it was last drawn. It always holds a way home."""

    def __init__(self, shore: Fence, home: Array, lookout: Lookout) -> None:
        self.fence = self._shore = shore
        self._home = home if shore.is_afloat(home) else shore.nearest_safe(home[None])[0]
        self._lookout, self._closed = lookout, shapely.Polygon()
        self._is_along_trail = False

    @property
    def is_stale(self) -> bool:
        closed = self._lookout.closed
        return closed is not self._closed and not (closed.is_empty and self._closed.is_empty)

    def draw(self, start: Array, end: Array) -> None:
        shore, self._closed = self._shore, self._lookout.closed
        self._is_along_trail = False
        if self._closed.is_empty:
            self.fence = shore
            return
        homes = np.array([end, self._home] if math.dist(end, self._home) <= AT_HOME_M else [self._home])
        if len(came := self._lookout.trail) and self._is_by_met(homes).any():
            homes = came[:1]  # where the vehicle is known to float
        fence = corridors.joining(corridors.less(shore.area, self._closed), shore.margin_m, np.vstack([start, homes]))
        self._is_along_trail = fence is None
        self.fence = fence or self._along_the_trail(homes, start)

    def follows_trail_through_shoal(self, path: Array) -> bool:
        """Whether the path crosses a shoal, other than one that it starts or ends in, for want of another way."""
        if not self._is_along_trail:
            return False
        shoals = np.array(polygons_of(self._closed), dtype=object)
        is_at_an_end = shapely.dwithin(shoals, shapely.MultiPoint(path[[0, -1]]), SPARE_M)
        return bool(shapely.crosses(shoals[~is_at_an_end], shapely.LineString(path)).any())

    def way_in(self, here: Array) -> Array:
        """From here to a place that a straight leg joins to safe water. That is here alone, as a rule.

        From outside the area it is the shortest leg to the edge, and from a narrow place the way out of that.
        """
        shore = self._shore
        edge = nearest_points(shore.water, here[None])[0]
        outside_m = math.dist(here, edge)
        if outside_m > JUST_OUTSIDE_M:
            raise InputError(
                f"the vehicle is over {JUST_OUTSIDE_M:.0f} m outside the area. Take the helm and drive it in."
            )
        way = polyline.without_repeats(np.array([here, edge]))
        try:
            shore.gate(edge, "vehicle")
        except InputError:
            narrow = Fence(shore.area, NARROW_SHARE * shore.margin_m, edge)
            course = Course(narrow, edge, shore.nearest_safe(edge[None])[0], None)
            way = np.vstack([way[:-1], track_of(course, np.empty((0, 2)))])
        return way

    def clear_m(self, path: Array) -> float:
        """How far the path goes before it enters a shoal."""
        line = shapely.LineString(path)
        entered = shapely.get_coordinates(line & (self._closed - self.fence.area.water).buffer(-SAME_M))
        return float(shapely.line_locate_point(line, shapely.points(entered)).min(initial=math.inf))

    def is_in_corridor(self, here: Array) -> bool:
        return bool(shapely.intersects_xy(self._closed, *here)) and self.fence.is_afloat(here)

    def way_back(self, here: Array) -> Array:
        """From here along the trail and out of the shoal, or here alone if the vehicle is not backing off."""
        lookout, shore = self._lookout, self._shore
        if not lookout.memory.backing:
            return here[None]
        back = trail.way_back(lookout.trail, here, lookout.closed, shore.margin_m + SPARE_M)
        if not len(back):
            return here[None]
        return track_of(Course(shore, here, None, None), back)

    def reachable(self, stops: Array) -> Array:
        """A stop in a zone moves to its edge. One that is cut off, or by a shoal that was met, is dropped."""
        if self._closed.is_empty or not len(stops):
            return stops
        points = shapely.points(stops)
        moves = shapely.dwithin(self._closed, points, self._shore.margin_m + SPARE_M)
        stays = shapely.dwithin(self.fence.safe, points, SPARE_M)
        return self.fence.nearest_safe(stops[(moves | stays) & ~self._is_by_met(stops)])

    def nearest_end(self, start: Array, end: Array) -> Array:
        """The end itself, unless it is in a shoal or cut off."""
        if self._closed.is_empty or corridors.joining(self.fence.area, self.fence.margin_m, np.array([start, end])):
            return end
        return self.fence.nearest_safe(end[None])[0]

    def _is_by_met(self, points: Array) -> Mask:
        met = self._lookout.met
        return shapely.dwithin(met and met.water, shapely.points(points), self._shore.margin_m + SPARE_M)

    def _along_the_trail(self, homes: Array, start: Array) -> Fence:
        shore, came = self._shore, self._lookout.trail
        way = polyline.without_repeats(np.vstack([homes, trail.up_to(came, start) if len(came) else came, start]))
        ways, parts = [way], shapely.MultiPolygon(corridors.open_water(shore, self._closed))
        if not parts.is_empty and not shapely.intersects_xy(parts, *way.T).any():  # it was launched in a zone
            ways.append(np.vstack([start, nearest_points(parts, start[None])]))
        opened = [corridors.corridor(shore, one) for one in ways]
        return Fence(corridors.less(shore.area, self._closed, opened), shore.margin_m, start)
