"""One route under way: which waypoints are left, how far the vehicle has gone, and how to rejoin or go home."""

import logging
import math

import numpy as np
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
BLIND_M = 10.0  # a longer step was not watched, and went by the waypoints passed meanwhile
AT_START_M = 3.0
OVERRUN = 0.02  # of the budget, before the path is trimmed under way


class Reckoning(BaseModel):
    """All that a restart needs."""

    route: Route
    path: list[Position]
    """As commanded: the waypoints passed, then those to come."""
    reached: int = 0
    stored: tuple[int, int] = (0, 0)
    """The slice of the path that the autopilot is known to hold."""
    distance_m: float = 0.0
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
        self._reached_when_seen = reckoning.reached
        self.fence.check(self._metres(reckoning.route.waypoints), reckoning.route.budget_m)

    @property
    def finished(self) -> bool:
        return self.reckoning.reached == len(self._path)

    def to_waypoint_m(self, position: LatLon, index: int) -> float:
        return math.dist(self._metres(position), self._path[index])

    def way_home_m(self, position: LatLon) -> float:
        return self.fence.router.distance(*self.fence.nearest_safe(self._metres([position, self.reckoning.route.home])))

    def is_overrunning(self, position: LatLon) -> bool:
        reckoning = self.reckoning
        ahead_m = polyline.length(np.vstack([self._metres(position), self._path[reckoning.reached :]]))
        limit_m = reckoning.route.budget_m * (1 + OVERRUN) + AT_START_M
        return reckoning.distance_m + ahead_m > limit_m and not reckoning.spent

    def travel(self, position: LatLon) -> bool:
        """Count the distance to here, if it is a stride or more."""
        reckoning = self.reckoning
        if reckoning.last_seen is None or self.finished:
            return False
        before, here = self._metres([reckoning.last_seen, position])
        passed, step_m = self._path[self._reached_when_seen : reckoning.reached], math.dist(before, here)
        round_m = polyline.length(np.vstack([before, passed, here]))
        if round_m > BLIND_M:
            step_m = round_m
        if step_m < STRIDE_M:
            return False
        reckoning.distance_m += step_m
        reckoning.last_seen, self._reached_when_seen = position, reckoning.reached
        return True

    def rejoin(self, position: LatLon) -> None:
        """Make the path ahead start here, stay in safe water and fit what is left of the budget."""
        reckoning, here = self.reckoning, self._metres(position)
        fresh = reckoning.reached == 0 and reckoning.distance_m < AT_START_M
        reckoning.last_seen = reckoning.last_seen or position
        if fresh and math.dist(here, self._path[0]) <= AT_START_M and self.fence.is_afloat(here, self._path[0]):
            return
        ahead, left_m = self._path[reckoning.reached :], reckoning.route.budget_m - reckoning.distance_m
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

    def _replace_ahead(self, lat_lon: list) -> None:
        reckoning = self.reckoning
        reckoning.path = [*reckoning.path[: reckoning.reached], *(LatLon(*point) for point in lat_lon)]
        reckoning.stored, self._path = (0, 0), self._metres(reckoning.path)
        self._reached_when_seen = reckoning.reached

    def _metres(self, lat_lon: LatLon | list[LatLon]) -> Array:
        return self._frame.to_metres(lat_lon if len(lat_lon) else np.empty((0, 2)))
