"""The checks for ArduSub: the failsafes that disarm, and what following the bottom needs."""

import math
from collections.abc import Iterator

from sgp_ipp_ros.vehicle.checks.common import rangefinder_remedy
from sgp_ipp_ros.vehicle.checks.problem import Level, Problem, Setup

DISARM = 2  # a value of FS_PILOT_INPUT, FS_GCS_ENABLE and the battery's failsafes
SURFACE_WITHOUT_STATION = 4  # a value of FS_GCS_ENABLE
SURFACE_ON_LOW_BATTERY = 3  # a value of the battery's failsafes
DISARM_WITHOUT_RANGE = 0  # values of FS_TERRAIN_ENAB
HOLD_WITHOUT_RANGE = 1
LEAST_CENTIMETRES = 5  # a speed or radius below this was surely meant in metres


def fence(setup: Setup) -> Iterator[Problem]:
    cause = "ArduSub takes no action at its fence, so only the mission node keeps a submarine in the area."
    yield Problem("fence", Level.NOTE, cause)


def joystick_failsafe(setup: Setup) -> Iterator[Problem]:
    if setup.parameters.get("FS_PILOT_INPUT") == DISARM:
        cause = "FS_PILOT_INPUT 2 disarms the submarine seconds after its joystick falls silent, even in AUTO."
        yield Problem("joystick_failsafe", Level.WARNING, cause, {"FS_PILOT_INPUT": 0})


def station_failsafe(setup: Setup) -> Iterator[Problem]:
    if setup.parameters.get("FS_GCS_ENABLE") == DISARM:
        cause = "FS_GCS_ENABLE 2 disarms the submarine at depth when its ground station falls silent."
        yield Problem("station_failsafe", Level.WARNING, cause, {"FS_GCS_ENABLE": SURFACE_WITHOUT_STATION})


def battery_failsafe(setup: Setup) -> Iterator[Problem]:
    for name in ("BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"):
        if setup.parameters.get(name) == DISARM:
            cause = f"{name} 2 disarms the submarine at depth when the battery runs low."
            yield Problem("battery_failsafe", Level.WARNING, cause, {name: SURFACE_ON_LOW_BATTERY})


def bottom_range(setup: Setup) -> Iterator[Problem]:
    if not setup.intent.follows_bottom:
        return
    if not setup.firmware_is_at_least(4, 7) and setup.parameters.get("WPNAV_RFND_USE") == 0:
        cause = "height_m needs the rangefinder, which WPNAV_RFND_USE 0 keeps out of missions."
        yield Problem("bottom_range", Level.STOP, cause, {"WPNAV_RFND_USE": 1})

    ping = setup.recent_ping
    if ping is None or math.isnan(ping.echo_m):
        cause = "height_m needs a range to the bottom on the autopilot, which has none."
        yield Problem("bottom_range", Level.STOP, cause, *rangefinder_remedy(setup))
    elif math.isfinite(ping.confidence_percent):
        least_percent = setup.parameters.get("RNGFND_SQ_MIN")
        if least_percent is not None and ping.confidence_percent < least_percent:
            cause = f"height_m needs a range, and the autopilot ignores those below {least_percent:g}% confidence."
            advice = "Give the sonar a clearer view of the bottom, or lower RNGFND_SQ_MIN."
            yield Problem("bottom_range", Level.STOP, cause, advice=advice)


def terrain_failsafe(setup: Setup) -> Iterator[Problem]:
    if setup.intent.follows_bottom and setup.parameters.get("FS_TERRAIN_ENAB") == DISARM_WITHOUT_RANGE:
        cause = "FS_TERRAIN_ENAB 0 disarms the submarine when it loses the range to the bottom."
        yield Problem("terrain_failsafe", Level.WARNING, cause, {"FS_TERRAIN_ENAB": HOLD_WITHOUT_RANGE})


def units(setup: Setup) -> Iterator[Problem]:
    if setup.firmware_is_at_least(4, 7):  # which is moving its parameters to metres
        return
    for name in ("WPNAV_SPEED", "WPNAV_RADIUS"):
        value = setup.parameters.get(name)
        if value is not None and 0 < value < LEAST_CENTIMETRES:
            cause = f"{name} counts in centimetres, so {value:g} is a hundredth of what was probably meant."
            yield Problem("units", Level.WARNING, cause, {name: round(value * 100)})


CHECKS = (fence, joystick_failsafe, station_failsafe, battery_failsafe, bottom_range, terrain_failsafe, units)
