"""One route under way: which waypoints are left, how far the vehicle has gone, and how to rejoin or go home."""

import logging
import math

import numpy as np
import shapely
from pydantic import BaseModel

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.frame import LatLon, Position
from sgp_ipp_ros.planning.course import BudgetError, Course
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.vehicle.route import Route

log = logging.getLogger(__name__)

STRIDE_M = 2.0  # shorter steps would add up the GPS's noise
UNCOUNTED = 0.007  # of the distance, lost where a stride cuts a corner
BLIND_M = 10.0  # a longer step was not watched, and went by the waypoints passed meanwhile
AT_START_M = 3.0
OFF_TRACK_M = 1.0
OVERRUN = 0.015  # of the budget, before the path is trimmed under way
TRIM_WITHIN_M = 40.0  # of the point where the vehicle must turn for the end
COAST_M = 6.0  # how far a boat may carry on while it holds


class Reckoning(BaseModel):
    """All that a restart needs."""

    route: Route
    path: list[Position]
    """As commanded: the waypoints passed, then those to come."""
    reached: int = 0
    stored: tuple[int, int] = (0, 0)
    """The slice of the path that the autopilot is known to hold."""
    distance_m: float = 0.0
    afterwards_m: float = 0.0
    """Gone since the last waypoint, which the next route's budget pays for."""
    last_seen: Position | None = None
    spent: bool = False
    """The budget is used up, and only the shortest way to the end is left."""
    cut_short: bool = False
    """The survey was called off."""


class Passage:
    """Whoever planned the route, it is checked again here."""

    def __init__(self, area: Area, reckoning: Reckoning) -> None:
        self.reckoning, self._frame = reckoning, area.frame
        self.fence = Fence(area, reckoning.route.margin_m, self._metres(reckoning.route.waypoints[0]))
        self._path = self._metres(reckoning.path)
        self._reached_when_seen, self._rejoined_at_m = reckoning.reached, 0.0
        self.fence.check(self._metres(reckoning.route.waypoints), reckoning.route.budget_m)

    @property
    def finished(self) -> bool:
        return self.reckoning.reached == len(self._path)

    def to_waypoint_m(self, position: LatLon, index: int) -> float:
        return math.dist(self._metres(position), self._path[index])

    def way_home_m(self, position: LatLon) -> float:
        return self._shortest_m(*self._metres([position, self.reckoning.route.home]))

    def needs_trimming(self, position: LatLon) -> bool:
        """Stopping for an upload costs metres too, and cut corners win some back, so the path is trimmed late."""
        reckoning, route, here = self.reckoning, self.reckoning.route, self._metres(position)
        ahead, left_m = np.vstack([here, self._path[reckoning.reached :]]), self._left_m
        if reckoning.spent or polyline.length(ahead) <= left_m + max(OVERRUN * route.budget_m, AT_START_M):
            return False
        shortest_m = self._shortest_m(here, ahead[-1]) if route.must_finish else 0
        if polyline.length(ahead) - shortest_m < COAST_M or reckoning.distance_m < self._rejoined_at_m + 3 * COAST_M:
            return False
        coasted = here + COAST_M * (ahead[1] - here) / max(math.dist(here, ahead[1]), 1e-9)
        return left_m - shortest_m < (TRIM_WITHIN_M if self.fence.is_afloat(here, coasted) else COAST_M)

    def travel(self, position: LatLon) -> bool:
        """Count the distance to here, if it is a stride or more."""
        reckoning = self.reckoning
        if reckoning.last_seen is None:
            return False
        before, here = self._metres([reckoning.last_seen, position])
        passed, step_m = self._path[self._reached_when_seen : reckoning.reached], math.dist(before, here)
        round_m = polyline.length(np.vstack([before, passed, here]))
        if round_m > BLIND_M:
            step_m = round_m
        if step_m < STRIDE_M:
            return False
        if self.finished:
            reckoning.afterwards_m += step_m
        else:
            reckoning.distance_m += step_m
        reckoning.last_seen, self._reached_when_seen = position, reckoning.reached
        return True

    def rejoin(self, position: LatLon) -> None:
        """Make the path ahead start here, stay in safe water and fit what is left of the budget."""
        reckoning, here = self.reckoning, self._metres(position)
        reckoning.last_seen, self._rejoined_at_m = reckoning.last_seen or position, reckoning.distance_m
        if self._is_at_start(here):
            # A boat that has drifted past the first waypoint would circle back to it.
            reckoning.reached = self._reached_when_seen = 1
            return
        ahead, left_m = self._path[reckoning.reached :], self._left_m
        end, stops = (ahead[-1], ahead[:-1]) if reckoning.route.must_finish else (None, ahead)
        if reckoning.cut_short:
            end, stops = ahead[-1], ahead[:0]
        try:
            course = Course(self.fence, here, end, None if reckoning.cut_short else left_m)
        except BudgetError:
            log.warning("The budget is spent, so the rest of the path is dropped.")
            course, stops, reckoning.spent = Course(self.fence, here, end, None), stops[:0], True
        self._replace_ahead(course.release(course.repair(stops)).tolist())
        reckoning.reached += 1  # the new path starts where the vehicle is

    def turn_for_home(self) -> None:
        self.reckoning.cut_short = True
        self._replace_ahead([self.reckoning.route.home])

    def abandon(self) -> None:
        self.reckoning.cut_short = True
        self._replace_ahead([])

    @property
    def _left_m(self) -> float:
        return self.reckoning.route.budget_m - (1 + UNCOUNTED) * self.reckoning.distance_m

    def _shortest_m(self, a: Array, b: Array) -> float:
        return self.fence.router.distance(*self.fence.nearest_safe(np.array([a, b])))

    def _is_at_start(self, here: Array) -> bool:
        reckoning, path, fence = self.reckoning, self._path, self.fence
        if reckoning.cut_short or reckoning.reached > 1 or reckoning.distance_m >= AT_START_M:
            return False
        near = math.dist(here, path[0]) <= AT_START_M and fence.is_afloat(here, path[1])
        return near and fence.water.boundary.distance(shapely.LineString([here, path[1]])) >= self._first_clearance_m

    @property
    def _first_clearance_m(self) -> float:
        """What the first leg keeps from the shore, less the error that any vehicle has."""
        planned_m = self.fence.water.boundary.distance(shapely.LineString(self._path[:2]))
        return min(planned_m, self.fence.margin_m) - OFF_TRACK_M

    def _replace_ahead(self, lat_lon: list) -> None:
        reckoning = self.reckoning
        reckoning.path = [*reckoning.path[: reckoning.reached], *(LatLon(*point) for point in lat_lon)]
        reckoning.stored, self._path = (0, 0), self._metres(reckoning.path)
        self._reached_when_seen = reckoning.reached

    def _metres(self, lat_lon: LatLon | list[LatLon]) -> Array:
        return self._frame.to_metres(lat_lon if len(lat_lon) else np.empty((0, 2)))
