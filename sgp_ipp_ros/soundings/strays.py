"""Positions that cannot be where the vehicle was."""

import numpy as np
from scipy import sparse
from scipy.ndimage import median_filter
from scipy.spatial import KDTree

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.soundings.track import FASTEST_MPS
from sgp_ipp_ros.support.arrays import Array, Indices, Mask

STRAY_SHARE = 0.01  # the most that may lie beyond the site on one side
APART = 0.15  # of the site's size
LEAST_LEAP_M, LEAP_STEPS = 5.0, 10.0
WINDOW = 11


def off_site(points: Array) -> Mask:
    """Points that no chain of near neighbours joins to the bulk."""
    spare = max(1, int(STRAY_SHARE * len(points))) if len(points) >= 10 else 0
    low, high = np.sort(points, axis=0)[[spare, -1 - spare]]
    reach_m = max(APART * float(np.linalg.norm(high - low)), 4 * LEAST_LEAP_M)
    cells = thinning.cells_of(points, reach_m / 4)
    places = points[np.unique(cells, return_index=True)[1]]
    pairs = KDTree(places).query_pairs(reach_m, output_type="ndarray").T
    links = sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(len(places),) * 2)
    group = sparse.csgraph.connected_components(links, directed=False)[1][cells]
    in_bulk = ((low <= points) & (points <= high)).all(axis=1)
    return ~np.isin(group, group[in_bulk])


def off_track(points: Array, time_s: Array) -> Mask:
    """Fixes that leap away from the track and back."""
    fix, first = _fixes(points)
    places, leap_m = points[first], _leap_m(points[first])
    away_m = np.linalg.norm(places - median_filter(places, (WINDOW, 1), mode="nearest"), axis=1)
    # After a pause in the log, the vehicle may really be elsewhere.
    pause_s = np.nan_to_num(np.abs(np.gradient(time_s[first])))
    return (away_m > np.maximum(leap_m, FASTEST_MPS * pause_s))[fix]


def stale(points: Array) -> Mask:
    """Rows that repeat the last fix while the receiver has none, which shows in the leap when it is back."""
    fix, first = _fixes(points)
    repeats = np.bincount(fix)
    leaps = np.r_[polyline.leg_lengths(points[first]) > _leap_m(points[first]), False]
    usual = round(float(np.median(repeats)))
    return (leaps & (repeats > 3 * usual))[fix] & (np.arange(len(points)) - first[fix] >= usual)


def _fixes(points: Array) -> tuple[Indices, Indices]:
    """Each row's fix, and each fix's first row."""
    is_new = np.r_[True, polyline.leg_lengths(points) > 0]
    return np.cumsum(is_new) - 1, np.flatnonzero(is_new)


def _leap_m(places: Array) -> float:
    return max(LEAST_LEAP_M, LEAP_STEPS * float(np.median(polyline.leg_lengths(places))))
