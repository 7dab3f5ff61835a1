"""The planner node's parameters."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from pydantic import Field, model_validator

from sgp_ipp_ros.formats import files
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping import learning
from sgp_ipp_ros.nodes.settings.common import AS_LIST, File, SurveyFolder
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.survey.earlier_logs import read_earlier_logs
from sgp_ipp_ros.survey.settings import SurveySettings


class PlannerSettings(SurveySettings, CleanSettings, SurveyFolder):
    pilot: Annotated[tuple[File, ...], AS_LIST] = ()
    """Earlier logs that stand in for the pilot, separated by commas. They are corrected as live samples are."""
    model: File | None = None
    """A model from `sgp-ipp learn`, in place of learning one."""
    map_period_s: float = Field(default=10.0, ge=0)
    """Seconds between live maps. 0 publishes none."""
    map_only: bool = False
    """Plan no path, and write the map when progress says finished, as in a replay."""

    @property
    def flies(self) -> bool:
        return not self.map_only

    @model_validator(mode="after")
    def _can_be_flown(self) -> "PlannerSettings":
        if self.vehicle == "drone":
            raise ValueError("the mission node flies no drone. Plan with sgp-ipp or the service, and fly the .plan.")
        return self

    def read_pilot(self, logs: Sequence[Path | str]) -> Soundings:
        """Earlier logs, cleaned and corrected as the live samples are."""
        return read_earlier_logs(logs, self)

    def read_priors(self) -> tuple[Soundings | None, Model | None]:
        pilot = self.read_pilot(self.pilot) if self.pilot else None
        return pilot, files.read_model(self.model) if self.model else None

    def check_files(self) -> None:
        if model := self.read_priors()[1]:
            learning.checked(model, self)
        files.read_water_level(self)
