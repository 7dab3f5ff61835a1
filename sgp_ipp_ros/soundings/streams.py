"""A log in which each instrument speaks at its own times."""

import math
from collections.abc import Sequence

import numpy as np

from sgp_ipp_ros.soundings.pairing import Fix, longest_gap_s
from sgp_ipp_ros.soundings.table import DEPTH, Soundings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

MAX_ROWS = 10_000_000
RESTART_S = 5.0


class Streams:
    """Readings are (time, value, confidence), attitudes (time, roll, pitch, heading), and depths (time, depth)."""

    def __init__(self) -> None:
        self.fixes, self.readings = list[Fix](), list[tuple[float, float, float]]()
        self.attitudes, self.depths = list[tuple[float, float, float, float]](), list[tuple[float, float]]()

    def paired(self, quantity: str = DEPTH) -> Soundings:
        """Each reading, with all else interpolated to its time. A submarine's depth is added to its ranges."""
        check_rows(len(self.readings))
        time_s, values, confidence = np.reshape(self.readings, (-1, 3)).T
        columns = {"time_s": time_s, "depth_m": values, "confidence_percent": confidence}
        fixes = [fix for fix in self.fixes if fix.is_valid]
        (lat_deg, lon_deg, sigma_m), in_gap = _sampled(fixes, time_s, angles=[1])
        columns |= {"lat_deg": lat_deg, "lon_deg": lon_deg, "position_sigma_m": np.where(in_gap, np.inf, sigma_m)}
        if self.attitudes:
            angles, in_gap = _sampled(self.attitudes, time_s, angles=[0, 2])
            columns |= dict(
                zip(("roll_deg", "pitch_deg", "heading_deg"), np.where(in_gap, np.nan, angles), strict=True)
            )
        if self.depths and quantity == DEPTH:
            (above_m,), in_gap = _sampled(self.depths, time_s, angles=[])
            columns |= {"sensor_depth_m": above_m, "depth_m": np.where(in_gap, np.nan, values + above_m)}
        return Soundings.from_columns(columns, quantity)


class Clock:
    """Makes times since boot run on across a restart."""

    def __init__(self) -> None:
        self.now_s, self._offset_s = math.nan, 0.0

    def read(self, since_boot_s: float) -> float:
        if since_boot_s + self._offset_s < self.now_s - RESTART_S:
            self._offset_s = self.now_s + 60
        self.now_s = since_boot_s + self._offset_s
        return self.now_s


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise InputError(f"the log has more than the limit of {MAX_ROWS:,} rows. Split it.")


def _sampled(rows: Sequence[Sequence[float]], time_s: Array, angles: list[int]) -> tuple[Array, Array]:
    """The columns after the first at those times, NaN beyond their ends, and which times lie in a gap."""
    table = np.array(rows, dtype=float)
    known_s, first = np.unique(table[:, 0], return_index=True)
    columns = table[first, 1:].T
    for index in angles:
        known = np.isfinite(columns[index])
        columns[index, known] = np.unwrap(columns[index, known], period=360)
    found = np.array([np.interp(time_s, known_s, column, np.nan, np.nan) for column in columns])
    found[angles] -= 360 * np.round(found[angles] / 360)
    after, steps_s = np.searchsorted(known_s, time_s).clip(max=len(known_s) - 1), np.diff(known_s, prepend=known_s[0])
    return found, (steps_s[after] > longest_gap_s(steps_s[1:])) & (known_s[after] != time_s)
