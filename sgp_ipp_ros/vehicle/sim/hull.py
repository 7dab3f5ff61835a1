"""How the simulated vehicle moves and what its sensors read. Points are complex: east + north × j."""

import cmath
import math

import numpy as np
from pydantic import Field

from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.planning.settings import CurrentSettings

ACCELERATION_MPS2 = 1.0
DIVE_MPS = 0.5
LOOK_AHEAD_M = 2.5
LOITER_GAIN = 0.5  # metres a second for each metre beyond the loiter radius, as LOIT_SPEED_GAIN
GPS_MEMORY_S = 30.0
DVL_NOISE_MPS = 0.01


class HullSettings(CurrentSettings):
    speed_mps: float = Field(default=1.5, ge=0.01, le=100)
    """Cruising speed in metres a second."""
    turn_rate_dps: float = Field(default=60.0, gt=0)
    """The fastest turn, in degrees a second."""
    turn_radius_m: float | None = Field(default=None, ge=0.5, le=1e4)
    """The tightest turn of a boat with a rudder. Without it, the vehicle slows down and turns on the spot."""
    gps_noise_m: float = Field(default=0.25, ge=0)
    """The standard deviation of the position's slowly wandering error."""
    sonar_noise_m: float = Field(default=0.03, ge=0)
    """The standard deviation of one ping."""
    range_m: float = Field(default=50_000.0, gt=0)
    """How far a full battery goes through the water. A flat one stops the motors."""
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
        self.gps_error, self.current_mps, self.stuck = 0j, complex(*settings.current), False
        self.distance_m, self.time_s, self.can_fly = 0.0, 0.0, False
        self.through_water_m = 0.0
        """What the motors have driven, and so what the battery has paid for."""
        self.is_moored = True
        """Until it is first armed, somebody holds it against the current."""
        self.turn_radius_m = settings.turn_radius_m or 0.0

    @property
    def heading_deg(self) -> float:
        return (90 - math.degrees(self.course_rad)) % 360

    @property
    def bottom_m(self) -> float:
        return float(self._bottom.at(np.array([self.place.real, self.place.imag]), self.time_s)[0])

    @property
    def battery_percent(self) -> float:
        return max(0.0, 100 * (1 - self.through_water_m / self._settings.range_m))

    def ping(self) -> float:
        return self.bottom_m - self.depth_m + self._settings.sonar_noise_m * self._rng.standard_normal()

    def dvl(self) -> tuple[float, float, float]:
        """Forward, right and down over the ground, in metres a second."""
        drift = self.current_mps * cmath.rect(1, -self.course_rad)
        moving = 0j if self._is_fast else self.speed_mps + drift
        noise = DVL_NOISE_MPS * self._rng.standard_normal(2)
        return moving.real + noise[0], -moving.imag + noise[1], 0.0

    def follow(
        self, seconds: float, believed: complex, leg: tuple[complex, complex], slope: float = 0.0, stops: bool = False
    ) -> None:
        """Steer for a point a little ahead on the leg.

        Without a rudder, slow down for sharp turns. With one, slow down only if the vehicle `stops` at the leg's end.
        """
        (start, end), settings = leg, self._settings
        along = (end - start) / (abs(end - start) or 1)
        ahead_m = ((believed - start) * along.conjugate()).real + max(LOOK_AHEAD_M, 0.7 * self.turn_radius_m)
        aim = end if ahead_m >= abs(end - start) and not (self.turn_radius_m and along) else start + along * ahead_m
        bearing_rad = cmath.phase(aim - believed)
        crab_rad = math.asin(
            _within((complex(*settings.current) * cmath.rect(1, -bearing_rad)).imag / settings.speed_mps, 1)
        )
        error_rad = math.remainder(bearing_rad - crab_rad - self.course_rad, math.tau)
        speed_mps = min(settings.speed_mps, DIVE_MPS / (slope or 1e-9))
        if not self.turn_radius_m:
            speed_mps *= max(math.cos(error_rad), 0) ** 2
        if stops or not self.turn_radius_m:
            braking_mps = 0.7 + settings.current_mps + math.sqrt(ACCELERATION_MPS2 * abs(end - believed))
            speed_mps = min(speed_mps, braking_mps)
        self._turn(seconds, error_rad)
        self.drive(seconds, speed_mps)

    def loiter(self, seconds: float, to_centre: complex, radius_m: float) -> None:
        """As Rover's LOITER: drift within the radius, and beyond it drive ahead or astern towards the centre."""
        speed_mps = min(LOITER_GAIN * (abs(to_centre) - radius_m), self._settings.speed_mps)
        if speed_mps <= 0:
            self.drive(seconds, 0)
            return
        error_rad = math.remainder(cmath.phase(to_centre) - self.course_rad, math.tau)
        if abs(error_rad) > math.pi / 2:
            error_rad = math.remainder(error_rad, math.pi)
            speed_mps = -speed_mps
        speed_mps *= 1 - abs(error_rad) / math.pi
        # The autopilot asks for a speed over the ground, so its throttle makes up for the current.
        current_ahead_mps = (self.current_mps * cmath.rect(1, -self.course_rad)).real
        self._turn(seconds, error_rad)
        self.drive(seconds, _within(speed_mps - current_ahead_mps, self._settings.speed_mps))

    @property
    def coast(self) -> complex:
        """How far the vehicle goes before it has stopped."""
        return cmath.rect(self.speed_mps * abs(self.speed_mps) / (2 * ACCELERATION_MPS2), self.course_rad)

    def stay(self, seconds: float) -> None:
        """Hold the place exactly, against any current."""
        self.drive(seconds, 0)
        if self.battery_percent and not self._is_fast:
            self.place -= self.current_mps * seconds
            self.through_water_m += abs(self.current_mps) * seconds

    def drive(self, seconds: float, speed_mps: float) -> None:
        if not self.battery_percent:
            speed_mps = 0
        self.speed_mps += _within(speed_mps - self.speed_mps, ACCELERATION_MPS2 * seconds)
        step = 0 if self._is_fast else (cmath.rect(self.speed_mps, self.course_rad) + self.current_mps) * seconds
        self.place, self.time_s = self.place + step, self.time_s + seconds
        self.distance_m += abs(step)
        self.through_water_m += abs(self.speed_mps) * seconds
        kept = math.exp(-seconds / GPS_MEMORY_S)
        kick = complex(*self._rng.standard_normal(2)) * self._settings.gps_noise_m * math.sqrt(1 - kept**2)
        self.gps_error = kept * self.gps_error + kick

    def dive(self, seconds: float, depth_m: float) -> None:
        self.depth_m += _within((depth_m if self.can_fly else max(depth_m, 0)) - self.depth_m, DIVE_MPS * seconds)

    @property
    def _is_fast(self) -> bool:
        """Whether something keeps it from moving."""
        return self.stuck or self.is_moored

    def _turn(self, seconds: float, angle_rad: float) -> None:
        """As far as it can in that time. A rudder turns the boat only while it moves through the water."""
        rate = math.radians(self._settings.turn_rate_dps)
        if self.turn_radius_m:
            rate = min(rate, abs(self.speed_mps) / self.turn_radius_m)
        self.course_rad += _within(angle_rad, rate * seconds)


def _within(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))
