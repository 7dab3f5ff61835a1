"""From a profile in config/, a user's YAML and launch arguments to each node's checked parameters."""

import difflib
from pathlib import Path
from typing import NamedTuple

from sgp_ipp_ros.nodes import survey_folder
from sgp_ipp_ros.nodes.parameters import Sections, settings_of
from sgp_ipp_ros.nodes.settings.common import NodeSettings, SurveyFolder
from sgp_ipp_ros.nodes.settings.fleet import FleetLaunchSettings
from sgp_ipp_ros.nodes.settings.logger import LoggerSettings
from sgp_ipp_ros.nodes.settings.mission import MissionSettings
from sgp_ipp_ros.nodes.settings.planner import PlannerSettings
from sgp_ipp_ros.nodes.settings.player import PlayerSettings
from sgp_ipp_ros.nodes.settings.simulators import BoatSettings, SitlSensorsSettings
from sgp_ipp_ros.support.errors import InputError, blaming
from sgp_ipp_ros.support.locks import FolderLocks

UNSET = "none"  # a launch argument cannot be empty

NODES: dict[str, type[NodeSettings]] = {
    "fleet": FleetLaunchSettings,
    "planner": PlannerSettings,
    "mission": MissionSettings,
    "logger": LoggerSettings,
    "boat": BoatSettings,
    "sitl_sensors": SitlSensorsSettings,
    "player": PlayerSettings,
}


class Process(NamedTuple):
    node: str
    namespace: str
    parameters: Path


def described_arguments(profile: Sections) -> dict[str, str]:
    """Every setting of the profile's nodes is a launch argument, and sets all the nodes that have it."""
    described = {}
    for node, values in reversed(profile.items()):
        for name, field in NODES[node].model_fields.items():
            default = values.get(name, "required" if field.is_required() else field.default)
            described[name] = f"{field.description} Default: {UNSET if default in (None, '', ()) else default}."
    return {name: text for name, text in sorted(described.items()) if name not in NodeSettings.model_fields}


def refuse_unknown(names: list[str], known: list[str], kind: str) -> None:
    for name in names:
        if name not in known:
            guesses = difflib.get_close_matches(name, known) or known
            raise InputError(f"{name}: there is no such {kind}. Use {' or '.join(guesses)}.")


def configure(profile: Sections, own: Sections, arguments: dict[str, str]) -> dict[str, NodeSettings]:
    """Arguments beat the user's own file, which beats the profile."""
    refuse_unknown(list(own), list(profile), "node in this launch")
    configured, implied = dict[str, NodeSettings](), Sections()
    for node, values in profile.items():
        kind, fleet = NODES[node], configured.get("fleet")
        if node == "boat" and isinstance(fleet, FleetLaunchSettings) and not fleet.simulated:
            continue  # it would ask real vehicles for a bottom to go with their area
        given = {name: "" if text == UNSET else text for name, text in arguments.items() if name in kind.model_fields}
        try:
            configured[node] = settings_of(kind, values | implied.get(node, {}) | own.get(node, {}) | given)
            configured[node].check_files()
            implied |= configured[node].implied()
        except InputError as error:
            raise InputError(f"{node}: {error}") from None
    return configured


def processes(configured: dict[str, NodeSettings], fresh: bool, locks: FolderLocks | None = None) -> list[Process]:
    """The nodes to run, with their folders made ready. In a fleet, each vehicle has a namespace and a folder.

    A folder that is in use is refused. To keep others out afterwards, give `locks`, and hold them while the nodes run.
    """
    if locks is None:
        with FolderLocks() as brief_locks:
            return processes(configured, fresh, brief_locks)

    fleet, planner = configured.get("fleet"), configured.get("planner")
    if not (isinstance(fleet, FleetLaunchSettings) and isinstance(planner, PlannerSettings)):
        if isinstance(planner, PlannerSettings) and planner.robots > 1:
            raise InputError("robots: this launch has one vehicle. Use fleet.launch.py.")
        parameters = prepare(configured, fresh, locks)
        return [Process(node, "", parameters) for node in configured]

    vehicles = fleet.vehicles(planner, configured)
    folder = planner.output.resolve()
    phase = survey_folder.claim(folder, fresh or fleet.simulated, planner.robots, locks)
    found = [Process("planner", "", survey_folder.store_parameters(folder, phase, {"planner": planner}))]
    for name, own in vehicles.items():
        with blaming(folder / name):
            locks.lock_folder(folder / name)
        parameters = survey_folder.store_parameters(folder / name, phase, own)
        found += [Process(node, name, parameters) for node in own]
    return found


def prepare(configured: dict[str, NodeSettings], fresh: bool, locks: FolderLocks | None = None) -> Path:
    """Make the survey's folder ready, and return its parameter file. An unfinished survey goes on, unless `fresh`."""
    folder, *others = {one.output for one in configured.values() if isinstance(one, SurveyFolder)}
    if others:
        raise InputError("output: the nodes name different folders. Give all the same one.")
    folder = folder.resolve()
    vehicle_count = getattr(configured.get("planner"), "robots", 1)
    with FolderLocks() as brief_locks:
        phase = survey_folder.claim(folder, fresh, vehicle_count, locks or brief_locks)
        return survey_folder.store_parameters(folder, phase, configured)
