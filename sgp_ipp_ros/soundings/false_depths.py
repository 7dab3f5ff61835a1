"""Readings along a track that are the sonar's and not the bottom's."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.spatial import KDTree

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.support.arrays import Array, Indices, Mask

SPIKE = 2  # pings
RUNS = (SPIKE, 8, 32, 128, 512)  # the longest that is suspect, in each pass
LONGEST_RUN_SHARE = 0.1  # of the log
LEAST_JUMP_M, JUMP_SHARE, JUMP_STEPS = 0.25, 0.04, 8.0
LEAST_OFFSET_M, OFFSET_SHARE = 0.5, 0.15  # of a run
STEEPEST, UNSEEN_SLOPE = 2.0, 0.5  # what a bottom may do between two pings, and across a gap in the log
GAP_STEPS = 3.0
FROZEN_PINGS, FROZEN_M = 15, 5.0


def frozen(points: Array, depth_m: Array) -> Mask:
    """Repeats of one reading under way. A flat bottom repeats too, but not far beyond the rest, nor up to a jump."""
    run, first, last = _segments(np.diff(depth_m) != 0)
    pings, along_m = last - first + 1, polyline.chainage(points)
    if len(first) < 5:
        return np.zeros(len(depth_m), dtype=bool)
    steps_m = np.abs(np.diff(depth_m[first]))
    ends_in_jump = np.r_[steps_m > max(LEAST_JUMP_M / 2, 4 * np.median(steps_m)), False]
    # Where the sonar's noise exceeds its resolution, the reading keeps turning back.
    is_restless = np.mean(np.diff(depth_m)[1:] * np.diff(depth_m)[:-1] < 0) > 0.2
    is_long = (pings >= max(FROZEN_PINGS, 4 * np.quantile(pings, 0.9))) & (along_m[last] - along_m[first] >= FROZEN_M)
    return (is_long & (ends_in_jump | is_restless))[run] & (np.arange(len(depth_m)) > first[run])


def false_runs(points: Array, depth_m: Array) -> tuple[Mask, Mask]:
    """Spikes, and longer runs: stretches between two jumps that lie above or below the track on both sides.

    A slope, however steep, lies between its two sides. A trench or a wreck is kept if another pass finds it too.
    """
    longest = np.zeros(len(depth_m), dtype=int)
    witnesses, steps_m = _Witnesses(points, depth_m), polyline.leg_lengths(points)
    usual_m = np.median(steps_m[steps_m > 0]) if steps_m.any() else 0
    unseen_m = np.r_[0, np.cumsum(steps_m * (steps_m > GAP_STEPS * usual_m))]
    for pings in (SPIKE, *(min(run, int(LONGEST_RUN_SHARE * len(depth_m))) for run in RUNS[1:])):
        rows = np.flatnonzero(longest == 0)
        for first, last, sides_m in _outliers(points[rows], depth_m[rows], unseen_m[rows], pings):
            run = rows[first : last + 1]
            if not witnesses.confirm(run, sides_m):
                longest[run] = len(run)
    # What is left of a stretch that is mostly false is not to be trusted either.
    longest[uniform_filter1d((longest > 0).astype(float), 31, mode="constant") > 0.55] = RUNS[-1]
    return (longest > 0) & (longest <= SPIKE), longest > SPIKE


def _outliers(points: Array, depth_m: Array, unseen_m: Array, pings: int) -> list[tuple[int, int, float]]:
    """The first and last row of each, and the depth on either side of it."""
    steps_m, along_m = np.abs(np.diff(depth_m)), polyline.chainage(points)
    floor_m = np.maximum(LEAST_JUMP_M, JUMP_SHARE * np.minimum(depth_m[:-1], depth_m[1:]))
    # Judged by the steps nearby, unless those are wilder than any bottom.
    wildest_m = STEEPEST * np.diff(along_m) + JUMP_STEPS * np.median(steps_m)
    jump_m = np.maximum(floor_m, np.minimum(JUMP_STEPS * median_filter(steps_m, 21, mode="mirror"), wildest_m))
    _, first, last = _segments(steps_m > jump_m)
    is_short = last - first < pings
    trusted, found = np.flatnonzero(~is_short), []
    for segment in np.flatnonzero(is_short) if len(trusted) else []:
        a, b, place = first[segment], last[segment], np.searchsorted(trusted, segment)
        sides = [*last[trusted[max(place - 1, 0) : place]], *first[trusted[place : place + 1]]]
        middle_m, sides_m = np.median(depth_m[a : b + 1]), depth_m[sides]
        slack_m = UNSEEN_SLOPE * np.abs(unseen_m[sides] - unseen_m[[a, b], None]).min(axis=0)
        offset_m = max((sides_m - slack_m).min() - middle_m, middle_m - (sides_m + slack_m).max())
        least_m = (
            jump_m[min(a, len(jump_m) - 1)] if b - a < SPIKE else max(LEAST_OFFSET_M, OFFSET_SHARE * sides_m.min())
        )
        # At the log's end there is only one side, and a drop there is as likely to be real.
        if offset_m > least_m * (1 if len(sides) == 2 or b - a < SPIKE else 3):
            found.append((a, b, float(sides_m.mean())))
    return found


def _segments(is_break: Mask) -> tuple[Indices, Indices, Indices]:
    """Each row's segment, and each segment's first and last row."""
    breaks = np.flatnonzero(is_break)
    return np.r_[0, np.cumsum(is_break)], np.r_[0, breaks + 1], np.r_[breaks, len(is_break)]


class _Witnesses:
    def __init__(self, points: Array, depth_m: Array) -> None:
        self._points, self._depth_m, self._along_m = points, depth_m, polyline.chainage(points)
        self._tree: tuple[Indices, KDTree] | None = None

    def confirm(self, run: Indices, sides_m: float) -> bool:
        """Whether the nearest soundings of other passes find the run's depth, and not that of its sides."""
        if self._tree is None:
            rows = thinning.pick_at_most(self._points, thinning.extent(self._points) / 1000, 20_000)
            self._tree = rows, KDTree(self._points[rows])
        (rows, tree), middle, run_m = self._tree, run[len(run) // 2], np.median(self._depth_m[run])
        apart_m, nearest = tree.query(self._points[middle], min(len(rows), 500))
        nearest = rows[nearest]
        is_other = (np.abs(self._along_m[nearest] - self._along_m[middle]) > 1.5 * apart_m + 1) & ~np.isin(nearest, run)
        close = nearest[is_other & (apart_m <= 1.3 * apart_m[is_other].min(initial=np.inf))]
        within_m = 0.3 * abs(run_m - sides_m)
        agreeing = close[np.abs(self._depth_m[close] - run_m) < within_m][:5]
        # A run that lasts round a turn is no witness for itself: the sonar must have had the bottom in between.
        between = (self._depth_m[min(row, middle) : max(row, middle)] for row in agreeing)
        return sum(np.sum(np.abs(depths_m - sides_m) < within_m) > SPIKE for depths_m in between) >= 2
