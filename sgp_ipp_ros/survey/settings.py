"""What a user asks of a whole survey."""

import math

from pydantic import Field, model_validator

from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.mapping import MapSettings
from sgp_ipp_ros.planning.settings import MAX_BUDGET_M, PlanSettings
from sgp_ipp_ros.support.settings import Settings

TURN_ROUND_RADII = 7 * math.pi / 3  # the shortest turn that brings a boat back to its place, facing the other way
MOST_TURN_SHARE = 0.1  # of a budget


class SurveySettings(PlanSettings, MapSettings):
    pilot_budget_m: float | None = Field(default=None, ge=0, le=MAX_BUDGET_M)
    """Each vehicle's pilot, in metres, or 0 for none. Without it, about three lanes, and at most half of the budget."""
    adaptive: bool = False
    """Learn from the samples under way, and replan what is left of the path."""
    dropout_s: float = Field(default=60.0, ge=1)
    """After so long without word from a vehicle of a fleet, or with it stopped, the others share its work."""

    @property
    def vehicle_names(self) -> list[str]:
        """Of their folders and namespaces. A lone vehicle needs none."""
        return [f"vehicle_{number}" for number in range(1, self.robots + 1)] if self.robots > 1 else [""]

    @property
    def flies(self) -> bool:
        return True

    def for_some(self, starts: dict[int, LatLon], launches: list[LatLon], **changes: object) -> "SurveySettings":
        """For the vehicles of these numbers, from these starts. The end `start` is a vehicle's launch point."""
        ends = [launches[at] if (end := self.of_vehicle(at).end) == "start" else end for at in starts]
        return self.model_copy(update={"robots": len(starts), "starts": [*starts.values()], "ends": ends, **changes})

    def with_room_to_turn(self) -> "SurveySettings":
        """With some of each budget kept back for a boat's first turn, if the path has stops that must all be made.

        The boat may start on any heading. Without that room it would pay for the turn by dropping its last stops.
        """
        if not self.turn_radius_m or self.sensing == "continuous" or not self.of_vehicle(0).limit_m:
            return self
        turn_m = TURN_ROUND_RADII * self.turn_radius_m
        limits_m = [self.of_vehicle(index).limit_m or 0.0 for index in range(self.robots)]
        budgets_m = tuple(limit_m - min(turn_m, MOST_TURN_SHARE * limit_m) for limit_m in limits_m)
        return self.model_copy(update={"budgets_m": budgets_m})

    @model_validator(mode="after")
    def _is_bounded(self) -> "SurveySettings":
        if self.flies and not self.is_bounded:
            raise ValueError("a survey needs a budget or a number of waypoints, or a target sigma. Give one.")
        if 0 < (self.pilot_budget_m or 0) < 1:
            raise ValueError("a pilot is 1 m or more. Give that, or 0 for none.")
        return self


class BottomSettings(Settings):
    frames: int = Field(default=12, ge=0, le=200)
    """Of the animation, survey.gif. 0 writes none."""
    band_period_s: float | None = Field(default=None, ge=1e-3)
    """The true bottom changes: the grid's bands are its states, so many seconds apart."""
