"""Finding a vehicle's place on its route without a journal, from the mission that the autopilot holds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.frame import LatLon, LocalFrame
from sgp_ipp_ros.vehicle.autopilot import Command, Item, Telemetry
from sgp_ipp_ros.vehicle.detour import SAME_M
from sgp_ipp_ros.vehicle.reckoning import Reckoning
from sgp_ipp_ros.vehicle.route import Route

LEAST_MATCHED = 0.5  # of the mission's waypoints. The others may be the flight's own detours.
AT_START_M = 8.0  # a vehicle this near to the start of a survey's first route has not begun it


class Found(NamedTuple):
    reckoning: Reckoning
    is_certain: bool
    """Whether the autopilot's mission showed it. Otherwise it is a guess from the vehicle's position."""


@dataclass
class Start:
    """How the flight found things when it started."""

    has_journal: bool
    is_connected: bool = False
    was_armed: bool = False
    was_flying: bool = False

    def meet(self, telemetry: Telemetry) -> None:
        """Note the vehicle's state at the first contact."""
        self.is_connected = True
        self.was_armed = telemetry.armed
        self.was_flying = telemetry.armed and telemetry.mode == telemetry.modes.auto

    @property
    def may_have_begun(self) -> bool:
        """Whether the journal may have gone missing under way, which looks much like a new survey."""
        return self.was_armed and not self.has_journal

    def find(
        self, route: Route, mission: list[Item], telemetry: Telemetry, frame: LocalFrame, was_lost: bool
    ) -> Found | None:
        """The vehicle's place on the route, or None if it has yet to begin the route."""
        position = telemetry.position
        if position is None:
            return None
        is_at_start = math.dist(*frame.to_metres([position, route.waypoints[0]])) <= AT_START_M
        if is_at_start and route.number == 1 and not was_lost:
            return None  # the mission may be left from an earlier survey with the same plan
        index = _next_waypoint(route, mission, telemetry.current_item, frame)
        if index is not None:
            return Found(_reckoning_at(route, index, position, frame), is_certain=True)
        if was_lost or route.continues or (self.was_flying and not is_at_start):
            index = _nearest_waypoint(route, position, frame)
            return Found(_reckoning_at(route, index, position, frame), is_certain=False)
        return None


def _next_waypoint(route: Route, mission: list[Item], current_item: int, frame: LocalFrame) -> int | None:
    """The index of the route's waypoint that the autopilot is heading for, or None if it holds another mission.

    `mission` is as read from the autopilot, with home as item 0.
    """
    waypoints = frame.to_metres(route.waypoints)
    stored = [(number, item) for number, item in enumerate(mission) if number and item.command == Command.WAYPOINT]

    # The mission is the route's tail, so a place that the route passes twice is matched from the end.
    indices_by_item = {}
    end = len(waypoints)
    for number, item in reversed(stored):
        distances_m = np.linalg.norm(waypoints[:end] - frame.to_metres(item.position), axis=1)
        matches = np.flatnonzero(distances_m <= SAME_M)
        if len(matches):
            end = indices_by_item[number] = int(matches[-1])

    # Every way home ends at the same place, so one waypoint in common proves nothing.
    if len(indices_by_item) < max(LEAST_MATCHED * len(stored), min(2, len(waypoints) - 1)):
        return None
    ahead = [index for number, index in indices_by_item.items() if number >= current_item]
    return min(ahead, default=max(indices_by_item.values()))


def _nearest_waypoint(route: Route, position: LatLon, frame: LocalFrame) -> int:
    """The index of the waypoint that is nearest to the position, other than the start."""
    distances_m = np.linalg.norm(frame.to_metres(route.waypoints[1:]) - frame.to_metres(position), axis=1)
    return 1 + int(distances_m.argmin())


def _reckoning_at(route: Route, index: int, position: LatLon, frame: LocalFrame) -> Reckoning:
    """For a vehicle at the position that has followed the route, and is heading for the waypoint of that index."""
    waypoints = frame.to_metres(route.waypoints)
    along_m = polyline.chainage(waypoints)
    flown_m = max(along_m[index] - math.dist(frame.to_metres(position), waypoints[index]), 0)
    if route.continues:  # its budget also holds the metres of the routes before it
        flown_m += route.budget_m - along_m[-1]
    return Reckoning(
        route=route, path=route.waypoints, tasks=route.tasks, reached=index, distance_m=flown_m, last_seen=position
    )
