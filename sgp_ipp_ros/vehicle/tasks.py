"""Carrying the waypoints' tasks over to a path that was changed under way."""

import math

from scipy.spatial.distance import cdist

from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.support.arrays import Array

SAME_M = 0.05


def carried(old: Array, tasks: list[Task], new: Array, top_m: float | None, on_leg: bool) -> list[tuple[int, Task]]:
    """Rows of the new path with their tasks. It starts at the vehicle, which may be `on_leg` to `old[0]`.

    A height was checked for its own leg alone, so any other leg is flown at `top_m`, and reached straight up.
    """
    at_top = Task(top_m)
    rows = [(0, at_top)]
    cursor = 0  # the first old waypoint that has not been passed
    previous = -1 if on_leg else None  # the old waypoint that the leg comes from, if it comes from one
    for row, point in enumerate(new[1:], 1):
        first = _match(old, cursor, point, to_come=new[row + 1 :])
        is_old_leg = previous is not None and first == previous + 1
        if first is None:
            found = [at_top]
            previous = None
        else:
            # Several waypoints may lie at one place, at different heights.
            cursor = first + 1
            while cursor < len(old) and math.dist(old[cursor], point) <= SAME_M:
                cursor += 1
            found = tasks[first:cursor]
            previous = cursor - 1

        if top_m is not None and not is_old_leg:
            if row == 1 or rows[-1][1].up_m != top_m:
                rows.append((row - 1, at_top))
            if found[0].up_m != top_m:
                rows.append((row, at_top))
        rows += [(row, task) for task in found]
    return rows


def _match(old: Array, cursor: int, point: Array, to_come: Array) -> int | None:
    """The first of the old waypoints from `cursor` on that is at this point, if the new path has come that far."""
    at = next((at for at in range(cursor, len(old)) if math.dist(old[at], point) <= SAME_M), None)
    if at is None or at == cursor or not len(to_come):
        return at
    # A turn may pass over a place that the path reaches only later, such as the end of a round trip.
    is_early = cdist(old[cursor:at], to_come).min() <= SAME_M and cdist([point], to_come).min() <= SAME_M
    return None if is_early else at
