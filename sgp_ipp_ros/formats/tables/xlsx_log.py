"""Excel workbooks. A formula counts as the value that was saved with it."""

import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import openpyxl

from sgp_ipp_ros.formats import packing
from sgp_ipp_ros.formats.documents import expecting
from sgp_ipp_ros.formats.settings import LogSettings
from sgp_ipp_ros.formats.tables import header, rows
from sgp_ipp_ros.soundings.table import Soundings


def read_soundings(file: Path, settings: LogSettings) -> Soundings:
    """Every sheet that has the columns or, if none has a header, the first that has numbers."""
    with packing.archive(file), expecting("a workbook"), warnings.catch_warnings(), file.open("rb") as stream:
        warnings.simplefilter("ignore")
        sheets = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
        tops = [
            (sheet, [fields for _, fields in itertools.islice(_rows(sheet), rows.HEADER_WITHIN)]) for sheet in sheets
        ]
        titled = [sheet for sheet, top in tops if any(header.is_header(fields, settings.field) for fields in top)]
        numeric = [sheet for sheet, top in tops if any(map(rows.is_data, top))]
        return Soundings.join(
            [rows.soundings_of(_rows(sheet), settings) for sheet in titled or (numeric or sheets)[:1]]
        )


def _rows(sheet: Any) -> Iterator[rows.Row]:
    sheet.reset_dimensions()  # some programs store wrong ones
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield line, ["" if value is None else str(value) for value in values]
