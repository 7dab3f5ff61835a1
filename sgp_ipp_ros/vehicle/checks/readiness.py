"""What the mission node simply waits for, put as problems for `sgp-ipp check`: a position, arming and a sonar."""

import math
from collections.abc import Iterator

from sgp_ipp_ros.vehicle.checks.common import rangefinder_remedy
from sgp_ipp_ros.vehicle.checks.problem import Level, Problem, Setup
from sgp_ipp_ros.vehicle.settings import CheckSettings

# With these ArduSub navigates by a DVL's motion that arrives over MAVLink.
DVL_SETTINGS = {"VISO_TYPE": 1, "EK3_SRC1_POSXY": 6, "EK3_SRC1_VELXY": 6}


def find_problems(setup: Setup, settings: CheckSettings) -> list[Problem]:
    problems = [*_position(setup), *_arming(setup)]
    # A submarine that follows the bottom has a stricter check of its range.
    if settings.sonar and not (setup.intent.follows_bottom and setup.telemetry.is_submarine):
        problems += _sonar(setup, settings.rangefinder or 1)
    return problems


def _position(setup: Setup) -> Iterator[Problem]:
    telemetry = setup.telemetry
    area = setup.intent.area
    if telemetry.position is not None and telemetry.has_fix:
        if area is not None and not area.holds(area.frame.to_metres(telemetry.position)):
            yield Problem("position", Level.STOP, "The vehicle is outside the area.", advice="Launch it inside.")
    elif telemetry.is_submarine and not telemetry.has_gps:
        yield _missing_dvl(setup)
    else:
        yield Problem("position", Level.STOP, "There is no position yet.", advice="Give the GPS a clear sky, and wait.")


def _missing_dvl(setup: Setup) -> Problem:
    cause = "There is no position, from GPS or from a DVL."
    settings: dict[str, float | None] = {
        name: value for name, value in DVL_SETTINGS.items() if setup.parameters.get(name) not in (None, value)
    }
    if settings:
        return Problem("position", Level.STOP, cause, settings, "That is for a DVL. Then reboot the autopilot.")
    advice = "It comes once the mission node runs with origin and forward_dvl:=true."
    return Problem("position", Level.NOTE, cause, advice=advice)


def _arming(setup: Setup) -> Iterator[Problem]:
    telemetry = setup.telemetry
    if not (telemetry.armed or telemetry.can_arm):
        advice = telemetry.complaint or "The ground station shows why."
        yield Problem("arming", Level.STOP, "The autopilot's own pre-arm checks fail.", advice=advice)


def _sonar(setup: Setup, number: int) -> Iterator[Problem]:
    ping = setup.recent_ping
    if ping is None:
        settings, advice = rangefinder_remedy(setup, number)
        advice += " For a sonar with a ROS driver, check with --no-sonar."
        yield Problem("sonar", Level.STOP, "The autopilot has no downward range.", settings, advice)
    elif math.isnan(ping.echo_m):
        cause = "The sonar finds no bottom within its limits, or has too little confidence in it."
        yield Problem("sonar", Level.STOP, cause, advice="Try it in open water.")
