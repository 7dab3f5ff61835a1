"""Giving each ping the position that the vehicle had at that moment."""

import math
from bisect import bisect_left
from collections import deque
from typing import NamedTuple

from sgp_ipp_ros.soundings.table import Sample

HISTORY = 2000


class Fix(NamedTuple):
    time_s: float
    lat_deg: float
    lon_deg: float
    sigma_m: float = math.nan

    @property
    def is_valid(self) -> bool:
        return abs(self.lat_deg) <= 90 and abs(self.lon_deg) <= 180 and (self.lat_deg, self.lon_deg) != (0, 0)


class Pairer:
    """Takes fixes and pings as they come, and gives each sample once a fix on either side of it is known."""

    def __init__(self, max_gap_s: float = 2.5) -> None:
        self._max_gap_s = max_gap_s
        self._fixes: deque[Fix] = deque(maxlen=HISTORY)
        self._pings: deque[tuple[float, float]] = deque(maxlen=HISTORY)

    def add_fix(self, fix: Fix) -> list[Sample]:
        if not fix.is_valid:
            return []
        if self._fixes and fix.time_s <= self._fixes[-1].time_s:
            if fix.time_s > self._fixes[-1].time_s - self._max_gap_s:
                return []
            self._fixes.clear()  # the clock jumped back
            self._pings.clear()
        self._fixes.append(fix)
        due = [ping for ping in self._pings if ping[0] <= fix.time_s]
        for ping in due:
            self._pings.remove(ping)
        return [sample for ping in due if (sample := self._locate(*ping))]

    def add_ping(self, time_s: float, depth_m: float) -> list[Sample]:
        if not math.isfinite(depth_m):
            return []
        if self._fixes and time_s <= self._fixes[-1].time_s:
            return [sample] if (sample := self._locate(time_s, depth_m)) else []
        self._pings.append((time_s, depth_m))
        return []

    def _locate(self, time_s: float, depth_m: float) -> Sample | None:
        index = bisect_left(self._fixes, time_s, key=lambda fix: fix.time_s)
        after = self._fixes[index]
        if after.time_s == time_s:
            return Sample(after.lat_deg, after.lon_deg, depth_m, time_s, after.sigma_m)
        before = self._fixes[index - 1]
        if index == 0 or after.time_s - before.time_s > self._max_gap_s:
            return None
        share = (time_s - before.time_s) / (after.time_s - before.time_s)
        lat_deg = before.lat_deg + share * (after.lat_deg - before.lat_deg)
        lon_deg = before.lon_deg + share * math.remainder(after.lon_deg - before.lon_deg, 360)
        return Sample(lat_deg, math.remainder(lon_deg, 360), depth_m, time_s, after.sigma_m)
