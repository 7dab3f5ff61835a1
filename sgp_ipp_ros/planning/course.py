"""The rules that every path obeys, with the one repair and the one last check."""

import math

import numpy as np

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.frame import DECIMALS
from sgp_ipp_ros.planning.settings import PathSettings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

RESERVE = 2e-4  # of the budget, since other programs measure length in other projections
ROUNDING_M = 0.0016  # the most that rounding one waypoint adds to a path
FULL = 0.95  # a path this long, as a share of the allowance, has used its budget


class BudgetError(InputError):
    """Not even the shortest path fits."""


class Course:
    """A fence, a start, an end or none, and a budget or none.

    Planners work on the part of the path in safe water, from `entry` to `exit` within `allowance_m`.
    `release` adds the legs to and from a dock.
    """

    def __init__(self, fence: Fence, start: Array, end: Array | None, budget_m: float | None) -> None:
        self.fence, self.start, self.end = fence, start, end
        self.budget_m = math.inf if budget_m is None else budget_m
        self.entry = fence.gate(start, "start")
        self.exit = None if end is None else fence.gate(end, "end")
        docks_m = math.dist(start, self.entry) + (0 if end is None or self.exit is None else math.dist(end, self.exit))
        self.allowance_m = self.budget_m * (1 - RESERVE) - docks_m
        if (short_m := self._excess_m(self.route(self.entry[None]))) > 0:
            raise BudgetError(
                f"a budget of {self.budget_m:g} m is too short to reach {'safe water' if end is None else 'the end'}. "
                f"Raise it to {math.ceil(10 * (self.budget_m + short_m / (1 - RESERVE))) / 10} m or more."
            )

    @classmethod
    def of(cls, fence: Fence, start: Array, settings: PathSettings) -> "Course":
        if isinstance(settings.end, str):
            return cls(fence, start, start if settings.end == "start" else None, settings.budget_m)
        return cls(fence, start, fence.area.frame.to_metres(settings.end), settings.budget_m)

    def route(self, waypoints: Array) -> Array:
        """From the entry through the waypoints to the exit, all in safe water, at whatever length."""
        stops = [self.entry, *self.fence.nearest_safe(waypoints), *([] if self.exit is None else [self.exit])]
        return self.fence.router.through(np.array(stops))

    def repair(self, waypoints: Array) -> Array:
        """As `route`, but turning for the exit as late as the budget allows."""
        path = self.route(waypoints)
        if self._excess_m(path) <= 0:
            return path
        fits_m, too_far_m = 0.0, min(polyline.length(path), self.allowance_m)
        best = self.route(self.entry[None])
        # The first guess is right whenever the end is free, and the rest halve the doubt.
        trial_m = too_far_m - ROUNDING_M * (len(path) + 2)
        while too_far_m - fits_m > 1e-3 * self.allowance_m + 1e-6:
            trial = self._turning_at(path, trial_m)
            if self._excess_m(trial) <= 0:
                fits_m, best = trial_m, trial
            else:
                too_far_m = trial_m
            trial_m = (fits_m + too_far_m) / 2
        return best

    def is_full(self, path: Array) -> bool:
        return polyline.length(path) >= FULL * self.allowance_m

    def release(self, path: Array) -> Array:
        """The whole path as rounded (lat, lon) rows, if in that very form it obeys every rule."""
        frame = self.fence.area.frame
        whole = polyline.without_repeats(np.vstack([self.start, path, path[-1] if self.end is None else self.end]))
        lat_lon = frame.to_degrees(whole if len(whole) > 1 else whole[[0, 0]]).round(DECIMALS)
        self.fence.check(frame.to_metres(lat_lon), self.budget_m)
        return lat_lon

    def _turning_at(self, path: Array, distance_m: float) -> Array:
        flown = polyline.head(path, max(distance_m, 0))
        if self.exit is None:
            return polyline.without_repeats(flown)
        return np.vstack([flown[:-1], self.fence.router.through(np.array([flown[-1], self.exit]))])

    def _excess_m(self, path: Array) -> float:
        return polyline.length(path) + ROUNDING_M * (len(path) + 1) - self.allowance_m
