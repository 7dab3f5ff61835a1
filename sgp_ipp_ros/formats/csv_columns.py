"""What the names in a log's header say: which quantity a column holds, and in which unit."""

import re
from typing import NamedTuple

from sgp_ipp_ros.support.errors import InputError

NAMES = {
    "lat": {"lat", "latitude"},
    "lon": {"lon", "lng", "long", "longitude"},
    "depth": {"depth"},
    "time": {"time", "timestamp", "datetime", "timeus"},
    "position_sigma": {"sigma"},
}
REQUIRED = ("lat", "lon", "depth")
METRES = {
    **dict.fromkeys(["m", "meter", "meters", "metre", "metres"], 1.0),
    **dict.fromkeys(["ft", "foot", "feet"], 0.3048),
    **dict.fromkeys(["fm", "fathom", "fathoms"], 1.8288),
    **dict.fromkeys(["inch", "inches"], 0.0254),
    **dict.fromkeys(["cm", "centimeters", "centimetres"], 0.01),
    **dict.fromkeys(["mm", "millimeters", "millimetres"], 0.001),
    "dm": 0.1,
}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "timeus": 1e-6, "ns": 1e-9}
RADIANS = {"rad", "radians"}
# Words that make a column something about the quantity, and not the quantity.
ASIDES = {"accuracy", "conf", "confidence", "err", "error", "offset", "quality", "sigma", "std", "target", "vehicle"}


class Column(NamedTuple):
    place: int
    title: str
    scale: float | None
    """To metres, degrees or seconds, where the title names a unit."""


def is_header(titles: list[str]) -> bool:
    return len({tuple(_matches(quantity, titles)) for quantity in REQUIRED} - {()}) == len(REQUIRED)


def missing(titles: list[str]) -> list[str]:
    return [quantity for quantity in REQUIRED if not _matches(quantity, titles)]


def columns(titles: list[str]) -> dict[str, Column]:
    found = {}
    for quantity in NAMES:
        matches = _matches(quantity, titles)
        if len(matches) > 1 and quantity in REQUIRED:
            rivals = " and ".join(repr(titles[index]) for index in matches)
            raise InputError(f"the columns {rivals} could each be the {quantity}. Rename all but one.")
        if matches:
            title = titles[matches[0]].strip()
            found[quantity] = Column(matches[0], title, _scale(quantity, title))
    return found


def _matches(quantity: str, titles: list[str]) -> list[int]:
    """The columns that name the quantity. One that says nothing else beats the others."""
    words = list(map(_words, titles))
    if quantity == "position_sigma":
        return [index for index, title in enumerate(words) if title == {"position", "sigma", "m"}]
    named = [index for index, title in enumerate(words) if title & NAMES[quantity] and not title & ASIDES]
    return [index for index in named if words[index] <= NAMES[quantity]] or named


def _words(title: str) -> set[str]:
    return set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|M$)", " ", title).lower()))


def _scale(quantity: str, title: str) -> float | None:
    words = _words(title)
    if quantity in ("lat", "lon"):
        return 57.29577951308232 if words & RADIANS else None
    units = SECONDS if quantity == "time" else METRES
    scale = next((units[word] for word in sorted(words) if word in units), None)
    if quantity == "depth" and scale is None and (unit := re.search(r"[(\[](.+)[)\]]", title)):
        raise InputError(f"the unit {unit[1]!r} of the column {title!r} is unknown. Name it as m, cm, mm or ft.")
    return scale
