"""The table of formats, and the one way in and out of each kind of file."""

from __future__ import annotations

import logging
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sgp_ipp_ros.formats.settings import LogSettings
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import History, Soundings
from sgp_ipp_ros.support.errors import InputError, blaming
from sgp_ipp_ros.support.files import replacing

# The logger imports this package, and should not pay for SciPy in memory.
if TYPE_CHECKING:
    from sgp_ipp_ros.gp.model import Model
    from sgp_ipp_ros.mapping.bottom import Bottom
    from sgp_ipp_ros.mapping.depth_map import DepthMap
    from sgp_ipp_ros.planning.result import Plan
    from sgp_ipp_ros.soundings.corrections import WaterLevels

log = logging.getLogger(__name__)

FOLDER = "a bag's folder"
# For each job, the module that has a function of that name. It is imported only when needed.
FORMATS = {
    "read_area": {
        **dict.fromkeys([".geojson", ".json"], "geojson"),
        ".plan": "qgc_plan",
        **dict.fromkeys([".poly", ".fen", ".waypoints", ".txt"], "mission_planner"),
        **dict.fromkeys([".kml", ".kmz"], "kml"),
        **dict.fromkeys([".shp", ".zip"], "esri"),
    },
    "read_bottom": {".tif": "geotiff", ".tiff": "geotiff"},
    "read_levels": dict.fromkeys([".csv", ".tsv", ".txt"], "tables.csv_log"),
    "read_model": {".json": "model_json"},
    "read_soundings": {
        **dict.fromkeys([".csv", ".tsv", ".txt", ".xyz", ".nmea", ".log"], "tables.csv_log"),
        ".xlsx": "tables.xlsx_log",
        **dict.fromkeys([".geojson", ".json"], "geojson"),
        ".tlog": "tlog",
        ".bin": "dataflash",
        **dict.fromkeys([".mcap", ".db3", ".bag", ".active", ".zstd", FOLDER], "bags.log"),
    },
    "write_area": {".geojson": "geojson"},
    "write_map": {
        **dict.fromkeys([".tif", ".tiff"], "geotiff"),
        ".csv": "csv_tables",
        ".png": "picture",
        ".geojson": "geojson",
        ".kml": "kml",
        ".html": "report",
    },
    "write_model": {".json": "model_json"},
    "write_path": {
        ".plan": "qgc_plan",
        ".waypoints": "mission_planner",
        ".geojson": "geojson",
        ".kml": "kml",
        ".gpx": "gpx",
        ".png": "picture",
    },
    "write_soundings": {".csv": "csv_tables"},
}


def read_area(file: Path | str) -> Area:
    return _read("read_area", Path(file))


def read_bottom(file: Path | str, area: Area) -> Bottom:
    return _read("read_bottom", Path(file), area)


def read_model(file: Path | str) -> Model:
    return _read("read_model", Path(file))


def read_soundings(*files: Path | str, settings: LogSettings | None = None) -> Soundings:
    """The logs' rows in order, cleaned and corrected."""
    settings = settings or LogSettings()
    level = read_water_level(settings)
    return Soundings.join([_prepared(Path(file), settings, level) for file in files])


def read_water_level(settings: CleanSettings) -> float | WaterLevels:
    level = settings.water_level
    return _read("read_levels", level) if isinstance(level, Path) else level


def write_area(file: Path | str, area: Area) -> None:
    _write("write_area", Path(file), area)


def write_map(file: Path | str, depth_map: DepthMap) -> None:
    _write("write_map", Path(file), depth_map)


def write_model(file: Path | str, model: Model) -> None:
    _write("write_model", Path(file), model)


def write_path(file: Path | str, plan: Plan) -> None:
    _write("write_path", Path(file), plan)


def write_soundings(file: Path | str, soundings: Soundings) -> None:
    _write("write_soundings", Path(file), soundings)


def check_output(job: str, file: Path, *inputs: Path | None) -> None:
    """Refuse, before any work is done, an output that has no format or would replace an input."""
    with blaming(file):
        _module(job, file)
        if file.exists() and any(given and given.exists() and file.samefile(given) for given in inputs):
            raise InputError("the output would replace an input. Choose another name.")


def _prepared(file: Path, settings: LogSettings, level: float | WaterLevels) -> Soundings:
    from sgp_ipp_ros.soundings.cleaning import clean
    from sgp_ipp_ros.soundings.corrections import correct

    raw = _read("read_soundings", file, settings)
    with blaming(file):
        kept = correct(clean(raw, settings), settings, level)
        reasons = ", ".join(f"{count:,} for {reason}" for reason, count in kept.history.counts.items())
        if not len(kept):
            raise InputError(
                f"no row is left with a position and a {raw.quantity} ({reasons or 'no rows'}). Check the log."
            )
    if reasons:
        log.info(f"{file}: kept {len(kept):,} rows, and dropped {reasons}.")
    used = tuple((name, str(value)) for name, value in settings if value is not None)
    return kept.noting(History(facts=(("log", file.name), *used)))


def _read(job: str, file: Path, *context: Any) -> Any:
    with blaming(file):
        file.stat()
        return _function(job, file)(file, *context)


def _write(job: str, file: Path, content: Any) -> None:
    with replacing(file) as scratch:
        _function(job, file)(scratch, content)


def _function(job: str, file: Path) -> Callable[..., Any]:
    return getattr(import_module(f"{__package__}.{_module(job, file)}"), job)


def _module(job: str, file: Path) -> str:
    kind = FOLDER if file.is_dir() else file.suffix.lower()
    if kind not in FORMATS[job]:
        found = "a folder" if kind == FOLDER else f"the extension {kind}" if kind else "a name with no extension"
        raise InputError(f"{found} is no format for the {job.partition('_')[2]}. Use {', '.join(FORMATS[job])}.")
    return FORMATS[job][kind]
