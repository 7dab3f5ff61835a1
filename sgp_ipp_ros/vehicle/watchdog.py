"""Noticing what the autopilot does not report: a dead sonar, shallow water or a stall."""

import math
from collections import deque
from itertools import takewhile
from statistics import median

from sgp_ipp_ros.vehicle.autopilot import Autopilot
from sgp_ipp_ros.vehicle.settings import FlightSettings

FROZEN_M = 30.0  # no real bottom gives the same reading to the last digit for so long
HEADWAY_M = 1.0
SHALLOW_S = 0.35
REPEATED_S = 1.2  # the autopilot repeats a slow sonar's ping until the next
RECENT_S = 3.0


class Watchdog:
    def __init__(self, autopilot: Autopilot, settings: FlightSettings) -> None:
        self._autopilot, self._telemetry, self._settings = autopilot, autopilot.telemetry, settings
        self._reading, self._heard_s, self._echo_s = math.nan, -math.inf, -math.inf
        self._changed, self._changed_at_m = False, 0.0
        self._mark = (-1, 0.0, 0.0, 0.0)
        self._depths = deque[tuple[float, float]](maxlen=128)

    def hear(self, reading: float) -> None:
        """A reading has been recorded. NaN says that the sonar is alive but found no bottom."""
        self._heard_s = self._autopilot.now()
        if math.isfinite(reading):
            self._changed |= reading != self._reading
            self._reading, self._echo_s = reading, self._heard_s
            self._depths.append((self._heard_s, reading + self._settings.draft_m + self._telemetry.depth_m))

    def forgive(self) -> None:
        """Start every clock again, after a time in which nothing could have been heard or no headway made."""
        self._heard_s, self._mark = self._autopilot.now(), (-1, 0.0, 0.0, 0.0)

    @property
    def sonar_is_silent(self) -> bool:
        return self._is_stale(self._heard_s)

    @property
    def sonar_sees_bottom(self) -> bool:
        return not self._is_stale(self._echo_s)

    @property
    def depth_m(self) -> float | None:
        """From the surface to the bottom, by the last few echoes."""
        return median(depth_m for _, depth_m in recent[:3]) if len(recent := self._recent()) > 1 else None

    def is_shallower(self, limit_m: float) -> bool:
        """Whether the last echoes all say so, since one alone may be of weed or a fish."""
        run = list(takewhile(lambda echo: echo[1] < limit_m, self._recent()))
        is_one_ping = len({depth_m for _, depth_m in run}) == 1
        return bool(run) and run[0][0] - run[-1][0] >= (REPEATED_S if is_one_ping else SHALLOW_S)

    def sonar_is_frozen(self, distance_m: float) -> bool:
        if self._changed or distance_m < self._changed_at_m or not self.sonar_sees_bottom:
            self._changed, self._changed_at_m = False, distance_m
        return bool(self._settings.sonar_timeout_s) and distance_m - self._changed_at_m > FROZEN_M

    def is_stalled(self, waypoint: int, to_go_m: float, wait_s: float = 0.0) -> bool:
        marked_waypoint, marked_to_go_m, marked_depth_m, marked_s = self._mark
        time_s, depth_m = self._telemetry.time_s, self._telemetry.depth_m
        headway_m = max(marked_to_go_m - to_go_m, abs(depth_m - marked_depth_m))
        if waypoint != marked_waypoint or headway_m >= HEADWAY_M or time_s < marked_s:
            self._mark = waypoint, to_go_m, depth_m, time_s
            return False
        return time_s - marked_s > self._settings.stall_timeout_s + wait_s

    def _recent(self) -> list[tuple[float, float]]:
        """Times and depths, the latest first."""
        since_s = self._autopilot.now() - RECENT_S
        return list(takewhile(lambda echo: echo[0] >= since_s, reversed(self._depths.copy())))

    def _is_stale(self, moment_s: float) -> bool:
        return 0 < self._settings.sonar_timeout_s < self._autopilot.now() - moment_s
