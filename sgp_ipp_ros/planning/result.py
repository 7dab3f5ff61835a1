"""A path that has passed its checks."""

from dataclasses import dataclass

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.support.arrays import Array


@dataclass(frozen=True)
class Plan:
    """Waypoints as (lat, lon) rows from start to end, rounded as files will hold them."""

    area: Area
    lat_lon: Array
    margin_m: float
    speed_mps: float
    model: Model | None = None
    sigma_drop: float | None = None
    """The share by which the map's root-mean-square uncertainty is expected to fall."""
    pilot: Array | None = None
    """Where the pilot sounded, in the area's metres."""

    @property
    def east_north(self) -> Array:
        return self.area.frame.to_metres(self.lat_lon)

    @property
    def length_m(self) -> float:
        return polyline.length(self.east_north)

    @property
    def duration_s(self) -> float:
        return self.length_m / self.speed_mps
