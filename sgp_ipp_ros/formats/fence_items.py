"""A fence as MAVLink's items, in a file or on an autopilot."""

from collections.abc import Sequence

import numpy as np

from sgp_ipp_ros.geo.area import Area, Zone
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.support.errors import InputError

INCLUSION_VERTEX, EXCLUSION_VERTEX, INCLUSION_CIRCLE, EXCLUSION_CIRCLE = range(5001, 5005)


def area_of(items: Sequence[tuple[float, float, LatLon]]) -> Area:
    """Each item is a command, its polygon's number of vertices or its circle's radius, and a position."""
    zones = []
    index = 0
    while index < len(items):
        command, size, position = items[index]
        inclusion, run = command in (INCLUSION_VERTEX, INCLUSION_CIRCLE), items[index : index + 1]
        if command in (INCLUSION_VERTEX, EXCLUSION_VERTEX):
            run = items[index : index + int(size)] if 1 <= size <= len(items) else []
            if not run or len(run) != size or any(item[:2] != (command, size) for item in run):
                raise InputError(f"a polygon of the fence lacks some of its {size:g} vertices. Save the fence again.")
            zones.append(Zone(inclusion, np.array([item[2] for item in run])))
        elif command in (INCLUSION_CIRCLE, EXCLUSION_CIRCLE):
            zones.append(Zone(inclusion, np.array([position]), size))
        index += len(run)
    return Area.from_fence(zones)


def items_of(zones: Sequence[Zone]) -> list[tuple[int, float, LatLon]]:
    """What `area_of` takes."""
    items = []
    for zone in zones:
        if zone.radius_m is None:
            command = INCLUSION_VERTEX if zone.inclusion else EXCLUSION_VERTEX
            size: float = len(zone.points)
        else:
            command = INCLUSION_CIRCLE if zone.inclusion else EXCLUSION_CIRCLE
            size = zone.radius_m
        items += [(command, size, LatLon(*point)) for point in zone.points.tolist()]
    return items
