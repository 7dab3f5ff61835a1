"""What a user asks of a path."""

import math
from typing import Annotated, Any, Final, Literal

from pydantic import Field, PlainValidator, model_validator

from sgp_ipp_ros.geo.frame import LatLon, Position
from sgp_ipp_ros.gp.settings import KernelSettings
from sgp_ipp_ros.support.settings import Moment, Settings, listed

MAX_BUDGET_M = 1e6
MAX_WAYPOINTS = 500
MAX_ROBOTS = 16
STRONGEST_CURRENT = 0.9  # of the speed
OUR_METHOD: Final = "continuous-sgp"


def _parse_end(given: Any) -> Any:
    if isinstance(given, str) and "," not in given:
        if given.strip() not in ("start", "free"):
            raise ValueError("should be start, free or LAT,LON")
        return given.strip()
    return LatLon.parse(given)


def _parse_heading(given: Any) -> Any:
    if given in ("free", "track"):
        return given
    try:
        if abs(float(given)) <= 360:
            return float(given)
    except (TypeError, ValueError):
        pass
    raise ValueError("should be free, track or degrees from north")


End = Annotated[Literal["start", "free"] | LatLon, PlainValidator(_parse_end)]
Budget = Annotated[float, Field(ge=0.1, le=MAX_BUDGET_M)]
Vehicle = Literal["boat", "submarine", "drone"]


class CurrentSettings(Settings):
    current_mps: float = Field(default=0.0, ge=0, le=100)
    """A steady current, or wind. The budget is then metres through the water, which is speed × time."""
    current_towards_deg: float | None = Field(default=None, ge=-360, le=360)
    """Where the current flows to, clockwise from north."""

    @property
    def current(self) -> tuple[float, float]:
        """East and north, in metres a second."""
        towards = math.radians(self.current_towards_deg or 0)
        return self.current_mps * math.sin(towards), self.current_mps * math.cos(towards)

    @model_validator(mode="after")
    def _has_a_direction(self) -> "CurrentSettings":
        if self.current_mps and self.current_towards_deg is None:
            raise ValueError("a current needs a direction. Give --current-towards.")
        return self


class PathSettings(CurrentSettings):
    budget_m: Budget | None = None
    """The longest path allowed for each vehicle, in metres, with every leg counted."""
    time_budget_s: float | None = Field(default=None, ge=1, le=1e7)
    """The longest time allowed, in seconds, with any waits."""
    start: Position | None = None
    """LAT,LON. Without it, the safe point nearest the pilot's end, or else a lawnmower's first lane end."""
    end: End = "start"
    """start, free or LAT,LON."""
    margin_m: float = Field(default=3.0, ge=0, le=1e5)
    """Metres to keep from the shore, islands and exclusion zones."""
    speed_mps: float = Field(default=1.5, ge=0.01, le=100)
    """Cruising speed in metres a second, for the time under way."""
    turn_radius_m: float | None = Field(default=None, ge=0.5, le=1e4)
    """The vehicle's tightest turn. Corners become arcs, which keep the margin and count in the budget."""

    @property
    def limit_m(self) -> float | None:
        """The tighter of the two budgets."""
        if self.time_budget_s is None:
            return self.budget_m
        return min(self.budget_m or MAX_BUDGET_M, self.speed_mps * self.time_budget_s)

    @model_validator(mode="after")
    def _makes_headway(self) -> "PathSettings":
        if self.current_mps > STRONGEST_CURRENT * self.speed_mps:
            raise ValueError(
                f"the current is over {STRONGEST_CURRENT:.0%} of the speed. Raise --speed, or wait for slack water."
            )
        return self


class LawnmowerSettings(PathSettings):
    spacing_m: float | None = Field(default=None, ge=0.01)
    """Metres between lanes. Without it, the lanes are as close as the budget allows."""
    heading_deg: float | None = Field(default=None, ge=-360, le=360)
    """The lanes' direction, clockwise from north. Without it, along the area's longest side."""


class CameraSettings(Settings):
    footprint_m: Annotated[tuple[Annotated[float, Field(gt=0, le=1e5)], ...], listed(","), Field(max_length=2)] = ()
    """The side of a square footprint, or WIDTH,LENGTH, whatever the height."""
    fov_deg: Annotated[tuple[Annotated[float, Field(ge=1, le=170)], ...], listed(","), Field(max_length=2)] = ()
    """The lens's field of view, or ACROSS,ALONG, for a footprint that grows with height."""
    pixels: int = Field(default=4, ge=1, le=8)
    """The values that a frame gives along each side, each the mean of its cell. 1 is the mean of the whole."""
    camera_heading: Annotated[Literal["free", "track"] | float, PlainValidator(_parse_heading)] | None = None
    """free to optimise it, track, or degrees from north. Without it, track on a boat and otherwise free."""


class HeightSettings(Settings):
    vehicle: Vehicle = "boat"
    """boat leaves heights to the mission. A submarine's or a drone's are planned, and count in the budget."""
    min_height_m: float | None = Field(default=None, ge=0.1, le=11_000)
    """The lowest stop: above the mapped bottom for a submarine, and above the surface for a drone."""
    max_height_m: float | None = Field(default=None, ge=0.1, le=11_000)
    """The highest stop."""
    fixed_depth_m: float | None = Field(default=None, ge=0.3, le=11_000)
    """A submarine's depth, in place of heights. It still rises where the clearance demands."""
    clearance_m: float = Field(default=1.0, ge=0, le=1000)
    """What a submarine keeps, on every leg, above the shallowest that the bottom may well be."""

    @model_validator(mode="after")
    def _suits_the_vehicle(self) -> "HeightSettings":
        heights = self.min_height_m, self.max_height_m
        if self.vehicle == "boat" and any(heights):
            raise ValueError("a boat cannot choose its height. Give --vehicle submarine or drone.")
        if self.fixed_depth_m and (self.vehicle != "submarine" or any(heights)):
            raise ValueError("a fixed depth is for a submarine, in place of heights. Give --vehicle submarine alone.")
        if self.vehicle == "drone" and not all(heights):
            raise ValueError("a drone needs limits to its height. Give --min-height and --max-height.")
        if (self.min_height_m or 0) > (self.max_height_m or math.inf):
            raise ValueError("the least height is above the greatest. Swap --min-height and --max-height.")
        return self


class FleetSettings(Settings):
    robots: int = Field(default=1, ge=1, le=MAX_ROBOTS)
    """How many vehicles share the work."""
    starts: Annotated[tuple[Position, ...], listed(";")] = ()
    """A start for each vehicle, with semicolons between, in place of a shared one."""
    ends: Annotated[tuple[End, ...], listed(";")] = ()
    """An end for each vehicle, with semicolons between."""
    budgets_m: Annotated[tuple[Budget, ...], listed(",")] = ()
    """A budget for each vehicle, with commas between."""
    separation_m: float = Field(default=5.0, ge=0, le=1e5)
    """Keep vehicles this far apart where waiting can, and warn where it cannot. 0 turns that off."""

    @model_validator(mode="after")
    def _has_one_for_each(self) -> "FleetSettings":
        for name, given in {"starts": self.starts, "ends": self.ends, "budgets": self.budgets_m}.items():
            if len(given) not in (0, self.robots):
                raise ValueError(f"there are {len(given)} {name} for {self.robots} robots. Give one for each.")
        return self


class GoalSettings(Settings):
    target_sigma_m: float | None = Field(default=None, ge=1e-6, le=1e9)
    """Find the shortest path that brings the map's sigma under this. A budget is then a cap."""
    target_share: float = Field(default=0.95, ge=0.01, le=1)
    """The share of the area over which the target must hold."""
    min_depth_m: float | None = Field(default=None, gt=0, le=11_000)
    """Keep out of water that is probably shallower than this."""


class PlanSettings(GoalSettings, FleetSettings, HeightSettings, CameraSettings, KernelSettings, PathSettings):
    method: Literal["continuous-sgp", "published", "greedy-mi", "cma-es", "bayesian", "myopic"] = OUR_METHOD
    """continuous-sgp, or a baseline to compare it with: published, greedy-mi, cma-es, bayesian or myopic."""
    waypoints: int | None = Field(default=None, ge=2, le=MAX_WAYPOINTS)
    """Waypoints to optimise for each vehicle, the start and end among them. Without it, chosen from the budget."""
    sensing: Literal["continuous", "point", "camera"] = "continuous"
    """continuous measures all along the path, point only at waypoints, and camera over a footprint at each."""
    aggregate: bool | None = None
    """Plan on the means of pairs of samples, or of whole footprints, which is faster. Without it, only of the samples
    of a submarine, a drone or a field that changes."""
    start_time_s: Moment | None = None
    """When a path through a field that changes begins, on the pilot's clock. Without it, as the pilot ends."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same path."""

    @property
    def is_bounded(self) -> bool:
        return bool(self.limit_m or self.budgets_m or self.waypoints or self.target_sigma_m)

    def of_vehicle(self, index: int) -> "PlanSettings":
        """With its own start, end and budget in place of the shared ones."""
        own = {"start": self.starts, "end": self.ends, "budget_m": self.budgets_m}
        alone = {"robots": 1, "starts": (), "ends": (), "budgets_m": ()}
        return self.model_copy(update=alone | {name: given[index] for name, given in own.items() if given})

    @model_validator(mode="after")
    def _suits_the_method(self) -> "PlanSettings":
        asked = {
            "camera": self.sensing == "camera",
            self.vehicle: self.vehicle != "boat",
            "field that changes": self.is_timed,
            "target sigma": self.target_sigma_m,
            "aggregate": self.aggregate,
            "adaptive survey": getattr(self, "adaptive", False),
        }
        if self.method != OUR_METHOD and (unsuited := next(filter(asked.get, asked), None)):
            raise ValueError(f"{self.method} takes no {unsuited}. Leave it out, or choose another method.")
        return self

    @model_validator(mode="after")
    def _combines(self) -> "PlanSettings":
        optics = [name for name, field in CameraSettings.model_fields.items() if getattr(self, name) != field.default]
        if optics and self.sensing != "camera":
            raise ValueError(f"{optics[0]} has no meaning with {self.sensing} sensing. Give --sensing camera.")
        if self.target_sigma_m and self.is_timed:
            raise ValueError("a field that changes has no one sigma to aim for. Give a budget alone.")
        if self.footprint_m and self.fov_deg:
            raise ValueError("a footprint is either fixed or follows from a field of view. Give only one of the two.")
        if self.aggregate and self.sensing == "point":
            raise ValueError("point sensing has nothing to aggregate. Leave --aggregate out.")
        if self.sensing == "camera" and self.waypoints == 2 and set(self.ends or [self.end]) != {"free"}:
            raise ValueError("a camera shoots between the start and the end. Give 3 waypoints or more.")
        if self.robots * (self.waypoints or 0) > MAX_WAYPOINTS:
            raise ValueError(f"the fleet has more than the limit of {MAX_WAYPOINTS} waypoints. Give fewer.")
        return self
