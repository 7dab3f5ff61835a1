"""Where two vehicles that set off together, and keep their timetables, would come close."""

import logging
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning.result import Encounter, Plan
from sgp_ipp_ros.planning.separation import close_approaches

log = logging.getLogger(__name__)

MOST_TOLD = 5


def encounters(plans: Sequence[Plan], separation_m: float) -> tuple[Encounter, ...]:
    """The closest moment of each spell within the separation, the earliest first."""
    schedules = [plan.schedule for plan in plans]
    found = []
    for (first, one), (second, other) in combinations(enumerate(schedules), 2):
        for time_s, distance_m in close_approaches(one, other, separation_m):
            found.append(Encounter(first, second, time_s, distance_m, one.at(np.array([time_s]))[0, :2]))
    return tuple(sorted(found, key=lambda encounter: encounter.time_s))


def describe(found: Sequence[Encounter], plans: Sequence[Plan], numbers: Sequence[int] = ()) -> list[str]:
    """The encounters in words. `numbers` are the plans' vehicles, counted from 0, if some have no plan."""
    numbers = numbers or range(len(plans))
    under_way = [meeting for meeting in found if meeting.time_s > 0]
    texts = []
    if len(under_way) < len(found):
        texts.append("Vehicles start close together. Launch them apart, or give each a start of its own.")
    for first, second, time_s, distance_m, place in under_way[:MOST_TOLD]:
        pair = f"{numbers[first] + 1} and {numbers[second] + 1}"
        where = LatLon(*plans[0].area.frame.to_degrees(place))
        texts.append(f"Vehicles {pair} come within {distance_m:.1f} m after {time_s:,.0f} s, at {where}.")
    if len(under_way) > MOST_TOLD:
        texts.append(f"Vehicles come close {len(under_way) - MOST_TOLD} more times.")
    return texts


def warn_of(found: Sequence[Encounter], plans: Sequence[Plan]) -> None:
    for text in describe(found, plans):
        log.warning(text)
