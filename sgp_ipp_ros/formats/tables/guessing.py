"""The columns of a table without a header, where its values settle them."""

import itertools
import logging

import numpy as np

from sgp_ipp_ros.formats.settings import LogSettings
from sgp_ipp_ros.formats.tables import cells
from sgp_ipp_ros.soundings.table import DEPTH
from sgp_ipp_ros.soundings.track import is_timed
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

SITE_DEG = 0.5  # the most that one survey spans
LIVELIER = 3  # a depth changes this many times more often than a temperature or a status


def guess_titles(rows: list[list[str]], settings: LogSettings) -> list[str]:
    width = int(np.median([len(row) for row in rows]))
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    texts = [column for column in columns if "".join(column).strip()]
    values = [np.array([_value(cell) for cell in column]) for column in texts]
    if settings.quantity != DEPTH or not texts:
        raise _unsettled("which column holds the field")
    titles = ["-"] * len(texts)
    times = [cells.seconds(list(column)) for column in texts]
    for place, column in enumerate(times):
        if is_timed(column) and (np.nanmax(column) > 1e9 or ":" in texts[place][0]):
            titles[place] = "time"
    first = _coordinates(values, titles, settings)
    titles[first : first + 2] = ("x", "y") if settings.crs else _order(values[first : first + 2], texts[first])
    titles[_depth(values, titles, first + 2)] = DEPTH
    titles = [titles.pop(0) if "".join(column).strip() else "-" for column in columns]
    log.warning(f"The table has no header, so its columns are taken as {','.join(titles)}. --columns overrides that.")
    return titles


def _coordinates(values: list[Array], titles: list[str], settings: LogSettings) -> int:
    """The first of two neighbouring columns that are finely resolved and vary little."""
    spans = [_span_deg(column, bool(settings.crs)) for column in values]
    pairs = sorted((max(pair), place) for place, pair in enumerate(itertools.pairwise(spans)) if max(pair) < SITE_DEG)
    pairs = [pair for pair in pairs if titles[pair[1] : pair[1] + 2] == ["-", "-"]] or pairs
    if not pairs or (len(pairs) > 1 and pairs[1][0] < 10 * pairs[0][0]):
        raise _unsettled("which columns hold the position (a projected one needs --crs)")
    return pairs[0][1]


def _span_deg(column: Array, is_projected: bool) -> float:
    known = column[np.isfinite(column) & (column != 0)]
    if not len(known):
        return np.inf
    size, span = np.abs(np.median(known)), np.ptp(np.quantile(known, [0.05, 0.95]))
    if is_projected:
        return span / 1e5 if 2e4 < size < 4e7 else np.inf
    if 1e7 < size <= 1.8e9:
        return span / 1e7
    return min(span, 360 - span) if size <= 180 and np.any(known.round(3) != known) else np.inf


def _order(pair: list[Array], first_texts: tuple[str, ...]) -> tuple[str, str]:
    sizes = [np.nanmedian(np.abs(column[column != 0])) for column in pair]
    is_lon = [(size / 1e7 if size > 1e7 else size) > 90 for size in sizes]
    if letters := set("".join(first_texts).upper()) & set("NSW"):
        is_lon = ["W" in letters, "W" not in letters]
    if is_lon[0] == is_lon[1]:
        raise _unsettled("whether latitude or longitude comes first")
    return ("lon", "lat") if is_lon[0] else ("lat", "lon")


def _depth(values: list[Array], titles: list[str], usual: int) -> int:
    """The only other measurement, or the one after the position if the rest hardly change."""
    others = [place for place, title in enumerate(titles) if title == "-" and np.isfinite(values[place]).mean() >= 0.5]
    counters = [place for place in others if len(values[place]) > 20 and (np.diff(values[place]) > 0).all()]
    changes = {place: np.count_nonzero(np.diff(values[place])) for place in others if place not in counters}
    if len(others) == 1 or len(changes) == 1:
        return next(iter(changes or others))
    if usual in changes and all(
        changes[usual] > LIVELIER * count for place, count in changes.items() if place != usual
    ):
        return usual
    raise _unsettled("which column holds the depth")


def _value(cell: str) -> float:
    try:
        return cells.number(cell)
    except ValueError:
        return np.nan if ":" in cell else cells.degrees(cell) or np.nan


def _unsettled(what: str) -> InputError:
    return InputError(
        f"the table has no header, and its values do not settle {what}. Name them, as in --columns lat,lon,depth."
    )
