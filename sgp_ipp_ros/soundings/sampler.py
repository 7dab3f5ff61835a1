"""From a vehicle's instruments, as they speak, to samples."""

import math
from collections.abc import Callable
from typing import NamedTuple

from sgp_ipp_ros.soundings.pairing import Fix, Pairer
from sgp_ipp_ros.soundings.reckoning import Reckoner
from sgp_ipp_ros.soundings.table import Sample

FRESH_S = 2.5


class Latest(NamedTuple):
    time_s: float = -math.inf
    value: float = math.nan

    def at(self, time_s: float) -> float:
        """NaN once it is stale."""
        return self.value if abs(time_s - self.time_s) <= FRESH_S else math.nan


class Sampler:
    """Set the angles and `has_lock` as they change, and `depth_m` if readings are ranges from below the surface."""

    def __init__(self, deliver: Callable[[Sample], None], reckoner: Reckoner | None = None) -> None:
        self._deliver, self._reckoner, self._pairer = deliver, reckoner, Pairer()
        self._located = Latest()
        self.roll_deg = self.pitch_deg = self.heading_deg = Latest()
        self.has_lock = True
        self.depth_m: Latest | None = None

    def add_fix(self, fix: Fix) -> None:
        if fix.is_valid and self._reckoner:
            self._reckoner.add_fix(fix)
        self._locate(fix)

    def add_estimate(self, estimate: Fix) -> None:
        if estimate.is_valid and self._reckoner:
            self._reckoner.add_estimate(estimate)

    def add_motion(self, time_s: float, forward_mps: float, right_mps: float) -> None:
        heading_deg = self.heading_deg.at(time_s)
        if self._reckoner and self.has_lock and math.isfinite(forward_mps + right_mps + heading_deg):
            self._locate(self._reckoner.add_motion(time_s, forward_mps, right_mps, heading_deg))

    def add_reading(self, time_s: float, value: float) -> None:
        if self._reckoner and self._reckoner.is_needed(time_s) and not self.has_lock:
            return
        above_m = self.depth_m.at(time_s) if self.depth_m else 0
        angles = (angle.at(time_s) for angle in (self.roll_deg, self.pitch_deg, self.heading_deg))
        for sample in self._pairer.add_ping(Sample(math.nan, math.nan, value + above_m, time_s, 0, above_m, *angles)):
            self._deliver(sample)

    def lacks(self, time_s: float) -> str:
        """What keeps a reading at this time from becoming a sample, if anything."""
        if math.isnan(self._located.at(time_s)):
            return "a position" if self.has_lock else "bottom lock"
        return "the vehicle's depth" if self.depth_m and math.isnan(self.depth_m.at(time_s)) else ""

    def _locate(self, fix: Fix | None) -> None:
        if fix and fix.is_valid:
            self._located = Latest(fix.time_s, 0)
            for sample in self._pairer.add_fix(fix):
                self._deliver(sample)
