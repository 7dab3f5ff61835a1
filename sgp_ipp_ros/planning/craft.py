"""From the settings to the one `Motion` of a vehicle."""

from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.planning.climbing import Climbing, Terrain
from sgp_ipp_ros.planning.motion import Motion, StraightLegs
from sgp_ipp_ros.planning.settings import HeightSettings, PathSettings
from sgp_ipp_ros.planning.turning import Turning
from sgp_ipp_ros.support.arrays import Array


class Craft:
    """`room` is the water in which it may stop and turn."""

    def __init__(self, fence: Fence, settings: PathSettings | None = None, terrain: Terrain | None = None) -> None:
        self.settings = settings = settings or PathSettings()
        self.legs = StraightLegs.of(settings)
        self.motion: Motion = self.legs
        self.room, self.climbing = fence.safe, None
        if settings.turn_radius_m:
            self.motion = turning = Turning(self.motion, fence, settings.turn_radius_m)
            self.room = turning.room
        self.room = fence.working_part(self.room)
        if isinstance(settings, HeightSettings) and settings.vehicle != "boat":
            self.motion = self.climbing = Climbing(
                self.motion, settings, terrain if settings.vehicle == "submarine" else None
            )

    def spent_m(self, track: Array) -> float:
        """What a track takes from the budget."""
        return float(self.legs.each(track)[0].sum())
