"""NMEA 0183. Depth sentences carry no time, so theirs is read off their place between two fixes."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time, timezone
from typing import Any

import numpy as np
import pynmea2

from sgp_ipp_ros.formats.settings import LogSettings
from sgp_ipp_ros.soundings.pairing import Fix
from sgp_ipp_ros.soundings.streams import Streams
from sgp_ipp_ros.soundings.table import DEPTH, Soundings
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

SENTENCE = re.compile(r"\$[A-Z]{2}([A-Z]{3}),[^$*\n]*(\*[0-9A-Fa-f]{2})?")
FIXES = ("GGA", "RMC", "GLL")
READINGS = {DEPTH: ("DPT", "DBT"), "temperature": ("MTW",)}  # the first that the log has is used
DAY_S = 86_400
BAD_SENTENCE = (AttributeError, TypeError, ValueError)


def soundings_of(text: str, settings: LogSettings) -> Soundings:
    wanted, found = READINGS.get(settings.quantity, ()), defaultdict[str, list[tuple[int, Any]]](list)
    for place, kind, sentence in _sentences(text, {*FIXES, *wanted}):
        found[kind].append((place, sentence))
    places, fixes = _fixes(sorted((entry for kind in FIXES for entry in found.get(kind, [])), key=lambda e: e[0]))
    readings = next(filter(None, (list(_readings(found.get(kind, []))) for kind in wanted)), [])
    if not (any(fix.is_valid for fix in fixes) and readings):
        lacking = (
            "valid fix (GGA, RMC or GLL)" if readings else f"{settings.field} ({' or '.join(wanted) or 'unknown'})"
        )
        held = ", ".join(sorted({match[1] for match in SENTENCE.finditer(text)})) or "nothing"
        raise InputError(f"the log holds no {lacking}, but {held}. --field takes {' or '.join(READINGS)}.")
    if any(offset_m > 0 for _, _, offset_m in readings):
        log.info("DPT gives the transducer's draft, which is added. A draft of your own is added to that.")
    streams, (at, values, offsets_m) = Streams(), np.array(readings).T
    times_s = np.interp(at, places, [fix.time_s for fix in fixes])
    streams.fixes = fixes
    # A negative offset leads to the keel, which is not the surface.
    values = np.where(values == 0, 0, values + offsets_m.clip(min=0))
    streams.readings = [(time_s, value, math.nan) for time_s, value in zip(times_s, values, strict=True)]
    return streams.paired(settings.quantity)


def _sentences(text: str, kinds: set[str]) -> Iterator[tuple[int, str, Any]]:
    matches, damaged = list(SENTENCE.finditer(text)), 0
    # Where a talker sends checksums, a sentence without one was cut short.
    checked = {match[0][:6] for match in matches if match[2]}
    for place, match in enumerate(matches):
        if match[1] in kinds:
            try:
                yield place, match[1], pynmea2.parse(match[0].strip(), check=match[0][:6] in checked)
            except pynmea2.ParseError:
                damaged += 1
    if damaged:
        log.warning(f"Left out {damaged:,} damaged sentences.")


def _fixes(sentences: list[tuple[int, Any]]) -> tuple[list[int], list[Fix]]:
    places, fixes, midnight_s = list[int](), list[Fix](), _first_midnight_s(sentences)
    for place, sentence in sentences:
        with suppress(*BAD_SENTENCE):
            time_s = midnight_s + _of_day_s(sentence.timestamp)
            if fixes and time_s < fixes[-1].time_s - DAY_S / 2:
                midnight_s, time_s = midnight_s + DAY_S, time_s + DAY_S
            is_valid = sentence.is_valid and sentence.lat and sentence.lon
            fix = Fix(time_s, sentence.latitude, sentence.longitude) if is_valid else Fix(time_s, math.nan, math.nan)
            if not fixes or time_s != fixes[-1].time_s:
                places.append(place)
                fixes.append(fix)
            elif not fixes[-1].is_valid:
                fixes[-1] = fix
    if not fixes:  # the oldest GLL has no time, so the fixes are counted as seconds
        timeless = [(place, sentence) for place, sentence in sentences if sentence.sentence_type == "GLL"]
        with suppress(*BAD_SENTENCE):
            fixes = [Fix(count, sentence.latitude, sentence.longitude) for count, (_, sentence) in enumerate(timeless)]
            places = [place for place, _ in timeless]
    return places, fixes


def _first_midnight_s(sentences: list[tuple[int, Any]]) -> float:
    """0 where no RMC gives the date."""
    for _, sentence in sentences:
        with suppress(*BAD_SENTENCE):
            midnight_s = datetime.combine(sentence.datestamp, time(), timezone.utc).timestamp()
            first_s = next(_of_day_s(first.timestamp) for _, first in sentences if isinstance(first.timestamp, time))
            return midnight_s - DAY_S * (first_s > _of_day_s(sentence.timestamp) + DAY_S / 2)
    return 0.0


def _of_day_s(clock: time) -> float:
    return 3600 * clock.hour + 60 * clock.minute + clock.second + clock.microsecond / 1e6


def _readings(sentences: list[tuple[int, Any]]) -> Iterator[tuple[int, float, float]]:
    """Each one's place, value and offset."""
    for place, sentence in sentences:
        with suppress(*BAD_SENTENCE):
            if sentence.sentence_type == "DPT":
                yield place, float(sentence.depth), float(sentence.offset or 0)
            elif sentence.sentence_type == "MTW":
                yield place, float(sentence.temperature), 0
            elif sentence.depth_meters is not None:
                yield place, float(sentence.depth_meters), 0
            else:
                yield place, 0.3048 * float(sentence.depth_feet), 0
