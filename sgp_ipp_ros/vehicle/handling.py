"""How a vehicle moves through the water."""

import math

from pydantic import Field

from sgp_ipp_ros.planning.settings import STRONGEST_CURRENT, PathSettings
from sgp_ipp_ros.support.settings import Settings
from sgp_ipp_ros.vehicle.settings import FlightSettings


class Handling(Settings):
    """What the planner assumed of the vehicle, and what the flight's own paths must therefore respect."""

    speed_mps: float = Field(default=1.5, ge=0.01, le=100)
    """Cruising speed through the water."""
    turn_radius_m: float | None = Field(default=None, ge=0.5, le=1e4)
    """The tightest turn, or None for a vehicle that turns on the spot."""
    current_mps: tuple[float, float] = (0.0, 0.0)
    """East and north."""

    @classmethod
    def of(cls, settings: PathSettings) -> "Handling":
        return cls(speed_mps=settings.speed_mps, turn_radius_m=settings.turn_radius_m, current_mps=settings.current)

    @property
    def drift(self) -> tuple[float, float]:
        """The current as a share of the speed, east and north, and no more than the vehicle can stem."""
        scale_mps = max(self.speed_mps, math.hypot(*self.current_mps) / STRONGEST_CURRENT)
        return self.current_mps[0] / scale_mps, self.current_mps[1] / scale_mps

    def in_current(self, current_mps: tuple[float, float]) -> "Handling":
        return self.model_copy(update={"current_mps": current_mps})

    def overridden_by(self, settings: FlightSettings) -> "Handling":
        """With the turn radius and the current of the flight's own settings, where those are given."""
        changes: dict[str, object] = {}
        if settings.turn_radius_m:
            changes["turn_radius_m"] = settings.turn_radius_m
        if settings.current_mps:
            changes["current_mps"] = settings.current
        return self.model_copy(update=changes)
