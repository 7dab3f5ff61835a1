"""What a user asks of a path."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from sgp_ipp_ros.geo.frame import LatLon, Position
from sgp_ipp_ros.gp.model import KernelName
from sgp_ipp_ros.support.settings import Settings

MAX_BUDGET_M = 1e6
MAX_WAYPOINTS = 500


def _parse_end(given: Any) -> Any:
    if isinstance(given, str) and "," not in given:
        if given not in ("start", "free"):
            raise ValueError("should be start, free or LAT,LON")
        return given
    return LatLon.parse(given)


End = Annotated[Literal["start", "free"] | LatLon, PlainValidator(_parse_end)]


class PathSettings(Settings):
    budget_m: float | None = Field(default=None, ge=0.1, le=MAX_BUDGET_M)
    """The longest path allowed, in metres, with every leg counted."""
    start: Position | None = None
    """LAT,LON. Without it, the safe point nearest the pilot's end, or else a lawnmower's first lane end."""
    end: End = "start"
    """start, free or LAT,LON."""
    margin_m: float = Field(default=3.0, ge=0, le=1e5)
    """Metres to keep from the shore, islands and exclusion zones."""
    speed_mps: float = Field(default=1.5, ge=0.01, le=100)
    """Cruising speed in metres a second, for the time under way."""


class LawnmowerSettings(PathSettings):
    spacing_m: float | None = Field(default=None, ge=0.01)
    """Metres between lanes. Without it, the lanes are as close as the budget allows."""
    heading_deg: float | None = Field(default=None, ge=-360, le=360)
    """The lanes' direction, clockwise from north. Without it, along the area's longest side."""


class PlanSettings(PathSettings):
    waypoints: int | None = Field(default=None, ge=2, le=MAX_WAYPOINTS)
    """Waypoints to optimise, the start and end among them. Without it, chosen from the budget."""
    sensing: Literal["continuous", "point"] = "continuous"
    """continuous measures all along the path, and point only at waypoints."""
    kernel: KernelName | None = None
    """rbf, matern12, whittle, matern32 or matern52. Without it, the model's, or else matern32."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same path."""
