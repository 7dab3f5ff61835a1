"""The checks for a boat and a submarine alike: firmware, the fence's shape, the battery and the sonar."""

from collections.abc import Iterator

import shapely

from sgp_ipp_ros.vehicle.checks.problem import Level, Problem, Setup
from sgp_ipp_ros.vehicle.geofence import CIRCLE_TYPE, POLYGON_TYPE

NO_MONITOR = 0  # values of BATT_MONITOR
VOLTAGE_ONLY = 3
ANALOGUE_MONITOR = 4
LEAST_CAPACITY_MAH = 10  # up to this, ArduPilot gives no percentage
NO_RANGEFINDER = 0  # values of RNGFNDn_TYPE
MAVLINK_RANGEFINDER = 10
DOWN = 25  # a value of RNGFNDn_ORIENT
DEFAULT_MAX_RANGE_M = 7.0  # ArduPilot's, which suits a drone's lidar
SONAR_MAX_RANGE_M = 50.0  # what small echo sounders and DVLs reach


def firmware(setup: Setup) -> Iterator[Problem]:
    if setup.telemetry.firmware is not None and not setup.firmware_is_at_least(4, 1):
        cause = "Firmware before 4.1 lacks command 224, which starts each path from its first waypoint."
        yield Problem("firmware", Level.STOP, cause, advice="Install 4.1 or later.")


def parameters(setup: Setup) -> Iterator[Problem]:
    # Every firmware has this parameter, so its absence means that none can be read.
    if setup.parameters.is_absent("BATT_MONITOR"):
        cause = "The autopilot's parameters cannot be read, so its failsafes are unchecked."
        yield Problem("parameters", Level.STOP, cause, advice="Check the link, or let MAVROS finish fetching them.")


def fence_type(setup: Setup) -> Iterator[Problem]:
    if not setup.has_fence:
        return
    types = setup.parameters.get("FENCE_TYPE")
    radius_m = setup.parameters.get("FENCE_RADIUS")
    if types is None:
        return
    if not int(types) & POLYGON_TYPE:
        cause = f"FENCE_TYPE {types:g} leaves out polygons, so the fence does not follow the shore."
        yield Problem("fence_type", Level.WARNING, cause, {"FENCE_TYPE": POLYGON_TYPE})
    elif int(types) & CIRCLE_TYPE and radius_m is not None and _farthest_water_m(setup) > radius_m:
        cause = f"FENCE_TYPE {types:g} includes a {radius_m:g} m circle round home, which the area reaches beyond."
        yield Problem("fence_type", Level.WARNING, cause, {"FENCE_TYPE": POLYGON_TYPE})


def battery(setup: Setup) -> Iterator[Problem]:
    if not setup.intent.watches_battery:
        return
    monitor = setup.parameters.get("BATT_MONITOR")
    if setup.telemetry.battery_percent is not None:
        if monitor == ANALOGUE_MONITOR:
            cause = "An analogue monitor reads 100% at each power-on, whatever the charge."
            yield Problem("battery", Level.NOTE, cause, advice="Power on with a full battery.")
        return
    cause = "The autopilot gives no battery percentage, so the vehicle will not turn for home when it runs low."
    if monitor in (NO_MONITOR, VOLTAGE_ONLY):
        advice = "That is for an analogue sensor of voltage and current. Then reboot the autopilot."
        yield Problem("battery", Level.WARNING, cause, {"BATT_MONITOR": ANALOGUE_MONITOR}, advice)
        return
    capacity_mah = setup.parameters.get("BATT_CAPACITY")
    if capacity_mah is not None and capacity_mah <= LEAST_CAPACITY_MAH:
        advice = "Set BATT_CAPACITY to the mAh of all batteries together."
        yield Problem("battery", Level.WARNING, cause, {"BATT_CAPACITY": None}, advice)
    else:
        yield Problem("battery", Level.WARNING, cause, advice="Check the battery monitor's wiring.")


def sonar_choice(setup: Setup) -> Iterator[Problem]:
    numbers = sorted(setup.telemetry.rangefinders)
    if len(numbers) > 1:
        names = " and ".join(f"RNGFND{number}" for number in numbers)
        cause = f"{names} point down, and only the first is read."
        yield Problem("sonar_choice", Level.WARNING, cause, advice="Give the sonar's number as rangefinder.")


def sonar_limit(setup: Setup) -> Iterator[Problem]:
    ping = setup.recent_ping
    if ping is None or not 0 < ping.most_m <= DEFAULT_MAX_RANGE_M:
        return
    in_metres = f"RNGFND{ping.rangefinder}_MAX"  # from 4.7
    in_centimetres = f"{in_metres}_CM"
    if setup.firmware_is_at_least(4, 7) or setup.parameters.is_absent(in_centimetres):
        settings: dict[str, float | None] = {in_metres: SONAR_MAX_RANGE_M}
    else:
        settings = {in_centimetres: SONAR_MAX_RANGE_M * 100}
    cause = f"Ranges beyond {ping.most_m:g} m are dropped."
    yield Problem("sonar_limit", Level.WARNING, cause, settings, "Use the sonar's own limit if that differs.")


def rangefinder_remedy(setup: Setup, number: int = 1) -> tuple[dict[str, float | None], str]:
    """The settings and the advice for an autopilot that has no downward range."""
    kind = f"RNGFND{number}_TYPE"
    orientation = f"RNGFND{number}_ORIENT"
    if setup.parameters.get(kind) == NO_RANGEFINDER:
        advice = "That is for a DVL, or a Ping through BlueOS. Then reboot the autopilot."
        return {kind: MAVLINK_RANGEFINDER, orientation: DOWN}, advice
    if setup.parameters.get(orientation) not in (None, DOWN):
        return {orientation: DOWN}, "If that one does point elsewhere, add a rangefinder that points down."
    if setup.telemetry.is_submarine:
        return {}, "Check that the sonar or the DVL sees the bottom. forward_dvl:=true sends a DVL's altitude."
    return {}, "Check that the sonar is powered and in the water, and that BlueOS sends a Ping's MAVLink distances."


def _farthest_water_m(setup: Setup) -> float:
    """How far the area reaches from the vehicle, where arming puts home. 0 if either is unknown."""
    area = setup.intent.area
    telemetry = setup.telemetry
    home = telemetry.home if telemetry.armed and telemetry.home else telemetry.position
    if area is None or home is None:
        return 0.0
    return float(shapely.Point(area.frame.to_metres(home)).hausdorff_distance(area.water))


CHECKS = (firmware, parameters, fence_type, battery, sonar_choice, sonar_limit)
