"""Keeping a fleet apart under way. Vehicles do not keep their timetables, so one may have to give way to another."""

import logging
import math
from collections import deque
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.planning.separation import CLEARANCE, DELAYS, NEGLIGIBLE, Schedule, close_approaches, exposure_s
from sgp_ipp_ros.planning.settings import PlanSettings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.survey.entry import Member
from sgp_ipp_ros.survey.prediction import Predictor, is_under_way
from sgp_ipp_ros.vehicle.route import Progress

log = logging.getLogger(__name__)

PERIOD_S = 0.9  # the least time between two looks
ORDER_S = 10.0  # an order to give way lapses after this, so a vehicle goes on if the planner dies
STOPPING_S = 3.0  # from an order until the vehicle lies still
LOOK_AHEAD = 2 * max(DELAYS)  # in the times that it takes to cover the clearance
LONGEST_HOLD_S = 120.0  # then the vehicle goes on whatever happens, and is not stopped again for as long
IMMINENT_S = 15.0  # a near miss that nobody can avoid is announced this long before
REPEAT_S = 60.0  # the least time between two alerts of one kind about one pair
LOYALTY = 1.5  # how much more another stop must gain, before two vehicles swap their parts
MOST_UNREAD = 100  # alerts


class _Stop(NamedTuple):
    """A stop that would lower a vehicle's exposure to the others."""

    vehicle: int
    schedule: Schedule
    gain_s: float
    for_vehicle: int
    """The one that it lets pass."""
    is_due: bool = False
    """It must begin now. Otherwise a little later will do as well."""


class Traffic:
    """Call `watch` about once a second, and pass its orders to each vehicle's `Flight.give_way`.

    A vehicle only ever waits for one that is ranked after it and under way, so no circle of them can wait for each
    other. One that is paused, holding or in the operator's hands gets no orders, and counts as an obstacle.
    """

    def __init__(self, settings: PlanSettings) -> None:
        self._separation_m = settings.separation_m
        self._clearance_m = CLEARANCE * settings.separation_m
        self._crossing_s = self._clearance_m / settings.speed_mps
        self._negligible_s = NEGLIGIBLE * self._crossing_s
        look_ahead_s = max(LOOK_AHEAD * self._crossing_s, IMMINENT_S)
        self._predictors = [Predictor(settings, look_ahead_s) for _ in range(settings.robots)]
        self._watched_s = -math.inf
        self._held_since_s: dict[int, float] = {}
        self._yielding: set[int] = set()  # those that had a stop, due or not, at the last look
        self._exempt_until_s: dict[int, float] = {}
        self._alerted_s: dict[tuple[str, int, int], float] = {}
        self._unread = deque[str](maxlen=MOST_UNREAD)

    def watch(
        self, area: Area, members: Sequence[Member], reports: Sequence[Progress | None], now_s: float
    ) -> dict[int, float]:
        """For each vehicle that gets an order, the seconds for which it is to give way. 0 lets it go on."""
        if len(members) < 2 or not self._separation_m or now_s - self._watched_s < PERIOD_S:
            return {}
        self._watched_s = now_s

        schedules = {}
        under_way = set()
        for vehicle, (member, report) in enumerate(zip(members, reports, strict=True)):
            if report and report.position:
                schedules[vehicle] = self._predictors[vehicle].schedule(area, member, report, now_s)
                if is_under_way(report):
                    under_way.add(vehicle)

        due = self._plan_stops(schedules, under_way, now_s)
        for stop in due:
            text = f"Vehicle {stop.vehicle + 1} gives way to vehicle {stop.for_vehicle + 1}, to avoid a near miss."
            self._alert(("giving way", stop.vehicle, stop.for_vehicle), text, now_s)
        self._warn_of_near_misses(schedules, under_way, now_s)

        orders = dict.fromkeys(self._held_since_s, 0.0) | {stop.vehicle: ORDER_S for stop in due}
        self._held_since_s = {stop.vehicle: self._held_since_s.get(stop.vehicle, now_s) for stop in due}
        return orders

    def take_alerts(self) -> list[str]:
        """The alerts since the last call, oldest first. They have been logged already."""
        return [self._unread.popleft() for _ in range(len(self._unread))]

    def _plan_stops(self, schedules: dict[int, Schedule], under_way: set[int], now_s: float) -> list[_Stop]:
        """Put the most helpful stops into the schedules, one a vehicle at most, and return those that are due."""
        for vehicle, since_s in self._held_since_s.items():
            if now_s - since_s > LONGEST_HOLD_S:
                self._exempt_until_s[vehicle] = now_s + LONGEST_HOLD_S
        may_stop = {vehicle for vehicle in under_way if now_s >= self._exempt_until_s.get(vehicle, -math.inf)}

        due = []
        unranked = set(under_way)
        while may_stop and len(unranked) > 1:
            offers = [self._best_stop(vehicle, schedules, unranked) for vehicle in sorted(may_stop, reverse=True)]
            stops = [stop for stop in offers if stop]
            if not stops:
                break
            chosen = max(stops, key=self._merit)
            schedules[chosen.vehicle] = chosen.schedule
            unranked.remove(chosen.vehicle)
            may_stop = {stop.vehicle for stop in stops} - {chosen.vehicle}
            if chosen.is_due:
                due.append(chosen)
        self._yielding = under_way - unranked
        return due

    def _merit(self, stop: _Stop) -> float:
        """Where two would gain alike, the one chosen before is chosen again, or else a stop that can be put off."""
        if stop.vehicle in self._yielding:
            return LOYALTY * stop.gain_s
        if not stop.is_due:
            return stop.gain_s + self._negligible_s
        return stop.gain_s

    def _best_stop(self, vehicle: int, schedules: dict[int, Schedule], unranked: set[int]) -> _Stop | None:
        """A stop is put off while that costs nothing, since the prediction improves and the need may pass."""
        others = {other: schedule for other, schedule in schedules.items() if other != vehicle}
        present_s = self._exposures_s(schedules[vehicle], others)
        can_pass = np.array([other in unranked for other in others])
        if present_s[can_pass].sum() <= self._negligible_s:
            return None

        def best_from(from_s: float) -> _Stop | None:
            best = None
            for delay in DELAYS:
                schedule = schedules[vehicle].delayed(from_s, delay * self._crossing_s)
                exposures_s = self._exposures_s(schedule, others)
                gains_s = present_s - exposures_s
                gain_s = min(gains_s.sum(), gains_s[can_pass].sum())
                if gain_s > (best.gain_s if best else 0) + self._negligible_s:
                    best = _Stop(vehicle, schedule, gain_s, list(others)[np.where(can_pass, gains_s, -np.inf).argmax()])
                if exposures_s.sum() <= self._negligible_s:
                    break
            return best

        if vehicle in self._held_since_s:  # it is let go only for a stretch that is worth setting off for
            soonest_s = 0.0
            later = best_from(STOPPING_S + 2 * self._crossing_s)
        else:
            soonest_s = STOPPING_S
            later = best_from(STOPPING_S + self._crossing_s / 2)
        if later and later.gain_s >= present_s.sum() - self._negligible_s:
            return later
        now = best_from(soonest_s)
        if now and now.gain_s > (later.gain_s if later else 0) + self._negligible_s:
            return now._replace(is_due=True)
        return later

    def _exposures_s(self, schedule: Schedule, others: dict[int, Schedule]) -> Array:
        return np.array([exposure_s(schedule, other, self._clearance_m) for other in others.values()])

    def _warn_of_near_misses(self, schedules: dict[int, Schedule], under_way: set[int], now_s: float) -> None:
        for first, second in combinations(schedules, 2):
            if not under_way & {first, second}:
                continue
            pair = f"Vehicles {first + 1} and {second + 1}"
            apart_m = math.dist(schedules[first].places[0], schedules[second].places[0])
            if apart_m < self._separation_m:
                self._alert(("close", first, second), f"{pair} are only {apart_m:.1f} m apart.", now_s)
                continue
            for time_s, distance_m in close_approaches(schedules[first], schedules[second], self._separation_m):
                if time_s <= IMMINENT_S:
                    text = f"{pair} will be {distance_m:.1f} m apart in {time_s:.0f} s. Be ready to take the helm."
                    self._alert(("imminent", first, second), text, now_s)

    def _alert(self, topic: tuple[str, int, int], text: str, now_s: float) -> None:
        if now_s - self._alerted_s.get(topic, -math.inf) >= REPEAT_S:
            self._alerted_s[topic] = now_s
            log.warning(text)
            self._unread.append(text)
