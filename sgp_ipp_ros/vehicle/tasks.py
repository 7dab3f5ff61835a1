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
    rows, cursor, before = [(0, Task(top_m))], 0, -1 if on_leg else None
    for row, point in enumerate(new[1:], 1):
        first = last = _match(old, cursor, point, to_come=new[row + 1 :])
        if first is None or last is None:
            found = [Task(top_m)]
        else:
            while last + 1 < len(old) and math.dist(old[last + 1], point) <= SAME_M:
                last += 1
            found, cursor = tasks[first : last + 1], last + 1
        if top_m is not None and (before is None or first != before + 1):
            if row == 1 or rows[-1][1].up_m != top_m:
                rows.append((row - 1, Task(top_m)))
            rows += [(row, Task(top_m))] * (found[0].up_m != top_m)
        rows, before = rows + [(row, task) for task in found], last
    return rows


def _match(old: Array, cursor: int, point: Array, to_come: Array) -> int | None:
    """The first of the old waypoints from `cursor` on that is at this point, if the new path has come that far."""
    at = next((at for at in range(cursor, len(old)) if math.dist(old[at], point) <= SAME_M), None)
    if at is None or at == cursor or not len(to_come):
        return at
    # A turn may pass over a place that the path reaches only later, such as the end of a round trip.
    is_early = cdist(old[cursor:at], to_come).min() <= SAME_M and cdist([point], to_come).min() <= SAME_M
    return None if is_early else at
