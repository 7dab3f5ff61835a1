"""Dropping the rows that cannot be soundings."""

import logging
from dataclasses import replace

import numpy as np

from sgp_ipp_ros.soundings.table import DEPTH, Soundings

log = logging.getLogger(__name__)

MAX_DEPTH_M = 11_000.0


def clean(raw: Soundings) -> tuple[Soundings, dict[str, int]]:
    """The rows worth keeping, and how many went for each reason."""
    is_depth = raw.quantity == DEPTH
    if is_depth and (raw.depth_m < 0).sum() > (raw.depth_m > 0).sum():
        log.warning("Most depths are negative, so they are read as negative down.")
        raw = replace(raw, depth_m=-raw.depth_m)
    on_earth = (np.abs(raw.lat_deg) <= 90) & (np.abs(raw.lon_deg) <= 360)
    faults = {
        "no position": ~on_earth | ((raw.lat_deg == 0) & (raw.lon_deg == 0)),
        f"no {raw.quantity}": ~(
            (raw.depth_m > 0) & (raw.depth_m < MAX_DEPTH_M) if is_depth else np.isfinite(raw.depth_m)
        ),
    }
    kept, dropped = np.ones(len(raw), dtype=bool), {}
    for reason, faulty in faults.items():
        if count := int((kept & faulty).sum()):
            dropped[reason] = count
        kept &= ~faulty
    return raw[kept], dropped
