"""What the planner and the flight tell each other."""

from enum import Enum
from typing import NamedTuple

from pydantic import Field, model_validator

from sgp_ipp_ros.geo.frame import LatLon, Position
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.planning.timetable import LONGEST_WAIT_S
from sgp_ipp_ros.support.settings import Settings

MAX_WAYPOINTS = 100_000
PILOT = "pilot"  # the name of a route that another must follow
HOMEWARD = "homeward"  # the name of a route that only ends the survey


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
    tasks: list[Task] = Field(default=[])
    """One for each waypoint, or none."""
    continues: bool = False
    """It takes over at its first waypoint from the route under way, whose metres count in its budget."""

    @property
    def has_heights(self) -> bool:
        return any(task.up_m is not None for task in self.tasks)

    @model_validator(mode="after")
    def _has_sound_tasks(self) -> "Route":
        if len(self.tasks) not in (0, len(self.waypoints)) or len({task.up_m is None for task in self.tasks}) > 1:
            raise ValueError("tasks and heights are for every waypoint or for none. Plan the path again.")
        if not all(0 <= task.wait_s <= LONGEST_WAIT_S and abs(task.up_m or 0) <= 11_000 for task in self.tasks):
            raise ValueError("a wait or a height is out of range. Plan the path again.")
        return self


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
    commanded: Route | None = None
    """The route with the waypoints and tasks that the vehicle now holds, detours included. It has its own topic."""
