"""From plans to the routes that vehicles fly, and from a route under way to what is left of it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning.motion import StraightLegs
from sgp_ipp_ros.planning.poses import padded
from sgp_ipp_ros.planning.result import Plan, Task
from sgp_ipp_ros.planning.settings import MAX_BUDGET_M, PathSettings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.vehicle.reckoning import SAME_DEG
from sgp_ipp_ros.vehicle.route import HOMEWARD, Progress, Route

UNBUDGETED_SLACK = 1.1  # room to rejoin a path that has no budget of its own
LEAST_LEFT_M = 10.0
FITTED_SLACK = 1.02


def route_of_plan(number: int, name: str, path: Plan, settings: PathSettings, home: LatLon) -> Route:
    # A vehicle counts level metres over the ground, so its budget is the path's with what the path leaves spare.
    level_m, limit_m = polyline.length(path.east_north), settings.limit_m
    return Route(
        number=number,
        name=name,
        waypoints=path.lat_lon.tolist(),
        budget_m=limit_m + round(level_m - path.spent_m, 6) if limit_m else UNBUDGETED_SLACK * level_m + 1,
        margin_m=path.margin_m,
        home=home,
        must_finish=settings.end != "free",
        tasks=list(path.tasks),
    )


def fitted_budget_m(path: Plan, cap_m: float | None) -> float:
    """For a path whose length a target decided."""
    return min(FITTED_SLACK * path.spent_m + LEAST_LEFT_M / 2, cap_m or math.inf, MAX_BUDGET_M)


def level_tasks(route: Route, count: int) -> list[Task]:
    """For so many waypoints that continue a route at the top of its heights."""
    top_m = max((task.up_m for task in route.tasks if task.up_m is not None), default=None)
    return [Task(top_m)] * count if route.tasks else []


class Junction(NamedTuple):
    """A waypoint ahead, from which a route may go on in another way."""

    route: Route
    position: LatLon
    waypoints_left: int
    flown_m: float
    """By the time that the vehicle is there."""
    left_m: float
    """Of the budget, from there."""
    before: Array
    """The way there from the vehicle, in the area's metres."""
    after: Array
    waypoints: Sequence[LatLon] = ()
    """Those of `after`, as the vehicle holds them."""

    def continued(self, path: Plan) -> Route:
        route = self.route
        asked = PathSettings(budget_m=self.left_m, end="start" if route.must_finish else "free")
        tail = route_of_plan(route.number + 1, route.name, path, asked, route.home)
        return tail.model_copy(update={"budget_m": tail.budget_m + self.flown_m, "continues": True})

    def last(self) -> "Junction":
        """At the route's end or, where that is fixed, at the waypoint before it."""
        kept = 1 + self.route.must_finish
        passed, after = self.after[: len(self.after) - kept + 1], self.after[-kept:]
        along_m, before = polyline.length(passed), np.vstack([self.before, passed[1:]])
        position = (self.waypoints or self.route.waypoints)[-kept]
        return Junction(self.route, position, kept, self.flown_m + along_m, self.left_m - along_m, before, after)

    def ended(self, level: Plan) -> Route:
        """By the shortest way, at the top of the heights flown so far."""
        tasks = level_tasks(self.route, len(level.lat_lon))
        return self.continued(level).model_copy(update={"name": HOMEWARD, "tasks": tasks})


def junction(
    area: Area,
    route: Route,
    progress: Progress,
    lead_m: float,
    legs: StraightLegs,
    within: shapely.Geometry | None = None,
) -> Junction | None:
    """The first waypoint `lead_m` or more ahead, and `within` some water, unless too little is left after it."""
    if progress.position is None or not (waypoints := waypoints_left(route, progress)):
        return None
    ahead = area.frame.to_metres([progress.position, *waypoints])
    along_m = polyline.chainage(ahead)[1:]
    is_usable = along_m[:-1] >= lead_m
    if within is not None:
        is_usable &= shapely.intersects_xy(within, *ahead[1:-1].T)
    if not is_usable.any():
        return None
    index = int(is_usable.argmax())
    before, after, spare_m = ahead[: index + 2], ahead[index + 1 :], route.budget_m - progress.distance_m - along_m[-1]
    left_m = math.floor(100 * (legs.cost(padded(after))[0] + spare_m)) / 100
    flown_m = progress.distance_m + along_m[index]
    found = Junction(route, waypoints[index], len(waypoints) - index, flown_m, left_m, before, after, waypoints[index:])
    return found if left_m > LEAST_LEFT_M else None


def junction_at_end(area: Area, route: Route, progress: Progress) -> Junction | None:
    """Where a vehicle has ended its route, if it says where that is."""
    commanded = commanded_route(progress)
    if commanded is None or progress.position is None:
        return None
    end = commanded.waypoints[-1]
    before = area.frame.to_metres([progress.position, end])
    flown_m = progress.distance_m + polyline.length(before)
    return Junction(route, end, 0, flown_m, route.budget_m - flown_m, before, before[[1, 1]])


def waypoints_left(route: Route, progress: Progress) -> list[LatLon]:
    """With the vehicle's own detours. If it does not report those, it is taken to have made none."""
    if progress.route != route.number:
        return []
    commanded = commanded_route(progress)
    if commanded:
        return commanded.waypoints[progress.reached :]
    count = progress.total - progress.reached
    return route.waypoints[max(len(route.waypoints) - count, 0) :]


def spare_m(area: Area, route: Route, progress: Progress) -> float:
    """What will be left of the route's budget at its end."""
    if progress.position is None or progress.route != route.number:
        return 0.0
    ahead = area.frame.to_metres([progress.position, *waypoints_left(route, progress)])
    return route.budget_m - progress.distance_m - polyline.length(ahead)


def commanded_route(progress: Progress) -> Route | None:
    """The route as the vehicle holds it. It comes on a topic of its own, so it may be of another moment."""
    commanded = progress.commanded
    if commanded and commanded.number == progress.route and len(commanded.waypoints) == progress.total:
        return commanded
    return None


def is_among(waypoint: LatLon, waypoints: Sequence[LatLon]) -> bool:
    return any(math.dist(waypoint, other) < SAME_DEG for other in waypoints)
