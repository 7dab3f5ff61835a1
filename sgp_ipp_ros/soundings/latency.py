"""A sonar that reports late puts each slope further along its lane, so opposing lanes disagree."""

import numpy as np
import scipy

from sgp_ipp_ros.gp import learning, thinning
from sgp_ipp_ros.gp.linalg import whitener
from sgp_ipp_ros.soundings.pairing import longest_gap_s
from sgp_ipp_ros.support.arrays import Array, one_blas_thread

RANGE_S = (-1.0, 3.0)
LEAST_S = 0.1
LEAST_GAIN = 15.0  # in log likelihood, over no latency
PATCH_ROWS, POINTS = 20_000, 600
BREAK_S, FIX_HELD_S = 1000.0, 1.5


def earlier(points: Array, time_s: Array, latency_s: float) -> Array:
    """Where the vehicle was that long before each row. Beyond a break in the log, it is taken to have gone straight."""
    steps_s = np.nan_to_num(np.diff(time_s, prepend=time_s[0]))
    is_break = (steps_s < 0) | (steps_s > max(longest_gap_s(steps_s[steps_s > 0]), abs(latency_s)))
    clock_s, run = np.cumsum(np.where(is_break, BREAK_S, steps_s)), np.cumsum(is_break)
    # A fix that is repeated until the next one was true only at first.
    is_new = np.r_[True, (np.diff(points, axis=0) != 0).any(axis=1)] | is_break | np.r_[is_break[1:], True]
    is_new |= clock_s - clock_s[np.flatnonzero(is_new)][np.cumsum(is_new) - 1] > FIX_HELD_S
    first_s, last_s = clock_s[np.searchsorted(run, run)], clock_s[np.searchsorted(run, run, "right") - 1]
    inside_s = np.clip(clock_s - latency_s, first_s, last_s)
    at, mirrored = (
        np.column_stack([np.interp(moment_s, clock_s[is_new], axis[is_new]) for axis in points.T])
        for moment_s in (inside_s, np.clip(2 * inside_s - (clock_s - latency_s), first_s, last_s))
    )
    return 2 * at - mirrored


@one_blas_thread()
def estimate_s(points: Array, time_s: Array, depth_m: Array) -> float:
    """The latency that makes the soundings most likely as one smooth bottom, or 0 unless that is clearly better."""
    patch = np.argsort(np.linalg.norm(points - np.median(points, axis=0), axis=1), kind="stable")[:PATCH_ROWS]
    rows = patch[thinning.pick_at_most(points[patch], max(thinning.extent(points[patch]) / 200, 0.1), POINTS)]
    try:
        model = learning.learn(points[rows], depth_m[rows])
    except learning.NothingToLearnError:
        return 0.0
    values = depth_m[rows] - depth_m[rows].mean()

    def loss(latency_s: float) -> float:
        places = earlier(points, time_s, latency_s)[rows]
        white = whitener(model.correlation(places, places), max(model.nugget, 3e-4))
        # Laplace's likelihood, so that a few bad pings do not decide.
        return float(len(rows) * np.log(np.abs(white @ values).sum()) - np.log(white.diagonal()).sum())

    best = scipy.optimize.minimize_scalar(loss, bounds=RANGE_S, method="bounded", options={"xatol": 0.03})
    is_clear = loss(0) - best.fun > LEAST_GAIN and abs(best.x) >= LEAST_S
    return round(float(best.x), 2) if is_clear and RANGE_S[0] + LEAST_S < best.x < RANGE_S[1] - LEAST_S else 0.0
