"""How the simulated vehicle moves and what its sensors read. Points are complex: east + north × j."""

import cmath
import math

import numpy as np
from pydantic import Field

from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.support.settings import Settings

ACCELERATION_MPS2 = 1.0
DIVE_MPS = 0.5
LOOK_AHEAD_M = 2.5
GPS_MEMORY_S = 30.0
DVL_NOISE_MPS = 0.01


class HullSettings(Settings):
    speed_mps: float = Field(default=1.5, ge=0.01, le=100)
    """Cruising speed in metres a second."""
    turn_rate_dps: float = Field(default=60.0, gt=0)
    """The fastest turn, in degrees a second."""
    gps_noise_m: float = Field(default=0.25, ge=0)
    """The standard deviation of the position's slowly wandering error."""
    sonar_noise_m: float = Field(default=0.03, ge=0)
    """The standard deviation of one ping."""
    range_m: float = Field(default=50_000.0, gt=0)
    """How far a full battery goes."""
    submarine: bool = False
    """Behave as ArduSub, and not as Rover."""
    gps: bool = True
    """Without GPS, the vehicle has a position only from an origin and a DVL's motion."""
    seed: int = Field(default=0, ge=0)
    """The seed of the noise, and of the built-in lake."""


class Hull:
    """Tests may set `stuck`, and `current_mps` for a steady drift."""

    def __init__(self, bottom: Bottom, place: complex, settings: HullSettings) -> None:
        self._bottom, self._settings, self._rng = bottom, settings, np.random.default_rng(settings.seed)
        self.place, self.course_rad, self.speed_mps, self.depth_m = place, 0.0, 0.0, 0.0
        self.gps_error, self.current_mps, self.stuck = 0j, 0j, False
        self.distance_m = 0.0

    @property
    def heading_deg(self) -> float:
        return (90 - math.degrees(self.course_rad)) % 360

    @property
    def bottom_m(self) -> float:
        return float(self._bottom.at(np.array([self.place.real, self.place.imag]))[0])

    @property
    def battery_percent(self) -> float:
        return max(0.0, 100 * (1 - self.distance_m / self._settings.range_m))

    def ping(self) -> float:
        return self.bottom_m - self.depth_m + self._settings.sonar_noise_m * self._rng.standard_normal()

    def dvl(self) -> tuple[float, float, float]:
        """Forward, right and down over the ground, in metres a second."""
        drift = self.current_mps * cmath.rect(1, -self.course_rad)
        moving = 0j if self.stuck else self.speed_mps + drift
        noise = DVL_NOISE_MPS * self._rng.standard_normal(2)
        return moving.real + noise[0], -moving.imag + noise[1], 0.0

    def follow(self, seconds: float, believed: complex, leg: tuple[complex, complex]) -> None:
        """Steer for a point a little ahead on the leg, and slow down for sharp turns."""
        start, end = leg
        along = (end - start) / (abs(end - start) or 1)
        ahead_m = ((believed - start) * along.conjugate()).real + LOOK_AHEAD_M
        aim = end if ahead_m >= abs(end - start) else start + along * ahead_m
        error_rad = math.remainder(cmath.phase(aim - believed) - self.course_rad, math.tau)
        self.course_rad += _within(error_rad, math.radians(self._settings.turn_rate_dps) * seconds)
        braking_mps = 0.7 + math.sqrt(ACCELERATION_MPS2 * abs(end - believed))
        self.drive(seconds, min(self._settings.speed_mps * max(math.cos(error_rad), 0) ** 2, braking_mps))

    def drive(self, seconds: float, speed_mps: float) -> None:
        self.speed_mps += _within(speed_mps - self.speed_mps, ACCELERATION_MPS2 * seconds)
        step = 0 if self.stuck else (cmath.rect(self.speed_mps, self.course_rad) + self.current_mps) * seconds
        self.place += step
        self.distance_m += abs(step)
        kept = math.exp(-seconds / GPS_MEMORY_S)
        kick = complex(*self._rng.standard_normal(2)) * self._settings.gps_noise_m * math.sqrt(1 - kept**2)
        self.gps_error = kept * self.gps_error + kick

    def dive(self, seconds: float, depth_m: float) -> None:
        self.depth_m += _within(max(depth_m, 0) - self.depth_m, DIVE_MPS * seconds)


def _within(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))
