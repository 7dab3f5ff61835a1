"""Where a vehicle will be over the next minutes, from its route and its progress."""

import math

import numpy as np

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.planning.motion import StraightLegs
from sgp_ipp_ros.planning.poses import PLACE, UP
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.planning.separation import Schedule
from sgp_ipp_ros.planning.settings import PathSettings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.survey.entry import Member
from sgp_ipp_ros.survey.routes import commanded_route
from sgp_ipp_ros.vehicle.route import Progress, State

WAIT = 3  # the column of a waypoint's wait, after east, north and up
AT_WAYPOINT_M = 3.0  # nearer than this to a waypoint with a wait, the wait has begun
SHORTEST_LEG_M = 0.1  # a shorter one goes straight up or down


def is_under_way(report: Progress) -> bool:
    """Whether the vehicle moves along its route unless it is told to give way."""
    return report.state in (State.LOADING, State.FLYING) and not report.finished


class Predictor:
    """For one vehicle, which is taken to keep the planned speed."""

    def __init__(self, settings: PathSettings, look_ahead_s: float) -> None:
        self._legs = StraightLegs.of(settings)
        self._speed_mps = settings.speed_mps
        self._look_ahead_s = look_ahead_s
        self._waiting_at: tuple[int, int] | None = None  # the route's number, and how many waypoints are left
        self._waiting_since_s = 0.0

    def schedule(self, area: Area, member: Member, report: Progress, now_s: float) -> Schedule:
        """From now on. A vehicle that is not under way stays where it is."""
        waypoints = _waypoints(area, member, report)
        left = min(report.total - report.reached, len(waypoints))
        place = area.frame.to_metres(np.array(report.position))
        here = np.array([*place, _height_m(place, waypoints, left), 0])

        ahead = waypoints[len(waypoints) - left :] if is_under_way(report) else waypoints[:0]
        if len(ahead) and math.dist(place, ahead[0, PLACE]) < AT_WAYPOINT_M:
            if self._waiting_at != (report.route, left):
                self._waiting_at = report.route, left
                self._waiting_since_s = now_s
            ahead[0, WAIT] = max(ahead[0, WAIT] - (now_s - self._waiting_since_s), 0)

        rows = np.vstack([here, ahead])
        legs_s = self._legs.each(rows[:, :WAIT])[0] / self._speed_mps
        return _first_part(Schedule.of(rows[:, :WAIT], legs_s, rows[:, WAIT]), self._look_ahead_s)


def _waypoints(area: Area, member: Member, report: Progress) -> Array:
    """Rows of east, north, up and wait: of the path that the vehicle holds, or failing that of the planner's."""
    route = commanded_route(report)
    if route is None and report.cut_short:
        return np.array([[*area.frame.to_metres(member.launch), 0, 0]])
    route = route or member.route
    if route is None:
        return np.empty((0, 4))
    tasks = route.tasks or [Task()] * len(route.waypoints)
    return np.hstack([area.frame.to_metres(route.waypoints), [(task.up_m or 0, task.wait_s) for task in tasks]])


def _height_m(place: Array, waypoints: Array, left: int) -> float:
    """Progress has no height, so it is taken from the leg under way."""
    if not len(waypoints):
        return 0.0
    target = len(waypoints) - left
    start, end = waypoints.take([target - 1, target], axis=0, mode="clip")
    leg_m = max(math.dist(start[PLACE], end[PLACE]), SHORTEST_LEG_M)
    return float(np.interp(math.dist(place, end[PLACE]), [0, leg_m], [end[UP], start[UP]]))


def _first_part(schedule: Schedule, duration_s: float) -> Schedule:
    if schedule.times_s[-1] <= duration_s:
        return schedule
    times_s = np.append(schedule.times_s[schedule.times_s < duration_s], duration_s)
    return Schedule(times_s, schedule.at(times_s), ends=False)
