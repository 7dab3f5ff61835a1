"""How far a vehicle has come on its route, as the journal keeps it."""

import math

from pydantic import BaseModel

from sgp_ipp_ros.geo.frame import Position
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.vehicle.route import HOMEWARD, Route

SAME_DEG = 5e-7  # about 5 cm


class Reckoning(BaseModel):
    """All that a restart needs."""

    route: Route
    path: list[Position]
    """As commanded: the waypoints passed, then those to come."""
    tasks: list[Task] = []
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
    detours: list[Position] = []
    """The waypoints that only lead round shoals, and are found afresh each time."""
    refuge: int = 0
    """The waypoint at which backing off ends."""


def reckoning_for(route: Route, current: Reckoning | None) -> Reckoning | None:
    """None if the route continues another from a waypoint that is neither ahead nor the end of a finished path.

    A way home has no need of that waypoint, and is then taken at once.
    """
    if not route.continues:
        waited_m = current.afterwards_m if current else 0
        return Reckoning(route=route, path=route.waypoints, tasks=route.tasks, distance_m=waited_m)
    if current is None or current.route.has_heights != route.has_heights:
        return None
    if any(task.shoot for task in current.tasks) and not route.tasks:
        return None
    ahead = range(min(current.reached, len(current.path) - 1), len(current.path))
    at = next((at for at in ahead if math.dist(current.path[at], route.waypoints[0]) < SAME_DEG), None)
    if at is not None:
        kept = at + 1
        first = 0 if route.has_heights else 1  # with heights, the new route starts from the surface above the junction
    elif route.name == HOMEWARD:
        kept = current.reached
        first = 0
    else:
        return None

    tasks = []
    if current.tasks or route.tasks:
        kept_tasks = current.tasks or [Task()] * len(current.path)
        new_tasks = route.tasks or [Task()] * len(route.waypoints)
        tasks = kept_tasks[:kept] + new_tasks[first:]
    changes = {
        "route": route,
        "path": current.path[:kept] + route.waypoints[first:],
        "tasks": tasks,
        "stored": (0, 0),
        "spent": False,
        "distance_m": current.distance_m + current.afterwards_m,
        "afterwards_m": 0.0,
    }
    return current.model_copy(update=changes)
