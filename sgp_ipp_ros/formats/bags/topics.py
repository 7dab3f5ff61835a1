"""Which of a bag's topics give the position and the readings."""

import dataclasses
import logging
import re
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from sgp_ipp_ros.formats.bags import drivers, reader, samples
from sgp_ipp_ros.formats.bags.stored import Stored, Topic
from sgp_ipp_ros.formats.settings import TopicSettings
from sgp_ipp_ros.soundings.table import DEPTH
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

SOUNDER = re.compile(r"sonar|sounder|ping|echo|altimeter|bathy|water_?depth|down|rangefinder_pub", re.IGNORECASE)
MAY_SOUND = re.compile(r"depth|range|distance", re.IGNORECASE)
FUSED = re.compile(r"/(position|global_position/global)$")
SAME_CLOCK_S = 5.0


class Choice(NamedTuple):
    position: str
    sensor: str
    field: str | None
    depth: str | None
    by_header: bool
    """Whether the headers' stamps are of one clock. If not, the times of recording pair the messages."""

    def time_s(self, stored: Stored, message: Any) -> float:
        return (self.by_header and drivers.stamp_of(message)) or stored.time_ns / 1e9


class Contents:
    """Each topic's first message, and their number."""

    def __init__(self, path: Path) -> None:
        self.topics, self.counts = dict[str, Topic](), Counter[str]()
        self._first, self._lag_s = dict[str, Any](), dict[str, float | None]()
        for stored in reader.messages(path, warn=True):
            self.counts[name := stored.topic.name] += 1
            if name not in self.topics:
                self.topics[name], self._first[name] = stored.topic, stored.decoded()
                stamp_s = drivers.stamp_of(self._first[name])
                self._lag_s[name] = None if stamp_s is None else stored.time_ns / 1e9 - stamp_s

    @property
    def has_samples(self) -> bool:
        """Whether the product's own logger wrote to it."""
        return any(topic.type_name == samples.TYPE for topic in self.topics.values())

    def choose(self, settings: TopicSettings) -> Choice:
        position = self._named(settings.position_topic) or self._position()
        sensor = self._named(settings.sensor_topic) or self._sensor(settings, position)
        depth, field = self._named(settings.depth_topic), self._field(sensor, settings)
        if not self._is_fix(position):
            raise InputError(f"{position} is no NavSatFix. Choose another --position-topic.")
        others = [name for name in self._where(lambda message: hasattr(message, "data")) if name.endswith("depth")]
        if not depth and settings.quantity == DEPTH and (others := [name for name in others if name != sensor]):
            log.warning(f"If {others[0]} is a submarine's own depth, add it to the ranges with --depth-topic.")
        lags_s = [self._lag_s[name] for name in (position, sensor, depth) if name]
        known_s = [lag_s for lag_s in lags_s if lag_s is not None]
        by_header = len(known_s) == len(lags_s) and max(known_s) - min(known_s) < SAME_CLOCK_S
        return Choice(position, sensor, field, depth, by_header)

    def _position(self) -> str:
        found = sorted(filter(self._is_fix, self.topics), key=lambda name: (not FUSED.search(name), -self.counts[name]))
        if not found:
            raise self._lacks("position (NavSatFix)", "Record the GPS too")
        if len(found) > 1:
            log.info(f"Positions are from {found[0]}. --position-topic chooses from {', '.join(found[1:])}.")
        return found[0]

    def _sensor(self, settings: TopicSettings, position: str) -> str:
        scalars = [name for name in self._where(_numbers) if name != position and not self._is_fix(name)]
        if settings.quantity == DEPTH:
            typed = [name for name in scalars if _sounds(self._first[name])]
            bare = [name for name in scalars if {"data", DEPTH} & set(_numbers(self._first[name]))]
            ranks = [filter(SOUNDER.search, typed), typed, filter(SOUNDER.search, bare), filter(MAY_SOUND.search, bare)]
        else:
            wanted = _plain(settings.field)
            ranks = [
                (name for name in scalars if wanted in (_plain(name), _plain(name.rpartition("/")[2]))),
                (name for name in scalars if wanted in map(_plain, _numbers(self._first[name]))),
                (name for name in scalars if wanted in _plain(name) + _plain(self.topics[name].type_name)),
            ]
        found = next(filter(None, map(list, ranks)), [])
        if not found:
            raise self._lacks(settings.field, "Choose what to map with --field or --sensor-topic")
        if len(found) > 1:
            raise InputError(f"{' and '.join(found)} could each give the {settings.field}. Choose with --sensor-topic.")
        return found[0]

    def _field(self, sensor: str, settings: TopicSettings) -> str | None:
        message = self._first[sensor]
        names = _numbers(message)
        if not names:
            raise InputError(f"{sensor} holds no number that can be read. Choose another --sensor-topic.")
        named = [name for name in names if _plain(name) == _plain(settings.field)]
        if named or any(name in drivers.READINGS for name in names):
            return named[0] if named else None
        if len(names) > 1:
            log.info(f"Reading {names[0]} of {sensor}. --field chooses from {', '.join(names[1:])}.")
        return names[0]

    def _named(self, name: str | None) -> str | None:
        if name and (name := f"/{name.lstrip('/')}") not in self.topics:
            raise self._lacks(f"topic {name}", "Check the name")
        return name

    def _is_fix(self, name: str) -> bool:
        return hasattr(self._first[name], "position_covariance_type")

    def _where(self, test: Callable[[Any], object]) -> list[str]:
        return [name for name, message in self._first.items() if message is not None and test(message)]

    def _lacks(self, what: str, remedy: str) -> InputError:
        held = [
            f"{name} ({topic.type_name.rpartition('/')[2]}{'' if self._first[name] else ', undefined'})"
            for name, topic in sorted(self.topics.items())
        ]
        return InputError(f"the bag holds no {what}, but {', '.join(held) or 'nothing'}. {remedy}.")


def _numbers(message: Any) -> list[str]:
    names = [field.name for field in dataclasses.fields(message) if field.name.lower() != "seq"] if message else []
    return [name for name in names if type(getattr(message, name)) in (int, float) and not name.isupper()]


def _sounds(message: Any) -> bool:
    """A Range, a DVL or a Ping."""
    pairs = ("range", "max_range"), ("distance", "confidence"), *(("altitude", lock) for lock in drivers.LOCKS)
    return any(hasattr(message, reading) and hasattr(message, mark) for reading, mark in pairs)


def _plain(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", name.lower())
