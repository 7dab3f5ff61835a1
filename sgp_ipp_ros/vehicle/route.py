"""What the planner and the flight tell each other."""

from enum import Enum
from typing import NamedTuple

from pydantic import Field

from sgp_ipp_ros.geo.frame import LatLon, Position
from sgp_ipp_ros.support.settings import Settings

MAX_WAYPOINTS = 100_000


class Route(Settings):
    """A path to fly, with the rules that still bind it if the vehicle must rejoin it."""

    number: int = Field(ge=1)
    """A route replaces those of lower numbers."""
    name: str
    waypoints: list[Position] = Field(min_length=2, max_length=MAX_WAYPOINTS)
    budget_m: float = Field(gt=0)
    margin_m: float = Field(ge=0)
    home: Position
    must_finish: bool
    """When the budget runs short, make for the last waypoint instead of stopping."""


class State(str, Enum):
    WAITING = "waiting"  # for the checks to pass
    READY = "ready"  # for a route
    LOADING = "loading"
    FLYING = "flying"
    HOLDING = "holding"  # until a fault clears
    PAUSED = "paused"  # until told to resume
    YIELDED = "yielded"  # to the operator


class Progress(NamedTuple):
    state: State
    detail: str
    position: LatLon | None
    route: int = 0
    reached: int = 0
    total: int = 0
    distance_m: float = 0.0
    finished: bool = False
    cut_short: bool = False
