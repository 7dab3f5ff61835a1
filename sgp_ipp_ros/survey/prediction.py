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
from sgp_ipp_ros.vehicle.route import Progress, Route, State

WAIT = 3  # the column of a waypoint's wait, after east, north and up
AT_WAYPOINT_M = 3.0  # nearer than this to a waypoint with a wait, the wait has begun
SAME_M = 0.1  # two waypoints nearer than this are one


def is_under_way(report: Progress) -> bool:
    """Whether the vehicle moves along its route unless it is told to give way."""
    return report.state in (State.LOADING, State.FLYING) and not report.finished


class Predictor:
    """For one vehicle. It knows the planner's routes, and not the vehicle's own ways round shoals or home."""

    def __init__(self, settings: PathSettings, look_ahead_s: float) -> None:
        self._legs = StraightLegs.of(settings)
        self._speed_mps = settings.speed_mps
        self._look_ahead_s = look_ahead_s
        self._route_number = 0
        self._waypoints = np.empty((0, 4))
        self._waiting: tuple[int, float] | None = None  # the number of waypoints left, and since when

    def schedule(self, area: Area, member: Member, report: Progress, now_s: float) -> Schedule:
        """From now on. A vehicle that is not under way stays where it is."""
        for route in (member.route, member.offer):
            if route and route.number == report.route != self._route_number:
                self._take(area, route)
        left = min(report.total - report.reached, len(self._waypoints))
        place = area.frame.to_metres(np.array(report.position))
        here = np.array([*place, self._height_m(place, left), 0])

        if not is_under_way(report):
            ahead = self._waypoints[:0]
        elif report.cut_short:
            ahead = np.array([[*area.frame.to_metres(member.launch), here[UP], 0]])
        else:
            ahead = self._waypoints[len(self._waypoints) - left :].copy()
        if len(ahead) and math.dist(place, ahead[0, PLACE]) < AT_WAYPOINT_M:
            ahead[0, WAIT] = max(ahead[0, WAIT] - self._waited_s(left, now_s), 0)

        rows = np.vstack([here, ahead])
        legs_s = self._legs.each(rows[:, :WAIT])[0] / self._speed_mps
        return _first_part(Schedule.of(rows[:, :WAIT], legs_s, rows[:, WAIT]), self._look_ahead_s)

    def _take(self, area: Area, route: Route) -> None:
        """A route that continues another keeps the other's waypoints up to the junction."""
        tasks = route.tasks or [Task()] * len(route.waypoints)
        heights_and_waits = [(task.up_m or 0, task.wait_s) for task in tasks]
        waypoints = np.hstack([area.frame.to_metres(route.waypoints), heights_and_waits])
        if route.continues:
            to_junction_m = np.linalg.norm(self._waypoints[:, PLACE] - waypoints[0, PLACE], axis=1)
            junctions = np.flatnonzero(to_junction_m < SAME_M)
            if len(junctions):
                waypoints = np.vstack([self._waypoints[: junctions[-1]], waypoints])
        self._route_number = route.number
        self._waypoints = waypoints
        self._waiting = None

    def _height_m(self, place: Array, left: int) -> float:
        """Progress has no height, so it is taken from the leg under way."""
        if not len(self._waypoints):
            return 0.0
        target = len(self._waypoints) - left
        start, end = self._waypoints.take([target - 1, target], axis=0, mode="clip")
        leg_m = max(math.dist(start[PLACE], end[PLACE]), SAME_M)
        return float(np.interp(math.dist(place, end[PLACE]), [0, leg_m], [end[UP], start[UP]]))

    def _waited_s(self, left: int, now_s: float) -> float:
        if self._waiting is None or self._waiting[0] != left:
            self._waiting = left, now_s
        return now_s - self._waiting[1]


def _first_part(schedule: Schedule, duration_s: float) -> Schedule:
    if schedule.times_s[-1] <= duration_s:
        return schedule
    times_s = np.append(schedule.times_s[schedule.times_s < duration_s], duration_s)
    return Schedule(times_s, schedule.at(times_s), ends=False)
