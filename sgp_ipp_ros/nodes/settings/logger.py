"""The logger node's parameters."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from sgp_ipp_ros.formats.bags.drivers import Axes
from sgp_ipp_ros.geo.frame import Position
from sgp_ipp_ros.nodes.settings.common import AS_LIST, SurveyFolder, Topic
from sgp_ipp_ros.soundings.settings import ConfidenceSettings
from sgp_ipp_ros.soundings.table import DEPTH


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
    dvl_axes: Axes = "auto"
    """A twist's axes: flu (forward, left, up) or frd (forward, right, down). auto goes by its frame, or warns."""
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
