"""A sonar that reports late puts each slope further along its lane, so opposing lanes disagree."""

import numpy as np
import scipy

from sgp_ipp_ros.gp import learning, thinning
from sgp_ipp_ros.gp.linalg import whitener
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.gp.settings import KernelSettings
from sgp_ipp_ros.soundings.pairing import longest_gap_s
from sgp_ipp_ros.support.arrays import Array, one_blas_thread

RANGE_S = (-1.0, 3.0)
LEAST_S = 0.1
LEAST_GAIN = 15.0  # in log likelihood, over no latency
LEAST_GAIN_OVER_WANDER = 12.0  # the same, once GPS error may explain what it can
REFUTING_GAIN = -30.0  # well below 0, since a model that is fitted to the logged places favours them
LEAST_SHIFT_M = 0.25  # a smaller correction cannot be told from the error of a good GPS
WANDER_S = 30.0  # for how long a GPS error is taken to persist
WANDERS_M = (0.0, 0.125, 0.25, 0.5, 1.0, 2.0)  # the sizes of GPS error that are tried
OTHER_SHARE = 0.85  # the second subsample is smaller, so that it lies on another grid
LEAST_NUGGET = 3e-4  # keeps the correlation matrix well conditioned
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
    """The latency that makes the soundings most likely as one smooth bottom, or 0 unless it is significant.

    Where two passes meet on a slope, a GPS error that has wandered in between looks just like a latency. So the
    latency must also win against that explanation, both in the subsample that found it and in another. A ridge that
    crosses the lanes obliquely looks like one too, unless the model knows the bottom's grain.
    """
    patch = np.argsort(np.linalg.norm(points - np.median(points, axis=0), axis=1), kind="stable")[:PATCH_ROWS]
    cell_m = max(thinning.extent(points[patch]) / 200, 0.1)
    rows = patch[thinning.pick_at_most(points[patch], cell_m, POINTS)]
    try:
        model = learning.learn(points[rows], depth_m[rows])
    except learning.NothingToLearnError:
        return 0.0

    def loss(latency_s: float) -> float:
        places = earlier(points, time_s, latency_s)[rows]
        return _loss(model, model.correlation(places, places), depth_m[rows])

    best = scipy.optimize.minimize_scalar(loss, bounds=RANGE_S, method="bounded", options={"xatol": 0.03})
    is_in_range = abs(best.x) >= LEAST_S and RANGE_S[0] + LEAST_S < best.x < RANGE_S[1] - LEAST_S
    if not is_in_range or loss(0) - best.fun <= LEAST_GAIN:
        return 0.0
    corrected = earlier(points, time_s, best.x)
    if np.linalg.norm(corrected[rows] - points[rows], axis=1).mean() < LEAST_SHIFT_M:
        return 0.0

    unused = np.setdiff1d(patch, rows)
    other_rows = unused[thinning.pick_at_most(points[unused], cell_m, int(OTHER_SHARE * len(rows)))]
    samples = [rows]
    if len(other_rows) >= len(rows) / 2:  # a sparse log has too few rows left over
        samples.append(other_rows)
    for sample in samples:
        gain = _gain_over_wander(model, points[sample], corrected[sample], time_s[sample], depth_m[sample])
        if gain <= LEAST_GAIN_OVER_WANDER:
            return 0.0
    if _gain_with_grain(points[rows], corrected[rows], depth_m[rows]) < REFUTING_GAIN:
        return 0.0
    return round(float(best.x), 2)


def _gain_with_grain(logged: Array, corrected: Array, depth_m: Array) -> float:
    """The log likelihood ratio of the corrected places to the logged, by an anisotropic model of the logged."""
    model = learning.learn(logged, depth_m, settings=KernelSettings(anisotropic=True))
    logged_loss = _loss(model, model.correlation(logged, logged), depth_m)
    return logged_loss - _loss(model, model.correlation(corrected, corrected), depth_m)


def _gain_over_wander(model: Model, logged: Array, corrected: Array, time_s: Array, depth_m: Array) -> float:
    """The log likelihood ratio of the corrected places to the logged, each with the GPS error that suits it best.

    A position error of size σ and memory τ adds σ² (∇fᵢ · ∇fⱼ) exp(−|tᵢ − tⱼ| / τ) to the depths' covariance.
    """
    slopes = _slopes(model, corrected, depth_m)
    memory = np.nan_to_num(np.exp(-np.abs(time_s[:, None] - time_s) / WANDER_S))
    wander = slopes @ slopes.T * memory / model.variance_m2

    def least_loss(places: Array) -> float:
        bottom = model.correlation(places, places)
        return min(_loss(model, bottom + sigma_m**2 * wander, depth_m) for sigma_m in WANDERS_M)

    return least_loss(logged) - least_loss(corrected)


def _slopes(model: Model, places: Array, depth_m: Array) -> Array:
    """The gradient of the posterior mean at each place, by central differences."""
    white = whitener(model.correlation(places, places), max(model.nugget, LEAST_NUGGET))
    weights = white.T @ (white @ (depth_m - depth_m.mean()))
    step_m = model.lengthscale_m / 100
    changes = [
        (model.correlation(places + step, places) - model.correlation(places - step, places)) @ weights
        for step in step_m * np.eye(2)
    ]
    return np.column_stack(changes) / (2 * step_m)


def _loss(model: Model, correlation: Array, depth_m: Array) -> float:
    """The negative log likelihood, up to a constant. It is Laplace's, so that a few bad pings do not decide."""
    white = whitener(correlation, max(model.nugget, LEAST_NUGGET))
    innovations = white @ (depth_m - depth_m.mean())
    return float(len(depth_m) * np.log(np.abs(innovations).sum()) - np.log(white.diagonal()).sum())
