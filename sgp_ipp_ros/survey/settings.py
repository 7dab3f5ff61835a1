"""What a user asks of a whole survey."""

from pydantic import Field, model_validator

from sgp_ipp_ros.mapping import MapSettings
from sgp_ipp_ros.planning.settings import MAX_BUDGET_M, PlanSettings


class SurveySettings(PlanSettings, MapSettings):
    pilot_budget_m: float | None = Field(default=None, ge=1, le=MAX_BUDGET_M)
    """The pilot's own length in metres. Without it, about three lanes, and at most half of the budget."""

    @property
    def flies(self) -> bool:
        return True

    @model_validator(mode="after")
    def _is_bounded(self) -> "SurveySettings":
        if self.flies and self.budget_m is None and self.waypoints is None:
            raise ValueError("a survey needs a budget or a number of waypoints. Give one of them.")
        return self
