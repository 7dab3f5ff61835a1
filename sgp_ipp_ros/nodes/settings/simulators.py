"""The simulators' parameters."""

from typing import Annotated

from pydantic import Field, model_validator

from sgp_ipp_ros.formats import files
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import Position
from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.nodes.settings.common import Address, AreaFile, File
from sgp_ipp_ros.vehicle.sim.hull import HullSettings
from sgp_ipp_ros.vehicle.sim.lake import synthetic_lake


class SiteSettings(AreaFile):
    bottom: File | None = None
    """The true depths under the area, as GeoTIFF. Without it, the built-in lake."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same path, noise and built-in lake."""

    def read_site(self) -> tuple[Area, Bottom]:
        area = self.read_area()
        return (area, files.read_bottom(self.bottom, area)) if area and self.bottom else synthetic_lake(self.seed)

    def check_files(self) -> None:
        self.read_site()

    @model_validator(mode="after")
    def _is_whole(self) -> "SiteSettings":
        if bool(self.area) != bool(self.bottom):
            raise ValueError("a simulated site needs both an area and a bottom. Give both or neither.")
        return self


class BoatSettings(SiteSettings, HullSettings):
    connection: Annotated[Address, Field(pattern=r"^udpout:127\.0\.0\.1:")] = "udpout:127.0.0.1:14560"
    """Where the mission node calls the built-in boat: udpout:127.0.0.1:PORT."""
    start: Position | None = None
    """LAT,LON where the boat is launched."""
    speedup: float = Field(default=1.0, gt=0, le=1000)
    """Simulated seconds in a real one."""


class SitlSensorsSettings(SiteSettings):
    truth_connection: Address = "tcp:127.0.0.1:5762"
    """A spare MAVLink port of SITL, which tells where the vehicle really is."""
    sonar_connection: Address = "tcp:127.0.0.1:5767"
    """SITL's serial port for the NMEA sonar."""
    sonar_noise_m: float = Field(default=0.03, ge=0)
    """The standard deviation of one ping."""
