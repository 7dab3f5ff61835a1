"""Dropping the rows that cannot be soundings, each for a stated reason."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sgp_ipp_ros.soundings import false_depths, strays, track
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import DEPTH, History, Soundings
from sgp_ipp_ros.support.arrays import Indices, Mask

log = logging.getLogger(__name__)

FEWEST = 10  # with fewer rows, nothing can be called an outlier


class Kept(NamedTuple):
    """The rows that have passed the tests so far."""

    rows: Soundings
    indices: Indices
    """Where each stands in the raw log."""


def clean(raw: Soundings, settings: CleanSettings) -> Soundings:
    """The rows worth keeping. Their history holds the others."""
    return clean_with_indices(raw, settings).rows


def clean_with_indices(raw: Soundings, settings: CleanSettings) -> Kept:
    """As `clean`, and also tells which of the raw rows were kept."""
    is_depth = raw.quantity == DEPTH
    if is_depth and (raw.depth_m < 0).sum() > (raw.depth_m > 0).sum():
        log.warning("Most depths are negative, so they are read as negative down.")
        raw = replace(raw, depth_m=-raw.depth_m)
    on_earth = (np.abs(raw.lat_deg) <= 90) & (np.abs(raw.lon_deg) <= 360)
    range_m = raw.depth_m - np.nan_to_num(raw.sensor_depth_m)
    kept = _without(
        Kept(raw, np.arange(len(raw))),
        {
            "no position": ~on_earth | ((raw.lat_deg == 0) & (raw.lon_deg == 0)),
            "a gap in position": np.isinf(raw.position_sigma_m),
            f"no {raw.quantity}": ~np.isfinite(raw.depth_m),
            "low confidence": raw.confidence_percent < settings.min_confidence,
            "out of range": is_depth & ((range_m <= settings.min_range_m) | (range_m > settings.max_range_m)),
        },
    )
    if settings.keep_outliers or len(kept.rows) < FEWEST:
        return kept
    kept = _without(kept, {"a stray fix": strays.off_site(track.rough_metres(kept.rows))})
    rows = kept.rows
    if np.ptp(rows.depth_m) == 0:
        log.warning(f"Every {raw.quantity} in the log is {rows.depth_m[0]:g}. Check that the sensor was not frozen.")
        return kept
    return _along_track(kept) if track.is_track(rows, track.rough_metres(rows)) else kept


def _along_track(kept: Kept) -> Kept:
    points = track.rough_metres(kept.rows)
    faults = {"a stray fix": strays.off_track(points, kept.rows.time_s), "a gap in position": strays.stale(points)}
    kept = _without(kept, faults)
    rows = kept.rows
    if rows.quantity != DEPTH or len(rows) < FEWEST:  # what is a jump in another quantity, nobody here knows
        return kept
    range_m = rows.depth_m - np.nan_to_num(rows.sensor_depth_m)
    kept = _without(kept, {"a frozen reading": false_depths.frozen(track.rough_metres(rows), range_m.round(6))})
    spikes, runs = false_depths.false_runs(track.rough_metres(kept.rows), kept.rows.depth_m)
    return _without(kept, {"a spike": spikes, "a run of false depths": runs})


def _without(before: Kept, faults: dict[str, Mask]) -> Kept:
    rows = before.rows
    kept, rejected = np.ones(len(rows), dtype=bool), []
    for reason, faulty in faults.items():
        if (kept & faulty).any():
            rejected.append((reason, rows[kept & faulty]))
        kept &= ~faulty
    if not rejected:
        return before
    return Kept(rows[kept].noting(rows.history + History(tuple(rejected))), before.indices[kept])
