"""Earlier logs that stand in for a pilot, corrected as the live samples are, and only once."""

import logging
from collections.abc import Sequence
from pathlib import Path

from sgp_ipp_ros.formats import files
from sgp_ipp_ros.formats.settings import LogSettings
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.survey.entry import JOURNAL

log = logging.getLogger(__name__)

SOUNDINGS_FILE = "soundings.csv"  # what a survey writes beside its map, already cleaned and corrected
# Without the corrections that need a log's times, order or headings.
UNMOVED = {"latency_s": 0.0, "sonar_forward_m": 0.0, "sonar_right_m": 0.0}


def read_earlier_logs(logs: Sequence[Path | str], cleaning: CleanSettings) -> Soundings:
    """The logs' rows in order. A survey's own `soundings.csv`, in its folder, is taken as it is."""
    settings = LogSettings(**{name: getattr(cleaning, name) for name in CleanSettings.model_fields})
    return Soundings.join([_read(Path(file), settings) for file in logs])


def _read(file: Path, settings: LogSettings) -> Soundings:
    if file.name == SOUNDINGS_FILE and any((file.parent / name).exists() for name in (JOURNAL, "map.tif")):
        log.info(f"{file} is a survey's own result, so it is not corrected again.")
        return files.read_soundings(file, settings=LogSettings(keep_outliers=True, latency_s=0))
    try:
        return files.read_soundings(file, settings=settings)
    except InputError:
        if not any(getattr(settings, name) for name in UNMOVED):
            raise
    soundings = files.read_soundings(file, settings=settings.model_copy(update=UNMOVED))
    log.warning(f"{file} is not a track with times, so it is not corrected for the latency or the lever arm.")
    return soundings
