"""What a user allows the flight to do."""

from typing import Annotated

from pydantic import Field, model_validator

from sgp_ipp_ros.geo.frame import Position
from sgp_ipp_ros.planning.settings import CurrentSettings
from sgp_ipp_ros.soundings.settings import ConfidenceSettings
from sgp_ipp_ros.support.settings import listed, one_of

# The checks that can keep a survey from starting.
STOPPING_CHECKS = ("firmware", "parameters", "fence_action", "failsafe_action", "bottom_range")


class SonarSettings(ConfidenceSettings):
    rangefinder: int | None = Field(default=None, ge=1, le=10)
    """Which of the autopilot's rangefinders is the sonar: 2 for RNGFND2. Without it, the first that points down."""


class CheckSettings(SonarSettings):
    margin_m: float = Field(default=3.0, ge=0, le=1e5)
    """The survey's distance from the shore, which the autopilot's own radii must fit into."""
    height_m: float | None = Field(default=None, ge=0.1, le=1000)
    """Also check what a submarine needs to keep this height above the bottom."""
    sonar: bool = True
    """Expect a sonar on the autopilot. Turn this off for one that has a ROS driver."""
    system_id: int | None = Field(default=None, ge=1, le=254)
    """The vehicle's MAVLink system. Without it, the first boat or submarine heard."""
    timeout_s: float = Field(default=10.0, gt=0, le=3600)
    """How long to wait for the autopilot's heartbeat."""


class FlightSettings(CurrentSettings):
    upload_fence: bool = False
    """Put the area on the autopilot as its fence, and enable it."""
    replace_fence: bool = False
    """Let the upload replace a different fence that is already there."""
    arm: bool = False
    """Arm the vehicle once the checks pass. Otherwise the operator does."""
    autostart: bool = True
    """Start as soon as the vehicle is armed and the checks pass. Otherwise wait for the start service."""
    depth_m: float | None = Field(default=None, ge=0.1, le=11_000)
    """A submarine's depth below the surface, in metres."""
    height_m: float | None = Field(default=None, ge=0.1, le=1000)
    """A submarine's height above the bottom, in metres, in place of a depth."""
    origin: Position | None = None
    """LAT,LON where a submarine without GPS is launched."""
    rate_hz: float = Field(default=10.0, ge=1, le=20)
    """How often the autopilot sends position and range."""
    sonar_timeout_s: float = Field(default=5.0, ge=0)
    """Hold after this long without a reading. 0 flies without a sonar."""
    stall_timeout_s: float = Field(default=30.0, ge=5)
    """Hold after this long without getting nearer to the next waypoint."""
    battery_reserve_percent: float = Field(default=20.0, ge=0, le=95)
    """Turn for home in time to arrive with this much. 0 ignores the battery."""
    hold_timeout_s: float = Field(default=300.0, ge=0)
    """Go home when a fault or a missing path has kept the vehicle waiting on the water this long. 0 waits for ever."""
    turn_radius_m: float | None = Field(default=None, ge=0.5, le=1e4)
    """The vehicle's tightest turn. Corners become arcs, which keep the margin and count in the budget."""
    min_depth_m: float | None = Field(default=None, gt=0, le=11_000)
    """Back off from water that is shallower than this, from the surface to the bottom."""
    draft_m: float = Field(default=0.0, ge=-100, le=100)
    """How far the sonar is below the surface, or below a submarine's pressure sensor."""
    overrule_checks: Annotated[tuple[Annotated[str, one_of(STOPPING_CHECKS)], ...], listed(",")] = ()
    """Start in spite of these checks, separated by commas. Each then only warns."""

    @model_validator(mode="after")
    def _consistent(self) -> "FlightSettings":
        if self.depth_m and self.height_m:
            raise ValueError("depth_m and height_m are both set. Give only one.")
        return self
