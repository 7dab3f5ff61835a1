"""Laying the path from where the vehicle is to what is left of its route. All places are in metres."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.planning.course import BudgetError, Course
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.vehicle.detour import SAME_M, Detour, track_of
from sgp_ipp_ros.vehicle.lookout import Lookout
from sgp_ipp_ros.vehicle.reckoning import Reckoning
from sgp_ipp_ros.vehicle.route import PILOT
from sgp_ipp_ros.vehicle.turns import Turns

AT_START_M = 3.0  # within this, a vehicle is at a path's start or end
OFF_TRACK_M = 1.0  # the error that any vehicle has
FITTINGS = 4  # tries at fitting a path with its turns into the budget


class Rudder(NamedTuple):
    """What limits the next turn of a boat with a rudder."""

    radius_m: float
    heading_rad: float | None
    """Anticlockwise from east, or None if it is unknown."""
    coast_m: float
    """How far the boat still runs on."""
    drift: complex
    """The current as a share of the boat's speed: east + north × j."""


class Laid(NamedTuple):
    path: Array
    refuge: Array
    """The waypoint at which backing off a shoal ends."""
    detours: Array
    """The waypoints that only lead round shoals."""
    broken_promises: list[str]
    """A sentence for each rule that the path could not keep."""


class Rejoining:
    """`shore` is the route's fence, which knows nothing of shoals."""

    def __init__(self, reckoning: Reckoning, shore: Fence, detour: Detour, lookout: Lookout) -> None:
        self._reckoning = reckoning
        self._shore = shore
        self._detour = detour
        self._lookout = lookout
        self._waypoints = shore.area.frame.to_metres(reckoning.path)
        self._has_end = reckoning.route.must_finish or reckoning.cut_short

    def lay(self, here: Array, first: int, left_m: float, rudder: Rudder | None) -> Laid:
        """A path of at most `left_m` from here, by the waypoints from index `first` on."""
        # First out of a shoal or back into the area, if the vehicle is in need of that, and then onward.
        way_in = self._detour.way_in(here)
        back = np.vstack([way_in[:-1], self._detour.way_back(way_in[-1])])
        self._detour.draw(back[-1], self._waypoints[-1])
        stops = self._stops(first)
        straight = self._repaired(back[-1], stops, left_m - polyline.length(back))
        onward = straight
        if rudder:
            back, onward, straight = self._with_turns(back, straight, stops, left_m, rudder)

        path = np.vstack([back[:-1], onward])
        detours = np.empty((0, 2))
        if not self._lookout.closed.is_empty:
            detours = _apart(np.vstack([back, straight[:-1]]), stops)
        return Laid(path, back[-1], detours, self._broken_promises(path))

    def _stops(self, first: int) -> Array:
        """The waypoints that are still to be visited, other than a fixed end."""
        reckoning = self._reckoning
        if reckoning.cut_short:
            return np.empty((0, 2))
        stops = self._waypoints[first:-1] if self._has_end else self._waypoints[first:]
        old_detours = self._shore.area.frame.to_metres(np.reshape(reckoning.detours, (-1, 2)))
        return self._detour.reachable(_apart(stops, old_detours))

    def _repaired(self, start: Array, stops: Array, left_m: float) -> Array:
        """The path in straight legs. If the budget does not reach the end, the shortest way there."""
        fence = self._detour.fence
        end = self._detour.nearest_end(start, self._waypoints[-1]) if self._has_end else None
        budget_m = None if self._reckoning.cut_short else left_m
        try:
            return track_of(Course(fence, start, end, budget_m), stops)
        except BudgetError:
            self._reckoning.spent = True
            return track_of(Course(fence, start, end, None), stops[:0])

    def _with_turns(
        self, back: Array, straight: Array, stops: Array, left_m: float, rudder: Rudder
    ) -> tuple[Array, Array, Array]:
        """The way back and the way onward with their corners rounded, and the straight legs that the latter follows."""
        reckoning = self._reckoning
        turns = Turns(self._shore, self._detour.fence, rudder.radius_m, rudder.drift)
        with_tasks = self._waypoints[[at for at, task in enumerate(reckoning.tasks) if task.shoot or task.wait_s]]
        heading_rad = rudder.heading_rad
        coast_m = rudder.coast_m
        if self._lookout.memory.backing and polyline.length(back) > OFF_TRACK_M:
            # It is rounded alone, or its first turn could be a short cut across the shoal.
            back = turns.rounded(back, heading_rad, coast_m, with_tasks)
            east_m, north_m = back[-1] - back[-2]
            heading_rad = math.atan2(north_m, east_m)
            coast_m = 0.0
        else:
            back = back[:1]

        # Turns add metres, so the straight path is shortened until the whole fits.
        onward = turns.rounded(np.vstack([back[-1], straight]), heading_rad, coast_m, with_tasks)
        for _ in range(FITTINGS):
            over_m = polyline.length(back) + polyline.length(onward) - left_m
            if over_m <= 0 or reckoning.cut_short or reckoning.spent:
                break
            straight = self._repaired(straight[0], stops, polyline.length(straight) - over_m - rudder.radius_m)
            onward = turns.rounded(np.vstack([back[-1], straight]), heading_rad, coast_m, with_tasks)

        if reckoning.route.name == PILOT and not self._has_end:
            onward = turns.ending_with_room(onward)  # the next path may leave in any direction
        return back, onward, straight

    def _broken_promises(self, path: Array) -> list[str]:
        reckoning = self._reckoning
        broken = []
        over_m = reckoning.distance_m + polyline.length(path) - reckoning.route.budget_m
        if over_m >= 1 and self._has_end and not reckoning.cut_short:
            broken.append(f"the shortest safe way to the end is {over_m:,.0f} m over the budget.")
        short_m = math.dist(path[-1], self._waypoints[-1])
        if short_m > AT_START_M and self._has_end:
            broken.append(f"shallow water closes the end, so the path ends as near as it can, {short_m:.0f} m from it.")
        if self._detour.follows_trail_through_shoal(path):
            broken.append("the only way home leads through shallow water, so it follows the track that it came by.")

        shoreline = self._shore.water.boundary
        expected_m = min(self._shore.margin_m, shoreline.distance(shapely.MultiPoint(path[[0, -1]])))
        clearance_m = shoreline.distance(shapely.LineString(path))
        if self._shore.is_afloat(path[0]) and clearance_m < expected_m - OFF_TRACK_M:
            broken.append(f"there is no room to turn within the margin: it passes {clearance_m:.1f} m from the edge.")
        return broken


def _apart(points: Array, others: Array) -> Array:
    """The points that are none of the others."""
    return points[~shapely.dwithin(shapely.MultiPoint(others), shapely.points(points), SAME_M)]
