"""What the way home will take from the battery, which pays for metres through the water."""

import math
from collections.abc import Sequence

import numpy as np

from sgp_ipp_ros.planning.motion import StraightLegs
from sgp_ipp_ros.planning.poses import padded
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.strides import IDLE_MPS, Stride

MEASURABLE_PERCENT = 2.0  # the least use from which a rate is taken
TURNING_S = 5.0  # of cruising, allowed for noticing the low battery and for stopping


def percent_per_m(strides: Sequence[Stride], current_mps: tuple[float, float]) -> float | None:
    """The battery's use for each metre through the water, or None while too little has been used to tell."""
    seconds, east_m, north_m, _, used_percent = np.reshape(strides, (-1, len(Stride._fields))).T
    distances_m = np.hypot(east_m - current_mps[0] * seconds, north_m - current_mps[1] * seconds)
    distances_m[distances_m < IDLE_MPS * seconds] = 0

    # The figure falls in whole steps, so the use is known exactly only from one step to another.
    steps = np.flatnonzero(used_percent)
    if len(steps) < 2:
        return None
    between = slice(steps[0] + 1, steps[-1] + 1)
    if used_percent[between].sum() < MEASURABLE_PERCENT or distances_m[between].sum() == 0:
        return None
    return float(used_percent[between].sum() / distances_m[between].sum())


def through_the_water_m(path: Array, handling: Handling) -> float:
    """The path's length through the water, with an allowance for stopping and turning round."""
    legs_m, _ = StraightLegs(handling.drift).each(padded(path))
    turning_m = TURNING_S * handling.speed_mps + 2 * math.pi * (handling.turn_radius_m or 0)
    return float(legs_m.sum()) + turning_m / (1 - math.hypot(*handling.drift))
