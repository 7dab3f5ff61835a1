"""Avoiding a fleet's near misses in its plans, by waits at waypoints and by flying a round trip the other way."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sgp_ipp_ros.planning.encounters import encounters
from sgp_ipp_ros.planning.result import Encounter, Plan
from sgp_ipp_ros.planning.separation import CLEARANCE, DELAYS, NEGLIGIBLE, Schedule, exposure_s
from sgp_ipp_ros.planning.settings import PlanSettings
from sgp_ipp_ros.planning.timetable import LONGEST_WAIT_S
from sgp_ipp_ros.support.errors import InputError, muted

MOST_ATTEMPTS = 60  # encounters worked on, which bounds the time spent on a crowded fleet
WAYPOINTS_BACK = 3  # how many waypoints before an encounter are tried as places to wait
MOST_GIVEN_UP = 0.1  # of a path, to pay for its waits
SPARES = (1.5, 1.01)  # times what the waits cost: a shortened path may need other waits, but must still reach its end
WAIT_PENALTY = 0.002  # exposure for each second of waiting, so that the shortest good wait is chosen

Shorten = Callable[[int, float], Plan]
"""Plans a vehicle's path, given its index, within a smaller budget in metres."""


def keep_apart(plans: Sequence[Plan], settings: PlanSettings, shorten: Shorten | None = None) -> tuple[Plan, ...]:
    """The plans with as few near misses as waiting and reversing can leave. Without any, they come back unchanged.

    A wait counts in a time budget, and in a current it spends metres through the water. Where a path has no room
    for its waits, `shorten` may make some.
    """
    best = _Deconfliction(plans, settings)
    best.improve()
    waits_are_free = not (settings.time_budget_s or settings.current_mps)
    if shorten is None or waits_are_free or not encounters(best.plans, settings.separation_m):
        return tuple(best.plans)

    unlimited = _Deconfliction(plans, settings, keeps_budgets=False)
    unlimited.improve()
    shortened = list(plans)
    for vehicle, plan in enumerate(unlimited.plans):
        excess_m = _excess_m(plan, settings.of_vehicle(vehicle))
        if excess_m <= 0:
            continue
        for spare in SPARES:
            given_up_m = min(spare * excess_m, MOST_GIVEN_UP * plan.spent_m)
            with suppress(InputError), muted():
                shortened[vehicle] = shorten(vehicle, plan.spent_m - given_up_m)
                break
    roomier = _Deconfliction(shortened, settings)
    roomier.improve()

    if len(encounters(roomier.plans, settings.separation_m)) < len(encounters(best.plans, settings.separation_m)):
        return tuple(roomier.plans)
    return tuple(best.plans)


class _Deconfliction:
    """A greedy search. It takes the encounters in order of time, and makes the change that lowers exposure most."""

    def __init__(self, plans: Sequence[Plan], settings: PlanSettings, keeps_budgets: bool = True) -> None:
        self.plans = list(plans)
        self._schedules = [plan.schedule for plan in plans]
        self._settings = settings
        self._keeps_budgets = keeps_budgets
        self._clearance_m = CLEARANCE * settings.separation_m
        self._crossing_s = self._clearance_m / settings.speed_mps

    def improve(self) -> None:
        unavoidable: set[tuple[int, ...]] = set()
        found = encounters(self.plans, self._settings.separation_m)
        for _ in range(MOST_ATTEMPTS):
            encounter = next((one for one in found if _identity(one) not in unavoidable), None)
            if encounter is None:
                return
            if self._ease(encounter):
                found = encounters(self.plans, self._settings.separation_m)
            else:
                unavoidable.add(_identity(encounter))

    def _ease(self, encounter: Encounter) -> bool:
        """Change one of the two plans, if that helps."""
        best_gain_s = NEGLIGIBLE * self._crossing_s
        best: tuple[int, Plan] | None = None
        for vehicle in (encounter.second, encounter.first):
            present_s = self._exposure_s(vehicle, self._schedules[vehicle])
            for plan, wait_s in self._alternatives(vehicle, encounter.time_s):
                gain_s = present_s - self._exposure_s(vehicle, plan.schedule) - WAIT_PENALTY * wait_s
                if gain_s > best_gain_s and self._is_affordable(vehicle, plan):
                    best_gain_s = gain_s
                    best = vehicle, plan
        if best is None:
            return False
        vehicle, plan = best
        self.plans[vehicle] = plan
        self._schedules[vehicle] = plan.schedule
        return True

    def _alternatives(self, vehicle: int, time_s: float) -> Iterator[tuple[Plan, float]]:
        """Other ways to fly the same path, each with the wait that it adds."""
        plan = self.plans[vehicle]
        is_timed = bool(plan.model and plan.model.timescale_s)
        is_round_trip = np.array_equal(plan.lat_lon[0], plan.lat_lon[-1])
        if is_round_trip and not (plan.tasks or is_timed):
            yield replace(plan, lat_lon=plan.lat_lon[::-1].copy()), 0

        waypoints = {0}
        if not self._settings.turn_radius_m:  # a boat that stops in a turn loses the heading that the turn needs
            passed = min(int(np.searchsorted(plan.times_s, time_s)), len(plan.lat_lon) - 1)
            waypoints.update(range(max(passed - WAYPOINTS_BACK, 0), passed))
        for waypoint in sorted(waypoints, reverse=True):
            for delay in DELAYS:
                wait_s = math.ceil(delay * self._crossing_s)  # ArduPilot keeps whole seconds
                yield _with_wait(plan, waypoint, wait_s, catches_up=is_timed), wait_s

    def _exposure_s(self, vehicle: int, schedule: Schedule) -> float:
        others = self._schedules[:vehicle] + self._schedules[vehicle + 1 :]
        return sum(exposure_s(schedule, other, self._clearance_m) for other in others)

    def _is_affordable(self, vehicle: int, plan: Plan) -> bool:
        if max(task.wait_s for task in plan.each_task) > LONGEST_WAIT_S:
            return False
        return not self._keeps_budgets or _excess_m(plan, self._settings.of_vehicle(vehicle)) <= 0


def _identity(encounter: Encounter) -> tuple[int, ...]:
    """The pair and the place to a metre, which outlast a change of timing."""
    return encounter.first, encounter.second, *map(round, encounter.east_north)


def _with_wait(plan: Plan, waypoint: int, wait_s: float, catches_up: bool) -> Plan:
    """If it `catches_up`, the wait is taken out of later ones, so that the rest of the timetable stands."""
    tasks = list(plan.each_task)
    tasks[waypoint] = tasks[waypoint]._replace(wait_s=tasks[waypoint].wait_s + wait_s)
    if catches_up:
        late_s = wait_s
        for later in range(waypoint + 1, len(tasks)):
            saved_s = min(late_s, tasks[later].wait_s)
            tasks[later] = tasks[later]._replace(wait_s=tasks[later].wait_s - saved_s)
            late_s -= saved_s
    return replace(plan, tasks=tuple(tasks))


def _excess_m(plan: Plan, settings: PlanSettings) -> float:
    """By how much the path with its waits overruns the tighter of one vehicle's budgets, in metres."""
    waits_s = sum(task.wait_s for task in plan.tasks)
    over_distance_m = plan.spent_m + settings.current_mps * waits_s - (settings.budget_m or math.inf)
    over_time_s = plan.duration_s - (settings.time_budget_s or math.inf)
    return max(over_distance_m, over_time_s * settings.speed_mps)
