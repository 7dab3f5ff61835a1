"""Soundings from a bag: the product's own samples if it has them, or else its instruments' topics, paired."""

import math
from pathlib import Path

from sgp_ipp_ros.formats.bags import drivers, reader, samples
from sgp_ipp_ros.formats.bags.topics import Choice, Contents
from sgp_ipp_ros.formats.settings import LogSettings
from sgp_ipp_ros.soundings.streams import Streams
from sgp_ipp_ros.soundings.table import DEPTH, History, Soundings
from sgp_ipp_ros.support.errors import InputError


def located(path: Path) -> Path:
    """The bag itself, which a survey's folder holds."""
    path.stat()
    for bag in (path, path / samples.FOLDER):
        if reader.parts(bag):
            return bag
    raise InputError("the folder holds no .mcap, .db3 or .bag file. Name the bag's own folder.")


def read_soundings(path: Path, settings: LogSettings) -> Soundings:
    contents = Contents(path := located(path))
    if contents.has_samples and not settings.names_topics:
        found, quantity = samples.recorded(path)
        if found and settings.quantity in (DEPTH, quantity):
            return Soundings.of(found, quantity)
    choice = contents.choose(settings)
    streams = _streams(path, choice)
    if not any(fix.is_valid for fix in streams.fixes):
        raise InputError(f"{choice.position} never has a fix. Choose another --position-topic.")
    return streams.paired(settings.quantity).noting(History(facts=(("topics", f"{choice.position}, {choice.sensor}"),)))


def _streams(path: Path, choice: Choice) -> Streams:
    streams = Streams()
    for stored in reader.messages(path):
        name = stored.topic.name
        if name not in (choice.position, choice.sensor, choice.depth) or (message := stored.decoded()) is None:
            continue
        time_s = choice.time_s(stored, message)
        if name == choice.position:
            streams.fixes.append(drivers.fix_of(message, time_s))
        if name == choice.sensor:
            reading = drivers.reading_of(message, choice.field, 0)
            streams.readings.append((time_s, reading, getattr(message, "confidence", math.nan)))
        if name == choice.depth:
            streams.depths.append((time_s, drivers.depth_of(message)))
    return streams
