"""Dead reckoning from a DVL and a compass, with an uncertainty that grows."""

import cmath
import math

from pyproj import Geod

from sgp_ipp_ros.soundings.pairing import Fix

EARTH = Geod(ellps="WGS84")
FIX_HOLDS_S = 1.5
BLIND_S = 2.5  # a longer time without a velocity is a gap
LONGEST_COAST_S = 30.0
COASTING_DRIFT = 0.5  # of the distance that the last speed would have covered


class Reckoner:
    """Goes on from `start` or from the last fix. `drift` is the error as a share of the distance travelled."""

    def __init__(self, start: Fix | None, drift: float) -> None:
        self._here, self._drift = start, drift
        self._fixed_s, self._velocity, self._estimate = -math.inf, 0j, start

    def add_fix(self, fix: Fix) -> None:
        self._here, self._fixed_s = fix, fix.time_s

    def add_estimate(self, estimate: Fix) -> None:
        """Another instrument's reckoning, which is believed only across a gap in ours."""
        self._estimate = estimate

    def is_needed(self, time_s: float) -> bool:
        return abs(time_s - self._fixed_s) >= FIX_HOLDS_S

    def add_motion(self, time_s: float, forward_mps: float, right_mps: float, heading_deg: float) -> Fix | None:
        """The position at that time, unless there is a recent fix or nothing to start from."""
        here = self._here or self._estimate
        if here is None:
            return None
        velocity = complex(forward_mps, right_mps) * cmath.rect(1, math.radians(heading_deg))  # north + east × j
        seconds, mean_velocity, self._velocity = time_s - here.time_s, (self._velocity + velocity) / 2, velocity
        if -BLIND_S < seconds <= 0:
            return None
        is_gap = not 0 < seconds <= BLIND_S
        step = mean_velocity * (min(seconds, LONGEST_COAST_S) if seconds > 0 else 0)
        lon_deg, lat_deg, _ = EARTH.fwd(here.lon_deg, here.lat_deg, math.degrees(cmath.phase(step)), abs(step))
        if is_gap and self._estimate and abs(time_s - self._estimate.time_s) < BLIND_S:
            lat_deg, lon_deg = self._estimate.lat_deg, self._estimate.lon_deg
        known_m = here.sigma_m if math.isfinite(here.sigma_m) else 0
        self._here = Fix(time_s, lat_deg, lon_deg, known_m + abs(step) * (COASTING_DRIFT if is_gap else self._drift))
        return self._here if self.is_needed(time_s) else None
