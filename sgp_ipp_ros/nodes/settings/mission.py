"""The mission node's parameters."""

from typing import Literal

from pydantic import Field, model_validator

from sgp_ipp_ros.formats.bags.drivers import Axes
from sgp_ipp_ros.nodes.settings.common import Address, AreaFile, SurveyFolder, Topic
from sgp_ipp_ros.vehicle.settings import FlightSettings, SonarSettings


class MissionSettings(FlightSettings, SonarSettings, AreaFile, SurveyFolder):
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
    dvl_axes: Axes = "auto"
    """A twist's axes: flu (forward, left, up) or frd (forward, right, down). auto goes by its frame, or warns."""
    forward_dvl: bool = False
    """Pass the DVL's motion and altitude to the autopilot, which needs them for AUTO without GPS and for height_m."""

    @model_validator(mode="after")
    def _is_possible(self) -> "MissionSettings":
        if self.upload_fence and not self.area:
            raise ValueError("upload_fence needs an area. Set area to a file.")
        if self.forward_dvl and (self.link == "mavros" or not self.dvl_topic):
            raise ValueError("forward_dvl needs a dvl_topic and the mavlink link. Set both.")
        return self
