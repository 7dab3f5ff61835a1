"""One route under way: which waypoints are left, how far the vehicle has gone, and how to rejoin or go home."""

import math

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.frame import DECIMALS, LatLon
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.support.arrays import Array, Mask
from sgp_ipp_ros.support.errors import UnsafePathError
from sgp_ipp_ros.vehicle import tasks
from sgp_ipp_ros.vehicle.detour import SAME_M, Detour
from sgp_ipp_ros.vehicle.lookout import Lookout
from sgp_ipp_ros.vehicle.reckoning import Reckoning
from sgp_ipp_ros.vehicle.rejoining import AT_START_M, OFF_TRACK_M, Rejoining, Rudder
from sgp_ipp_ros.vehicle.route import State

ARRIVED_M = 8.0  # a loitering boat drifts, and one that meets its fence stops short
STRIDE_M = 2.0  # shorter steps would add up the GPS's noise
UNCOUNTED = 0.007  # of the distance, lost where a stride cuts a corner
BLIND_M = 10.0  # a longer step was not watched, and went by the waypoints passed meanwhile
OVERRUN = 0.015  # of the budget, before the path is trimmed under way
TRIM_WITHIN_M = 40.0  # of the point where the vehicle must turn for the end
COAST_M = 6.0  # how far a boat may carry on while it holds
MEETING_M, MEETING_SHARE = 30.0, 0.1  # kept back among shoals, since the last leg may meet one more
CLOSE_M = 10.0  # a zone nearer than this along the path leaves no room to turn away


class Passage:
    """Whoever planned the route, it is checked again here."""

    def __init__(self, area: Area, reckoning: Reckoning, lookout: Lookout) -> None:
        self.reckoning, self._frame, self._lookout = reckoning, area.frame, lookout
        self.fence = Fence(area, reckoning.route.margin_m, self._metres(reckoning.route.waypoints[0]))
        self._detour = Detour(self.fence, self._metres(reckoning.route.home), lookout)
        self._path = self._metres(reckoning.path)
        self._reached_when_seen, self._rejoined_at_m = reckoning.reached, 0.0
        if not self.fence.is_afloat(*self._metres(reckoning.route.waypoints)):
            raise UnsafePathError("the path leaves the area, and is withheld. Plan it again.")

    @property
    def finished(self) -> bool:
        return self.reckoning.reached == len(self._path)

    def check(self) -> None:
        """Refuse the route unless it keeps its margin and its budget, and its home can be reached."""
        route = self.reckoning.route
        self.fence.check(self._metres(route.waypoints), route.budget_m)
        self.fence.gate(self._metres(route.home), "home")

    def check_stored(self) -> None:
        """Refuse a journal's route unless it keeps its margin here. Its legs at docks passed when it was taken."""
        inner = self._metres(self.reckoning.route.waypoints[1:-1])
        if len(inner) > 1:
            self.fence.check(inner, math.inf)

    def to_waypoint_m(self, position: LatLon, index: int) -> float:
        return math.dist(self._metres(position), self._path[index])

    def way_home(self, here: Array) -> Array:
        """The shortest way round the shore and the known shoals, in metres."""
        fence = self._detour.fence
        ends = np.array([here, self._metres(self.reckoning.route.home)])
        return np.vstack([ends[0], fence.router.through(fence.nearest_safe(ends)), ends[1]])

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

    def shoal_verdict(self, position: LatLon) -> tuple[State, str] | None:
        """Why shallow water forbids flying on, if it does."""
        reckoning, lookout, detour, here = self.reckoning, self._lookout, self._detour, self._metres(position)
        if lookout.memory.backing and reckoning.reached > reckoning.refuge:
            lookout.has_backed_off(here)
        if lookout.is_shallow(here, detour.is_in_corridor(here)):
            lookout.back_off()
            if lookout.mark(here):
                return State.LOADING, "shallow water: backing off"
            return State.PAUSED, "holding: shallow water bars the only way. Take the helm, or call resume."
        if not detour.is_stale or lookout.memory.backing:
            return None
        if (clear_m := self._clear_m(here, reckoning.reached)) < CLOSE_M:
            lookout.back_off()
            return State.LOADING, "a shoal is just ahead: backing off"
        return (State.LOADING, "going round a shoal ahead") if math.isfinite(clear_m) else None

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

    def rejoin(self, position: LatLon, rudder: Rudder | None = None) -> list[str]:
        """Make the path ahead start here, keep off the shore and the shoals, and fit what is left of the budget.

        Returns a sentence for each of those promises that the new path cannot keep.
        """
        reckoning, here = self.reckoning, self._metres(position)
        reckoning.last_seen, self._rejoined_at_m = reckoning.last_seen or position, reckoning.distance_m
        # A boat that has drifted past the first waypoint would circle back to it.
        is_at_start = self._is_at_start(here)
        if is_at_start and not rudder and math.isinf(self._clear_m(here, 1)):
            reckoning.reached = self._reached_when_seen = 1
            return []
        first = max(reckoning.reached, int(is_at_start))
        if rudder:
            here = self._turning_point(here, is_at_start)

        # Cut corners save metres, but the path as commanded must keep the budget too.
        commanded_m = polyline.length(np.vstack([self._path[: reckoning.reached], here]))
        left_m = min(self._left_m, reckoning.route.budget_m - commanded_m)
        rejoining = Rejoining(reckoning, self.fence, self._detour, self._lookout)
        laid = rejoining.lay(here, first, left_m, rudder)
        self._adopt(laid.path, first)
        reckoning.refuge = reckoning.reached + int(np.argmax(self._is_ahead_at(laid.refuge)))
        reckoning.detours = [LatLon(*point) for point in self._frame.to_degrees(laid.detours).tolist()]
        reckoning.reached += 1  # the new path starts where the vehicle is
        return laid.broken_promises

    def turn_for_home(self) -> None:
        self.reckoning.cut_short = True
        self._replace_ahead([self.reckoning.route.home])

    def abandon(self) -> None:
        self.reckoning.cut_short = True
        self._replace_ahead([])

    @property
    def _left_m(self) -> float:
        route = self.reckoning.route
        kept_m = min(MEETING_M, MEETING_SHARE * route.budget_m) if self._lookout.met and route.must_finish else 0
        return route.budget_m - kept_m - (1 + UNCOUNTED) * self.reckoning.distance_m

    @property
    def _top_m(self) -> float | None:
        return max((task.up_m for task in self.reckoning.route.tasks if task.up_m is not None), default=None)

    def _shortest_m(self, a: Array, b: Array) -> float:
        fence = self._detour.fence
        return fence.router.distance(*fence.nearest_safe(np.array([a, b])))

    def _clear_m(self, here: Array, first: int) -> float:
        self._detour.draw(here, self._path[-1])
        return self._detour.clear_m(np.vstack([here, self._path[first:]]))

    def _turning_point(self, here: Array, is_at_start: bool) -> Array:
        """The place that a turn is laid from. Within the vehicle's usual error, that is one in safe water."""
        for place in [*self._path[: int(is_at_start)], self.fence.nearest_safe(here[None])[0]]:
            if math.dist(here, place) <= OFF_TRACK_M:
                return place
        return here

    def _adopt(self, path: Array, first: int) -> None:
        """Put this path in place of the waypoints ahead, with the tasks that they have from `first` on."""
        reckoning = self.reckoning
        lat_lon = self._frame.to_degrees(path).round(DECIMALS)
        if not reckoning.tasks:
            self._replace_ahead(lat_lon.tolist())
            return
        leg = shapely.LineString(self._path[[max(first - 1, 0), first]])
        on_leg = first > 0 and not reckoning.cut_short and leg.distance(shapely.Point(path[0])) <= OFF_TRACK_M
        carried = tasks.carried(self._path[first:], reckoning.tasks[first:], path, self._top_m, on_leg)
        new_tasks = [task for _, task in carried]
        if first > reckoning.reached:  # the vehicle's place stands in for the route's start
            new_tasks[0] = reckoning.tasks[0]
        self._replace_ahead(lat_lon[[row for row, _ in carried]].tolist(), new_tasks)

    def _is_ahead_at(self, place: Array) -> Mask:
        """For each waypoint ahead, whether it is at that place."""
        return np.linalg.norm(self._path[self.reckoning.reached :] - place, axis=1) <= SAME_M

    def _is_at_start(self, here: Array) -> bool:
        reckoning, path, fence = self.reckoning, self._path, self.fence
        if reckoning.cut_short or reckoning.reached > 1 or reckoning.distance_m >= AT_START_M:
            return False
        if self._lookout.memory.backing:
            return False
        if reckoning.route.has_heights:  # it first rises to the level that the path starts from
            return False
        near = math.dist(here, path[0]) <= AT_START_M and fence.is_afloat(here, path[1])
        return near and fence.water.boundary.distance(shapely.LineString([here, path[1]])) >= self._first_clearance_m

    @property
    def _first_clearance_m(self) -> float:
        """What the first leg keeps from the shore, less the error that any vehicle has."""
        planned_m = self.fence.water.boundary.distance(shapely.LineString(self._path[:2]))
        return min(planned_m, self.fence.margin_m) - OFF_TRACK_M

    def _replace_ahead(self, lat_lon: list, own_tasks: list[Task] | None = None) -> None:
        reckoning = self.reckoning
        if reckoning.tasks:
            reckoning.tasks = reckoning.tasks[: reckoning.reached] + (own_tasks or [Task(self._top_m)] * len(lat_lon))
        reckoning.path = [*reckoning.path[: reckoning.reached], *(LatLon(*point) for point in lat_lon)]
        reckoning.stored, self._path = (0, 0), self._metres(reckoning.path)
        self._reached_when_seen = reckoning.reached

    def _metres(self, lat_lon: LatLon | list[LatLon]) -> Array:
        return self._frame.to_metres(lat_lon if len(lat_lon) else np.empty((0, 2)))
