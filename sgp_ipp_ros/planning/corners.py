"""Room to turn. A boat with a rudder circles or stalls at a knot of close waypoints."""

import numpy as np

from sgp_ipp_ros.support.arrays import Array

ROOM_PER_TURN = 0.45  # × radius × angle² is close to an arc's tangent, radius × tan(angle / 2), and stays finite


def crowding(path: Array, radius_m: float) -> tuple[float, Array]:
    """Half the sum of the squared metres by which legs are too short for their two corners, and its gradient."""
    legs = np.diff(path, axis=0)
    lengths_m, turns, short_m = _measured(legs, radius_m)
    by_turn = 2 * ROOM_PER_TURN * radius_m * turns * (short_m[:-1] + short_m[1:])
    by_heading = -np.diff(by_turn, prepend=0, append=0)
    by_leg = (by_heading / lengths_m**2)[:, None] * legs[:, ::-1] * (-1, 1) - (short_m / lengths_m)[:, None] * legs
    return float(short_m @ short_m) / 2, -np.diff(by_leg, axis=0, prepend=0, append=0)


def without_knots(path: Array, radius_m: float) -> Array:
    """Drop waypoints, the least missed first, until every leg has room for its corners."""
    while len(path) > 3:
        lengths_m, _, short_m = _measured(np.diff(path, axis=0), radius_m)
        if short_m.max() == 0:
            break
        ends = np.clip(short_m.argmax() + np.arange(2), 1, len(path) - 2)
        saved_m = lengths_m[ends - 1] + lengths_m[ends] - np.linalg.norm(path[ends + 1] - path[ends - 1], axis=1)
        path = np.delete(path, ends[saved_m.argmin()], axis=0)
    return path


def _measured(legs: Array, radius_m: float) -> tuple[Array, Array, Array]:
    lengths_m = np.linalg.norm(legs, axis=1).clip(min=1e-9)
    turns = (np.diff(np.arctan2(legs[:, 1], legs[:, 0])) + np.pi) % (2 * np.pi) - np.pi
    room_m = np.r_[0, ROOM_PER_TURN * radius_m * turns**2, 0]
    return lengths_m, turns, (room_m[:-1] + room_m[1:] + radius_m / 2 - lengths_m).clip(min=0)
