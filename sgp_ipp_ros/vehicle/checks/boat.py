"""The checks for ArduPilot Rover: what its fence and failsafes do, and how it keeps station."""

from collections.abc import Iterator
from enum import IntEnum

from sgp_ipp_ros.vehicle.checks.problem import Level, Problem, Setup


class Action(IntEnum):
    """The values of FENCE_ACTION, FS_ACTION and the battery's failsafes."""

    NOTHING = 0
    RETURN = 1
    HOLD = 2
    RETRACE_OR_RETURN = 3
    RETRACE_OR_HOLD = 4
    DISARM = 5


ACTIVE_IN_HOLD = 1  # a bit of FS_OPTIONS
HOLD_WHEN_LOST = 1  # a value of FS_EKF_ACTION
LOITER_AT_END = 1  # a value of MIS_DONE_BEHAVE; the higher ones leave AUTO
FORWARD_OR_REVERSE = 0  # a value of LOIT_TYPE
DEFAULT_LOITER_GAIN = 0.5  # m/s of speed for each metre outside LOIT_RADIUS
LEAST_LOITER_GAIN = 0.25  # with less, a current of 0.5 m/s holds the boat over 2 m off
GPS_ERROR_M = 1.0  # no radius needs to be smaller than this
CONVEX_SHARE = 0.999  # an area that fills this much of its convex hull has no land in the way


def fence_action(setup: Setup) -> Iterator[Problem]:
    action = setup.parameters.get("FENCE_ACTION")
    mend: dict[str, float | None] = {"FENCE_ACTION": Action.RETRACE_OR_HOLD.value}
    if not setup.has_fence:
        if action == Action.DISARM:
            cause = "FENCE_ACTION 5 will disarm the boat at a breach, if the fence is ever enabled."
            yield Problem("fence_action", Level.WARNING, cause, mend)
    elif setup.parameters.is_absent("FENCE_ACTION"):
        cause = "FENCE_ACTION cannot be read, so a breach may disarm the boat."
        yield Problem("fence_action", Level.STOP, cause, advice="Check the link, and that the firmware has a fence.")
    else:
        yield from _judge_action(setup, "fence_action", "FENCE_ACTION", "at a breach of the fence")


def failsafe_action(setup: Setup) -> Iterator[Problem]:
    if _has_link_failsafe(setup):
        yield from _judge_action(setup, "failsafe_action", "FS_ACTION", "when its radio or ground station is lost")


def failsafe_in_hold(setup: Setup) -> Iterator[Problem]:
    options = setup.parameters.get("FS_OPTIONS")
    if _has_link_failsafe(setup) and options is not None and not int(options) & ACTIVE_IN_HOLD:
        cause = "No radio or ground-station failsafe fires in HOLD, so a boat left there drifts with no way back."
        yield Problem("failsafe_in_hold", Level.WARNING, cause, {"FS_OPTIONS": int(options) | ACTIVE_IN_HOLD})


def battery_failsafe(setup: Setup) -> Iterator[Problem]:
    for name in ("BATT_FS_LOW_ACT", "BATT_FS_CRT_ACT"):
        if setup.parameters.get(name) == Action.DISARM:
            cause = f"{name} 5 disarms the boat out on the water when the battery runs low."
            yield Problem("battery_failsafe", Level.WARNING, cause, {name: Action.RETRACE_OR_HOLD.value})


def position_failsafe(setup: Setup) -> Iterator[Problem]:
    action = setup.parameters.get("FS_EKF_ACTION")
    if action is not None and action != HOLD_WHEN_LOST:
        cause = f"With FS_EKF_ACTION {action:g} the autopilot stays in AUTO or LOITER when its position goes bad."
        yield Problem("position_failsafe", Level.WARNING, cause, {"FS_EKF_ACTION": HOLD_WHEN_LOST})


def mission_end(setup: Setup) -> Iterator[Problem]:
    behaviour = setup.parameters.get("MIS_DONE_BEHAVE")
    if behaviour is not None and behaviour > LOITER_AT_END:
        cause = f"MIS_DONE_BEHAVE {behaviour:g} leaves AUTO after each path, which looks like the operator taking over."
        yield Problem("mission_end", Level.WARNING, cause, {"MIS_DONE_BEHAVE": LOITER_AT_END})


def loiter(setup: Setup) -> Iterator[Problem]:
    gain = setup.parameters.get("LOIT_SPEED_GAIN")
    if gain is not None and gain < LEAST_LOITER_GAIN:
        cause = f"With LOIT_SPEED_GAIN {gain:g} a current carries a waiting boat far from its place."
        yield Problem("loiter", Level.WARNING, cause, {"LOIT_SPEED_GAIN": DEFAULT_LOITER_GAIN})

    kind = setup.parameters.get("LOIT_TYPE")
    margin_m = setup.intent.margin_m
    if kind in (None, FORWARD_OR_REVERSE) or margin_m is None:
        return
    turn_radius_m = setup.intent.turn_radius_m or setup.parameters.get("TURN_RADIUS") or 0.0
    if 2 * turn_radius_m + (setup.parameters.get("LOIT_RADIUS") or 0.0) > margin_m:
        cause = f"With LOIT_TYPE {kind:g} a waiting boat turns round, which takes more than the {margin_m:g} m margin."
        yield Problem("loiter", Level.WARNING, cause, {"LOIT_TYPE": FORWARD_OR_REVERSE})


def margin(setup: Setup) -> Iterator[Problem]:
    # These are read before the margin is known, so that the first route does not wait for them.
    values_m = {name: setup.parameters.get(name) for name in ("LOIT_RADIUS", "WP_RADIUS", "FENCE_MARGIN")}
    margin_m = setup.intent.margin_m
    if margin_m is None:
        return
    limits = [
        ("LOIT_RADIUS", margin_m / 2, "lets a waiting boat drift too far"),
        ("WP_RADIUS", margin_m / 2, "lets the boat cut corners too far"),
    ]
    if setup.has_fence:
        limits.append(("FENCE_MARGIN", margin_m - GPS_ERROR_M, "stops the boat too far from the fence"))
    for name, room_m, effect in limits:
        value_m = values_m[name]
        limit_m = round(max(room_m, GPS_ERROR_M), 1)
        if value_m is not None and round(value_m, 1) > limit_m:
            cause = f"{name} {value_m:g} {effect} for a margin of {margin_m:g} m."
            yield Problem("margin", Level.WARNING, cause, {name: limit_m}, "Or widen the margin.")


def _has_link_failsafe(setup: Setup) -> bool:
    ground_station = setup.parameters.get("FS_GCS_ENABLE")
    radio = setup.parameters.get("FS_THR_ENABLE")
    return bool(ground_station or radio)


def _judge_action(setup: Setup, check: str, name: str, occasion: str) -> Iterator[Problem]:
    action = setup.parameters.get(name)
    level = Level.WARNING
    if action == Action.DISARM:
        level = Level.STOP
        effect = "disarms the boat"
    elif action == Action.NOTHING:
        effect = "does nothing"
    elif action == Action.HOLD:
        effect = "leaves the boat adrift"
    elif action in (Action.RETURN, Action.RETRACE_OR_RETURN) and _may_have_land_in_the_way(setup):
        effect = "can drive home in a straight line, through any island or headland,"
    else:
        return
    yield Problem(check, level, f"{name} {action:g} {effect} {occasion}.", {name: Action.RETRACE_OR_HOLD.value})


def _may_have_land_in_the_way(setup: Setup) -> bool:
    area = setup.intent.area
    return area is None or bool(area.water.area < CONVEX_SHARE * area.water.convex_hull.area)


CHECKS = (
    fence_action,
    failsafe_action,
    failsafe_in_hold,
    battery_failsafe,
    position_failsafe,
    mission_end,
    loiter,
    margin,
)
