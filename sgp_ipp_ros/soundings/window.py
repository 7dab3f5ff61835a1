"""Cleaning and correcting a log while it is still being written, at a cost that does not grow with it."""

from dataclasses import replace

from sgp_ipp_ros.soundings import latency, track
from sgp_ipp_ros.soundings.cleaning import Kept, clean_with_indices
from sgp_ipp_ros.soundings.corrections import FEWEST_FOR_LATENCY, WaterLevels, correct
from sgp_ipp_ros.soundings.false_depths import RUNS
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import DEPTH, Soundings

# A row's verdict is settled once this many rows follow it: the longest false run, and as much true bottom after it.
LAG_ROWS = 2 * RUNS[-1]
# Rows cleaned together. The cleaner suspects no run that is over a tenth of its log.
WINDOW_ROWS = 12 * RUNS[-1]
STEP_ROWS = 1024  # how far the window moves at a time


class MovingWindow:
    """The latest raw samples of one sensor.

    Whether a sounding is false shows only from those before and after it. So each has a provisional verdict at once,
    which is that of the log so far, and a settled one later.
    """

    def __init__(self, settings: CleanSettings, level: float | WaterLevels) -> None:
        self._settings = settings
        self._level = level
        self._raw = Soundings.of([])
        self._settled_rows = 0  # at the start of `_raw`, and kept only to judge the others by
        self._recent: Soundings | None = None
        self._total_rows = 0
        self._estimate_at_rows = STEP_ROWS
        self._estimated_latency_s = 0.0

    def add(self, raw: Soundings) -> None:
        """Append new samples. Call `settle` while the window `is_full`, which keeps it small."""
        if len(raw):
            self._raw = Soundings.join([replace(self._raw, quantity=raw.quantity), raw])
            self._total_rows += len(raw)
            self._recent = None

    @property
    def is_full(self) -> bool:
        return len(self._raw) >= WINDOW_ROWS

    def settle(self) -> Soundings:
        """Move a full window on by a step, and return the good soundings whose verdict has become final."""
        window = self._raw[:WINDOW_ROWS]
        first = self._settled_rows
        end = WINDOW_ROWS - LAG_ROWS
        self._raw = self._raw[STEP_ROWS:]
        self._settled_rows = end - STEP_ROWS
        self._recent = None
        kept = self._cleaned(window)
        return kept.rows[(first <= kept.indices) & (kept.indices < end)]

    def recent(self) -> Soundings:
        """The soundings that are not yet settled, and that look good so far."""
        if self._recent is None:
            kept = self._cleaned(self._raw)
            self._recent = kept.rows[kept.indices >= self._settled_rows]
        return self._recent

    def _cleaned(self, raw: Soundings) -> Kept:
        kept = clean_with_indices(raw, self._settings)
        settings = self._settings.model_copy(update={"latency_s": self._latency_s(kept.rows)})
        return Kept(correct(kept.rows, settings, self._level), kept.indices)

    def _latency_s(self, rows: Soundings) -> float:
        """The latency given, or else the last that was found. Estimating it is slow, so that is done seldom."""
        if not len(rows):
            return 0.0
        points = track.rough_metres(rows)
        if not (track.is_track(rows, points) and track.is_timed(rows.time_s)):
            return 0.0  # as while the vehicle lies still
        if self._settings.latency_s is not None:
            return self._settings.latency_s
        if self._total_rows >= self._estimate_at_rows and len(rows) >= FEWEST_FOR_LATENCY and rows.quantity == DEPTH:
            self._estimate_at_rows = self._total_rows + min(self._total_rows, WINDOW_ROWS)
            found_s = latency.estimate_s(points, rows.time_s, rows.depth_m)
            self._estimated_latency_s = found_s or self._estimated_latency_s
        return self._estimated_latency_s
