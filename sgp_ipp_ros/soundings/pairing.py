"""Giving each ping the position that the vehicle had at that moment."""

import math
from bisect import bisect_left
from collections import deque
from typing import NamedTuple

import numpy as np

from sgp_ipp_ros.soundings.table import Sample
from sgp_ipp_ros.support.arrays import Array

HISTORY = 2000
LEAST_GAP_S = 2.5


class Fix(NamedTuple):
    time_s: float
    lat_deg: float
    lon_deg: float
    sigma_m: float = math.nan

    @property
    def is_valid(self) -> bool:
        return abs(self.lat_deg) <= 90 and abs(self.lon_deg) <= 180 and (self.lat_deg, self.lon_deg) != (0, 0)


def longest_gap_s(steps_s: Array) -> float:
    """The longest time between two fixes over which a position is still interpolated."""
    usual_s = np.quantile(steps_s, 0.5, method="lower") if np.size(steps_s) else 0
    return float(np.clip(2.5 * usual_s, LEAST_GAP_S, 30))


class Pairer:
    """Takes fixes and pings as they come, and gives each sample once a fix on either side of it is known."""

    def __init__(self) -> None:
        self._fixes: deque[Fix] = deque(maxlen=HISTORY)
        self._pings: deque[Sample] = deque(maxlen=HISTORY)

    def add_fix(self, fix: Fix) -> list[Sample]:
        if not fix.is_valid:
            return []
        if self._fixes and fix.time_s <= self._fixes[-1].time_s:
            if fix.time_s > self._fixes[-1].time_s - LEAST_GAP_S:
                return []
            self._fixes.clear()  # the clock jumped back
            self._pings.clear()
        self._fixes.append(fix)
        due = [ping for ping in self._pings if ping.time_s <= fix.time_s]
        for ping in due:
            self._pings.remove(ping)
        return [sample for ping in due if (sample := self._locate(ping))]

    def add_ping(self, ping: Sample) -> list[Sample]:
        """The ping is a sample that lacks its position."""
        if not math.isfinite(ping.depth_m):
            return []
        if self._fixes and ping.time_s <= self._fixes[-1].time_s:
            return [sample] if (sample := self._locate(ping)) else []
        self._pings.append(ping)
        return []

    def _is_gap(self, step_s: float) -> bool:
        return step_s > LEAST_GAP_S and step_s > longest_gap_s(np.diff([fix.time_s for fix in self._fixes]))

    def _locate(self, ping: Sample) -> Sample | None:
        time_s = ping.time_s
        index = bisect_left(self._fixes, time_s, key=lambda fix: fix.time_s)
        after = self._fixes[index]
        if after.time_s == time_s:
            return ping._replace(lat_deg=after.lat_deg, lon_deg=after.lon_deg, position_sigma_m=after.sigma_m)
        before = self._fixes[index - 1]
        if index == 0 or self._is_gap(after.time_s - before.time_s):
            return None
        share = (time_s - before.time_s) / (after.time_s - before.time_s)
        lat_deg = before.lat_deg + share * (after.lat_deg - before.lat_deg)
        lon_deg = before.lon_deg + share * math.remainder(after.lon_deg - before.lon_deg, 360)
        return ping._replace(lat_deg=lat_deg, lon_deg=math.remainder(lon_deg, 360), position_sigma_m=after.sigma_m)
