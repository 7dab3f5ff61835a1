"""A waypoint and its task as MAVLink's mission items, for files and for the autopilot alike."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgp_ipp_ros.planning.result import Plan, Task

log = logging.getLogger(__name__)

MAX_ITEMS = 655  # that ArduPilot stores on most boards, with home as the first
WAYPOINT, TAKEOFF, TURN_TO, SHOOT, AIM_GIMBAL = 16, 22, 115, 203, 1000
NO_PLACE, ABOVE_HOME = 2, 3  # frames
STRAIGHT_DOWN_DEG, YAW_FROM_NORTH = -90, 16


class MissionItem(NamedTuple):
    command: int
    frame: int = NO_PLACE
    param1: float = 0
    param2: float = 0
    x: float = 0
    y: float = 0
    z: float = 0

    @property
    def parameters(self) -> list[float]:
        return [self.param1, self.param2, 0, 0, self.x, self.y, self.z]


def items_at(point: Sequence[float], task: Task, is_boat: bool) -> list[MissionItem]:
    """ArduPilot runs the commands between two waypoints as it leaves the first."""
    items = [MissionItem(WAYPOINT, ABOVE_HOME, round(task.wait_s), 0, point[0], point[1], task.up_m or 0)]
    if task.heading_deg is not None:
        heading_deg = round(task.heading_deg) % 360
        gimbal = MissionItem(AIM_GIMBAL, NO_PLACE, STRAIGHT_DOWN_DEG, (heading_deg + 180) % 360 - 180, YAW_FROM_NORTH)
        items.insert(0, gimbal if is_boat else MissionItem(TURN_TO, NO_PLACE, _heeded(heading_deg)))
    return items + [MissionItem(SHOOT, x=1)] * task.shoot


def items_of(plan: Plan) -> list[MissionItem]:
    waypoints = zip(plan.lat_lon.tolist(), plan.each_task, strict=True)
    items = [item for point, task in waypoints for item in items_at(point, task, plan.vehicle == "boat")]
    return [items[0]._replace(command=TAKEOFF)] * (plan.vehicle == "drone") + items


def warn_if_too_long(plan: Plan) -> None:
    count = 1 + len(items_of(plan))
    if count > MAX_ITEMS:
        log.warning(
            f"The mission has {count:,} items, and most autopilots store {MAX_ITEMS}, so its upload may be refused. "
            "Plan a shorter path, or fly it with the mission node, which uploads it in parts."
        )


def _heeded(heading_deg: int) -> float:
    """ArduSub 4.6 takes the angle's lowest bit for an altitude frame, and skips the command unless it is set."""
    return float(np.nextafter(np.float32(heading_deg or 360), np.float32(np.inf)))
