"""Logs as CSV with named columns, in the forms that loggers and spreadsheets save."""

import csv
import io
import itertools
import logging
import math
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path

import numpy as np

from sgp_ipp_ros.formats import csv_columns
from sgp_ipp_ros.formats.csv_columns import REQUIRED, Column
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import read_text

log = logging.getLogger(__name__)

SEPARATORS = ",;\t| "
HEADER_WITHIN = 100  # lines
NOTHING = {"", "-", "na", "n/a", "#n/a", "null", "none"}

Row = tuple[int, list[str]]
"""A line's number and its fields."""


def read_soundings(file: Path) -> Soundings:
    text = read_text(file)
    try:
        titles, rows = _table(text)
        columns = csv_columns.columns(titles)
        lines, cells = _cells(titles, rows, columns)
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}. Check its quotation marks.") from None
    _check_decimal_marks(cells)
    lat, lon, depth = (_numbers(cells[name], lines, columns[name]) for name in REQUIRED)
    unknown = np.full(len(lines), np.nan)
    time_s = _seconds(cells["time"], columns["time"]) if "time" in columns else unknown
    sigma = "position_sigma"
    sigma_m = _numbers(cells[sigma], lines, columns[sigma]) if sigma in columns else unknown
    return Soundings(*_degrees(lat, lon), depth, time_s, sigma_m)


def _table(text: str) -> tuple[list[str], Iterator[Row]]:
    """The header, wherever it stands among the first lines, and the rows below it."""
    stream, nearest = io.StringIO(text), list(REQUIRED)
    for number, line in enumerate(itertools.islice(stream, HEADER_WITHIN), 1):
        for separator in SEPARATORS:
            titles = next(csv.reader([line.lstrip("# ").rstrip("\n")], delimiter=separator, skipinitialspace=True), [])
            nearest = min(nearest, csv_columns.missing(titles), key=len)
            # With spaces between them, the words of a sentence would pass for titles.
            if csv_columns.is_header(titles) and (separator != " " or _numbers_follow(stream, len(titles))):
                reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
                return titles, ((number + reader.line_num, row) for row in reader)
    raise InputError(f"no column is named {' or '.join(nearest or REQUIRED)}. Add a header such as lat,lon,depth.")


def _numbers_follow(stream: io.StringIO, count: int) -> bool:
    place = stream.tell()
    fields = stream.readline().split()
    stream.seek(place)
    return len(fields) == count and any(field[-1].isdigit() for field in fields)


def _cells(
    titles: list[str], rows: Iterator[Row], columns: dict[str, Column]
) -> tuple[list[int], dict[str, list[str]]]:
    lines: list[int] = []
    cells: dict[str, list[str]] = {name: [] for name in columns}
    width = max(index for index, title in enumerate(titles, 1) if title.strip())
    short = 0
    for line, row in rows:
        if not "".join(row).strip() or row[0].startswith("#") or row == titles:
            continue
        if "".join(row[width:]).strip():
            raise InputError(
                f"line {line} has {len(row)} fields, and the header {width}. "
                "If its numbers have decimal commas, save the file with semicolons."
            )
        if len(row) <= max(columns[name].place for name in REQUIRED):
            short += 1
            continue
        lines.append(line)
        for name, column in columns.items():
            cells[name].append(row[column.place] if column.place < len(row) else "")
    if short:
        log.warning(f"Left out {short:,} lines that end before their position and depth do.")
    return lines, cells


def _check_decimal_marks(cells: dict[str, list[str]]) -> None:
    with_comma, with_point = (
        next((cell for name in REQUIRED for cell in cells[name] if mark in cell), None) for mark in ",."
    )
    if with_comma and with_point:
        raise InputError(
            f"the numbers {with_comma!r} and {with_point!r} leave the decimal mark in doubt. "
            "Save the file with one mark and no thousands separator."
        )


def _numbers(cells: list[str], lines: list[int], column: Column) -> Array:
    numbers = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            numbers[index] = _number(cell)
        except ValueError:
            raise InputError(
                f"line {lines[index]} has {cell[:40]!r} under {column.title!r}. Give a plain decimal number there."
            ) from None
    return numbers * (column.scale or 1)


def _number(cell: str) -> float:
    cell = cell.strip().replace(",", ".").replace("−", "-")
    return math.nan if cell.lower() in NOTHING else float(cell)


def _degrees(lat: Array, lon: Array) -> tuple[Array, Array]:
    size = np.maximum(np.abs(lat), np.abs(lon))
    fixed = np.isfinite(size) & (size > 0)
    if not fixed.any() or np.median(size[fixed]) <= 360:
        return lat, lon
    # Projected coordinates stay below 1e7, and so do degrees × 1e7 only in the Gulf of Guinea.
    if np.median(size[fixed]) > 1e7 and np.mean(lat[fixed] % 1 == 0) > 0.5:
        return lat / 1e7, lon / 1e7
    raise InputError(
        f"the position {lat[fixed][0]:.12g}, {lon[fixed][0]:.12g} is neither in degrees nor in degrees × 1e7. "
        "Export the log in decimal degrees of WGS 84."
    )


def _seconds(cells: list[str], column: Column) -> Array:
    times = np.array([_time(cell) for cell in cells])
    if column.scale:
        return times * column.scale
    # Times since 1970 show their unit by their size.
    largest = np.abs(times[np.isfinite(times)]).max(initial=1)
    return times / 1000.0 ** max(0, math.floor(math.log(largest / 1e8, 1000)))


def _time(cell: str) -> float:
    """A number or an ISO 8601 date. No map depends on the time, so any other form counts as unknown."""
    try:
        return _number(cell)
    except ValueError:
        try:
            moment = datetime.fromisoformat(cell.strip().replace("Z", "+00:00"))
        except ValueError:
            return math.nan
        return moment.replace(tzinfo=moment.tzinfo or timezone.utc).timestamp()
