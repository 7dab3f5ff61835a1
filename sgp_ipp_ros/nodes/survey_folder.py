"""Making a survey's folder ready for a launch."""

import logging
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

import yaml

from sgp_ipp_ros.formats.journal import Journal
from sgp_ipp_ros.nodes import relaunch
from sgp_ipp_ros.nodes.parameters import PARAMETERS, parameters_of
from sgp_ipp_ros.support.errors import InputError, blaming
from sgp_ipp_ros.support.files import move_aside, write_text
from sgp_ipp_ros.support.locks import FolderLocks, contents
from sgp_ipp_ros.support.settings import Settings
from sgp_ipp_ros.survey.entry import JOURNAL, Entry, Phase
from sgp_ipp_ros.vehicle.flight import JOURNAL as MISSION_JOURNAL

log = logging.getLogger(__name__)

SURVEY_FILES = (PARAMETERS, JOURNAL, MISSION_JOURNAL)  # any of these, or a copy of one, marks a survey's folder
MEMORY_FOLDER = "/dev/shm"  # has room when the disk has none


def claim(folder: Path, fresh: bool, vehicle_count: int, locks: FolderLocks) -> Phase:
    """Lock the folder, and return the phase in which its survey goes on.

    A finished survey is moved aside, and so is an unfinished one if `fresh`.
    """
    with blaming(folder):
        locks.lock_folder(folder)
        names = contents(folder)
        if not names:
            return Phase.WAITING
        if not any(name.startswith(SURVEY_FILES) for name in names):
            raise InputError("the folder holds other files than a survey's. Set output to a new one.")
        if not fresh:
            phase = _stored_phase(folder, vehicle_count)
            if phase is not Phase.DONE:
                return phase
        move_aside(folder)
        locks.release()  # the lock has moved with the folder
        locks.lock_folder(folder)
    return Phase.WAITING


def store_parameters(folder: Path, phase: Phase, configured: Mapping[str, Settings]) -> Path:
    """Write the nodes' parameter file, and return its name. If the folder's disk is full, the file is elsewhere."""
    wanted = {node: parameters_of(settings) for node, settings in configured.items()}
    relaunch.warn_of_ignored(folder, phase, wanted)

    file = folder / PARAMETERS
    document = {f"/**/{node}": {"ros__parameters": parameters} for node, parameters in wanted.items()}
    text = yaml.safe_dump(document, sort_keys=False)
    if file.is_file() and file.read_bytes() == text.encode():
        return file
    try:
        relaunch.keep_record(folder, phase)
        write_text(file, text)
    except InputError as error:
        spare_file = _write_elsewhere(text)
        if spare_file is None:
            raise
        log.warning(f"{error} The nodes start all the same, with their parameters in {spare_file}.")
        return spare_file
    return file


def _stored_phase(folder: Path, vehicle_count: int) -> Phase:
    journal = Journal(folder / JOURNAL, Entry)
    entry = journal.load()
    if journal.is_lost:
        # The vehicle may well be under way, so the survey goes on and the nodes recover what they can.
        return Phase.INFORMATIVE
    if entry is None:
        return Phase.WAITING
    if entry.phase is not Phase.DONE and len(entry.members) not in (0, vehicle_count):
        raise InputError(
            f"the unfinished survey has {len(entry.members)} vehicles, and this launch has {vehicle_count}. "
            "Launch as before, or with fresh:=true."
        )
    return entry.phase


def _write_elsewhere(text: str) -> Path | None:
    """A new file with this text, in the first place that has room. A service's own folder outlasts any logout."""
    places = [os.environ.get("RUNTIME_DIRECTORY"), os.environ.get("TMPDIR", "/tmp"), MEMORY_FOLDER]
    for place in filter(None, places):
        try:
            file = Path(tempfile.mkdtemp(prefix="sgp_ipp_ros.", dir=place), PARAMETERS)
            write_text(file, text)
        except (OSError, InputError):
            continue
        return file
    return None
