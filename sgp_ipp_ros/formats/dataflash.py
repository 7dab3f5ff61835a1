"""ArduPilot's on-board .bin logs, of Rover and Sub."""

import io
import logging
import math
from collections import defaultdict
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from pymavlink.DFReader import DFReader_binary

from sgp_ipp_ros.formats.settings import LogSettings
from sgp_ipp_ros.geo.frame import LatLon, LocalFrame
from sgp_ipp_ros.soundings.pairing import Fix
from sgp_ipp_ros.soundings.streams import Streams
from sgp_ipp_ros.soundings.table import DEPTH, Soundings
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

MAGIC = b"\xa3\x95"
WANTED = ["ATT", "CTUN", "DPTH", "GPS", "ORGN", "POS", "RFND", "TEMP", "XKF1"]
DOWN, GOOD, FIX_3D = 25, 4, 3

Records = dict[str, list[Any]]


def read_soundings(file: Path, settings: LogSettings) -> Soundings:
    records, held = _records(file)
    streams = Streams()
    try:
        streams.readings = _ranges(records) if settings.quantity == DEPTH else _others(records, settings.quantity)
        streams.fixes = _fixes(records) or _local_fixes(records, settings.origin)
        streams.attitudes = [(_time_s(r), r.Roll, r.Pitch, r.Yaw) for r in records["ATT"]]
        # Rover logs no such thing.
        streams.depths = [(_time_s(r), -r.Alt) for r in records["CTUN"] if hasattr(r, "Alt")]
    except (AttributeError, TypeError):
        raise InputError("the log's messages lack their usual fields. Use a log of ArduPilot 4 or later.") from None
    if streams.readings and not streams.fixes and records["XKF1"]:
        raise InputError("the log holds no position on Earth, only a local one (XKF1). Give its --origin=LAT,LON.")
    if not (streams.readings and streams.fixes):
        lacking = "position (POS or GPS)" if streams.readings else settings.field
        raise InputError(f"the log holds no {lacking}, but {', '.join(held) or 'nothing'}. Check LOG_BITMASK.")
    if not records["RFND"]:  # DPTH is already corrected for tilt
        streams.attitudes = [(time_s, 0, 0, heading_deg) for time_s, _, _, heading_deg in streams.attitudes]
    return streams.paired(settings.quantity)


def _records(file: Path) -> tuple[Records, list[str]]:
    with file.open("rb") as stream:
        if MAGIC not in stream.read(4096):
            raise InputError("not an ArduPilot log. Check that its extension names its real format.")
    records, held = defaultdict[str, list[Any]](list), []
    # pymavlink prints a line for each damaged byte, and raises plain Exceptions.
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()), suppress(Exception):
        reader = DFReader_binary(str(file))
        held = sorted(name for name, number in reader.name_to_id.items() if reader.counts[number])
        while record := reader.recv_match(type=WANTED):
            records[record.get_type()].append(record)
        return records, held
    if records:
        log.warning(f"{file} is damaged. All that is intact before that has been read.")
    return records, held


def _ranges(records: Records) -> list[tuple[float, float, float]]:
    downwards = _first_instance([r for r in records["RFND"] if getattr(r, "Orient", DOWN) == DOWN], "Instance")
    records["RFND"] = downwards
    # Firmware before 4.1 stored whole centimetres.
    scale = 0.01 if downwards and isinstance(downwards[0].Dist, int) else 1
    return [
        (_time_s(r), scale * r.Dist * (r.Stat == GOOD), r.Quality if getattr(r, "Quality", -1) >= 0 else math.nan)
        for r in downwards
    ] or [(_time_s(r), r.Depth, math.nan) for r in _first_instance(records["DPTH"], "Inst")]


def _others(records: Records, quantity: str) -> list[tuple[float, float, float]]:
    measured = _first_instance(records["TEMP"], "Instance") or [r for r in records["DPTH"] if getattr(r, "Temp", 0)]
    return [(_time_s(r), r.Temp, math.nan) for r in measured if quantity == "temperature"]


def _fixes(records: Records) -> list[Fix]:
    receiver = [r for r in _first_instance(records["GPS"], "I") if r.Status >= FIX_3D]
    sources = (
        [Fix(_time_s(r), r.Lat, r.Lng) for r in source] for source in (records["POS"], receiver, records["DPTH"])
    )
    return next((fixes for fixes in sources if any(fix.is_valid for fix in fixes)), [])


def _local_fixes(records: Records, origin: LatLon | None) -> list[Fix]:
    logged = (LatLon(r.Lat, r.Lng) for r in records["ORGN"] if r.Type == 0 and (r.Lat or r.Lng))
    states = _first_instance(records["XKF1"], "C")
    if not (states and (origin := origin or next(logged, None))):
        return []
    positions = LocalFrame(origin).to_degrees([(r.PE, r.PN) for r in states])
    return [Fix(_time_s(r), *position) for r, position in zip(states, positions, strict=True)]


def _first_instance(records: list[Any], field: str) -> list[Any]:
    first = min((getattr(record, field, 0) for record in records), default=0)
    return [record for record in records if getattr(record, field, 0) == first]


def _time_s(record: Any) -> float:
    return record.TimeUS / 1e6
