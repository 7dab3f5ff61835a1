"""What a launch into an unfinished survey cannot change, and the record of the parameters that stay in force."""

import logging
from pathlib import Path
from typing import NamedTuple

from sgp_ipp_ros.nodes.parameters import PARAMETERS, Sections, read_sections
from sgp_ipp_ros.planning.settings import PathSettings, PlanSettings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import replacing
from sgp_ipp_ros.survey.entry import Phase

log = logging.getLogger(__name__)


class Stage(NamedTuple):
    """A part of a survey whose path is planned once, and is then flown from the journal."""

    name: str
    fixed: dict[str, set[str]]
    """For each node, the parameters that it is too late to change."""

    @property
    def record(self) -> str:
        """The file that keeps the parameters with which the stage began, once a launch has changed them."""
        return f"parameters.{self.name}.yaml"


# These shape the pilot. The budgets and the end are left out, since they will apply to the path that follows it.
PILOT_PARAMETERS = {*PathSettings.model_fields, "starts", "pilot_budget_m"} - {"budget_m", "time_budget_s", "end"}
# These shape the informative path. The least depth is left out, since shoals are avoided under way.
PATH_PARAMETERS = {*PlanSettings.model_fields, "pilot_budget_m", "pilot", "model"} - {"min_depth_m"}
# The mission node checks a path against a new area, but nobody plans it again.
UNDER_WAY = {"mission": {"area", "autostart"}, "logger": {"origin"}}

STAGES = {
    Phase.PILOT: Stage("pilot", UNDER_WAY | {"planner": PILOT_PARAMETERS}),
    Phase.PLANNING: Stage("pilot", UNDER_WAY | {"planner": {"pilot_budget_m"}, "mission": {"autostart"}}),
    Phase.INFORMATIVE: Stage("path", UNDER_WAY | {"planner": PATH_PARAMETERS}),
    Phase.MAPPING: Stage("path", UNDER_WAY | {"planner": PATH_PARAMETERS}),
}


def warn_of_ignored(folder: Path, phase: Phase, wanted: Sections) -> None:
    """Name each wanted parameter that comes too late for the survey in this folder."""
    if phase not in STAGES:
        return
    stage = STAGES[phase]
    record = folder / stage.record
    if not record.exists():
        record = folder / PARAMETERS
    try:
        in_force = read_sections(record)
    except InputError:
        log.warning(
            f"{record} cannot be read, so changed parameters cannot be named. The {stage.name} goes on as it was "
            "planned. To begin a new survey, launch with fresh:=true."
        )
        return

    for node, parameters in wanted.items():
        for name in sorted(stage.fixed.get(node, set()) & in_force.get(node, {}).keys()):
            if parameters[name] != in_force[node][name]:
                log.warning(
                    f"{name}:={_shown(parameters[name])} does not change the {stage.name} of the unfinished survey in "
                    f"{folder}, which began with {_shown(in_force[node][name])}. To begin a new survey with it, "
                    "launch with fresh:=true."
                )


def keep_record(folder: Path, phase: Phase) -> None:
    """Call before the folder's parameter file is changed. Keeps a copy, if the present stage began with that file."""
    if phase not in STAGES:
        return
    record = folder / STAGES[phase].record
    if (folder / PARAMETERS).exists() and not record.exists():
        with replacing(record) as scratch:
            scratch.write_bytes((folder / PARAMETERS).read_bytes())


def _shown(value: object) -> str:
    if value == "":
        return "none"
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)
