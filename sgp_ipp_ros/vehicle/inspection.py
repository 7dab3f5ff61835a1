"""Looking an autopilot over before a survey, without changing anything on it."""

import copy
from typing import NamedTuple

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle import geofence
from sgp_ipp_ros.vehicle.autopilot import ROVER_INITIALISING, Autopilot, Command, LinkError, Ping, Store, Telemetry
from sgp_ipp_ros.vehicle.checks import find_problems, readiness
from sgp_ipp_ros.vehicle.checks.problem import Intent, Level, Problem, Setup
from sgp_ipp_ros.vehicle.mavlink import MavlinkAutopilot
from sgp_ipp_ros.vehicle.parameter_cache import ParameterCache
from sgp_ipp_ros.vehicle.settings import CheckSettings
from sgp_ipp_ros.vehicle.streams import ask_for_version
from sgp_ipp_ros.vehicle.transport import Transport
from sgp_ipp_ros.vehicle.wire import mavlink

# Each is asked for singly, since a change of rate would outlast the inspection and reach other clients.
# The position comes after what says whether it is good, and before the range that it dates.
WANTED_MESSAGES = (
    mavlink.MAVLINK_MSG_ID_SYS_STATUS,
    mavlink.MAVLINK_MSG_ID_GPS_RAW_INT,
    mavlink.MAVLINK_MSG_ID_EKF_STATUS_REPORT,
    mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
    mavlink.MAVLINK_MSG_ID_DISTANCE_SENSOR,
)
ROUNDS = 3  # of those requests, since an answer may be lost
POLL_S = 0.1


class Inspection(NamedTuple):
    telemetry: Telemetry
    fence_items: int
    """How many vertices and circles the autopilot's fence has."""
    problems: list[Problem]
    """The gravest first."""


class _Unheeded:
    """A listener for measurements that nobody records."""

    def on_pose(self, time_s: float, position: LatLon | None, depth_m: float, heading_deg: float) -> None:
        pass

    def on_ping(self, ping: Ping) -> None:
        pass


def inspect_vehicle(transport: Transport, area: Area | None, settings: CheckSettings) -> Inspection:
    """Read the autopilot's state, and find what would endanger or hold up a survey of the area.

    Without an area, the survey is of the autopilot's fence. The fence is judged as if it were enabled, since
    `upload_fence` enables it. Raises `InputError` if the autopilot does not answer.
    """
    autopilot = MavlinkAutopilot(transport, _Unheeded(), settings.system_id, settings)
    _await_heartbeat(autopilot, settings.timeout_s)
    try:
        ask_for_version(autopilot)
        _read_state(autopilot)
        # What follows may take seconds, in which the state is no longer asked for. It is judged as it is now.
        telemetry = copy.copy(autopilot.telemetry)
        fence_items = len(autopilot.read(Store.FENCE))
        area, fence_problems = _judge_fence(autopilot, area, fence_items, settings.margin_m)
    except LinkError as error:
        raise InputError(f"{error}, though its heartbeat arrives. Check that the link works both ways.") from None
    intent = Intent(area, enables_fence=True, margin_m=settings.margin_m, follows_bottom=bool(settings.height_m))
    setup = Setup(telemetry, ParameterCache(autopilot), intent)
    problems = fence_problems + _run_checks(autopilot, setup, settings)
    problems.sort(key=lambda problem: list(Level).index(problem.level))
    return Inspection(setup.telemetry, fence_items, problems)


def _await_heartbeat(autopilot: Autopilot, timeout_s: float) -> None:
    telemetry = autopilot.telemetry
    deadline_s = autopilot.now() + timeout_s
    while autopilot.now() < deadline_s:
        autopilot.wait(POLL_S)
        if telemetry.heartbeats and (telemetry.is_submarine or telemetry.mode != ROVER_INITIALISING):
            return
    if telemetry.heartbeats:
        raise InputError("the autopilot is still starting up. Try again in a moment.")
    raise InputError(
        f"no ArduPilot boat or submarine was heard in {timeout_s:g} s. "
        "Check the address, the baud rate and the power, and that no other program has the port."
    )


def _read_state(autopilot: Autopilot) -> None:
    telemetry = autopilot.telemetry
    for _ in range(ROUNDS):
        for message in WANTED_MESSAGES:
            autopilot.command(Command.REQUEST_MESSAGE, message)
        autopilot.wait(POLL_S)
    if not (telemetry.armed or telemetry.can_arm):
        autopilot.command(Command.RUN_PREARM_CHECKS)  # which only makes it say why
        autopilot.wait(5 * POLL_S)


def _judge_fence(
    autopilot: Autopilot, drawn: Area | None, fence_items: int, margin_m: float
) -> tuple[Area | None, list[Problem]]:
    """Return the area that a survey would have, and what is wrong with the stored fence."""
    if drawn is None and not fence_items:
        advice = "Upload one from the ground station, or give the area as a file."
        return None, [Problem("fence", Level.STOP, "The autopilot has no fence to survey.", advice=advice)]
    area = drawn
    try:
        area = drawn or geofence.download(autopilot)
        geofence.require_clear(autopilot, Fence(area, margin_m))
    except InputError as error:
        message = str(error)
        return area, [Problem("fence", Level.STOP, message[0].upper() + message[1:])]
    if autopilot.telemetry.fence_enabled or autopilot.telemetry.is_submarine:
        return area, []
    cause = "The autopilot's fence is off, so only the mission node keeps the boat in the area."
    if drawn is None:
        return area, [Problem("fence", Level.WARNING, cause, {"FENCE_ENABLE": 1})]
    return area, [Problem("fence", Level.NOTE, cause, advice="upload_fence:=true stores the area and enables it.")]


def _run_checks(autopilot: Autopilot, setup: Setup, settings: CheckSettings) -> list[Problem]:
    while True:
        problems = find_problems(setup.telemetry, setup.parameters, setup.intent)
        problems += readiness.find_problems(setup, settings)
        if setup.parameters.is_complete:
            return problems
        setup.parameters.refresh()
        autopilot.wait(POLL_S)
