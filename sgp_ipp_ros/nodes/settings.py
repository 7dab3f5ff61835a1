"""Each node's parameters. Nothing here needs ROS, so a launch can check them before it starts anything."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from sgp_ipp_ros.formats import files
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import Position
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.nodes.parameters import Sections
from sgp_ipp_ros.soundings.settings import CleanSettings, ConfidenceSettings
from sgp_ipp_ros.soundings.table import DEPTH, Soundings
from sgp_ipp_ros.support.settings import Settings
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.sim.hull import HullSettings
from sgp_ipp_ros.vehicle.sim.lake import synthetic_lake
from sgp_ipp_ros.vehicle.transport import checked_address

File = Annotated[Path, AfterValidator(Path.expanduser)]
Address = Annotated[str, AfterValidator(checked_address)]
Topic = Annotated[str, Field(pattern=r"^/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*$")]
AS_LIST = BeforeValidator(lambda given: given.split(",") if isinstance(given, str) else given or [])


class NodeSettings(Settings):
    settings_version: Literal[1] = 1
    """The version of this file's format."""

    def check_files(self) -> None:
        """Read every file that the settings name, so that a bad one stops the launch."""

    def implied(self) -> Sections:
        """Parameters of other nodes that follow from these."""
        return {}


class SurveyFolder(NodeSettings):
    output: File = Field(default=Path("~/surveys/current"), validate_default=True)
    """The survey's folder: journals, bag, plans and maps."""


class AreaFile(NodeSettings):
    area: File | None = None
    """The water to survey, as a file. Without it, the fence on the autopilot."""

    def read_area(self) -> Area | None:
        return files.read_area(self.area) if self.area else None

    def check_files(self) -> None:
        self.read_area()


class PlannerSettings(SurveySettings, CleanSettings, SurveyFolder):
    pilot: Annotated[tuple[File, ...], AS_LIST] = ()
    """Earlier logs that stand in for the pilot, separated by commas."""
    model: File | None = None
    """A model from `sgp-ipp learn`, in place of learning one."""
    map_period_s: float = Field(default=10.0, ge=0)
    """Seconds between live maps. 0 publishes none."""
    map_only: bool = False
    """Plan no path, and write the map when progress says finished, as in a replay."""

    @property
    def flies(self) -> bool:
        return not self.map_only

    def read_priors(self) -> tuple[Soundings | None, Model | None]:
        pilot = files.read_soundings(*self.pilot) if self.pilot else None
        return pilot, files.read_model(self.model) if self.model else None

    def check_files(self) -> None:
        self.read_priors()
        files.read_water_level(self)


class MissionSettings(FlightSettings, AreaFile, SurveyFolder):
    link: Literal["mavlink", "mavros"] = "mavlink"
    """mavlink talks to the autopilot directly, and mavros through a running MAVROS."""
    connection: Address = "udpin:127.0.0.1:14550"
    """/dev/NAME,BAUD, udpin:HOST:PORT, udpout:HOST:PORT or tcp:HOST:PORT."""
    system_id: int | None = Field(default=None, ge=1, le=254)
    """The vehicle's MAVLink system. Without it, the first boat or submarine heard."""
    mavros_namespace: Topic = "mavros"
    """Where MAVROS has its topics and services."""
    clock: Literal["ros", "vehicle"] = "ros"
    """Stamp measurements with ROS time as they arrive, or with the autopilot's time, as a fast simulation needs."""
    dvl_topic: Topic | None = None
    """A DVL's velocity: dvl_msgs, marine_acoustic_msgs, Odometry or a Twist."""
    forward_dvl: bool = False
    """Pass the DVL's motion to the autopilot, which needs it for AUTO without GPS."""

    @model_validator(mode="after")
    def _is_possible(self) -> "MissionSettings":
        if self.upload_fence and not self.area:
            raise ValueError("upload_fence needs an area. Set area to a file.")
        if self.forward_dvl and (self.link == "mavros" or not self.dvl_topic):
            raise ValueError("forward_dvl needs a dvl_topic and the mavlink link. Set both.")
        return self


class LoggerSettings(ConfidenceSettings, SurveyFolder):
    position_topic: Topic | None = "position"
    """Fixes, as NavSatFix."""
    sensor_topic: Topic = "range"
    """What is surveyed: Range, Float32, a Ping's distance, a DVL's altitude, Temperature or any other scalar."""
    sensor_field: str | None = Field(default=None, pattern=r"^[a-z]\w*(\.[a-z]\w*)*$")
    """The field that holds the reading, such as fluid_pressure. Without it, the usual one for the type."""
    quantity: str = Field(default=DEPTH, pattern=r"^[A-Za-z]\w*$")
    """The name of what is surveyed. Only to depth is the vehicle's own depth added."""
    depth_topic: Topic | None = None
    """A submarine's own depth: a pose's z, negative down, or a Float in metres, positive down."""
    heading_topic: Topic | None = None
    """Attitude, for corrections and dead reckoning: an Imu's or a pose's, or a Float heading in degrees."""
    dvl_topic: Topic | None = None
    """A DVL's velocity: dvl_msgs, marine_acoustic_msgs, Odometry or a Twist."""
    estimate_topic: Topic | None = None
    """The autopilot's own position, which bridges a gap in dead reckoning."""
    origin: Position | None = None
    """LAT,LON where a submarine without GPS is launched."""
    drift_percent: float = Field(default=2.0, ge=0, le=100)
    """Dead reckoning's error, as a share of the distance travelled."""
    stamps: Literal["auto", "header", "arrival"] = "auto"
    """Which time a message has. auto takes its header's, unless that is seconds away from ROS time."""
    record: Annotated[tuple[Topic, ...], AS_LIST] = ()
    """More topics for the bag, separated by commas."""

    @model_validator(mode="after")
    def _can_locate(self) -> "LoggerSettings":
        if self.dvl_topic and not self.heading_topic:
            raise ValueError("dead reckoning needs a heading. Set heading_topic.")
        if not (self.position_topic or (self.dvl_topic and (self.origin or self.estimate_topic))):
            raise ValueError("samples need a position. Set position_topic, or dvl_topic and origin.")
        return self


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
