"""Distance for accuracy: the shortest paths that meet a target sigma, and what other budgets would buy."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.planning import informative
from sgp_ipp_ros.planning.course import BudgetError
from sgp_ipp_ros.planning.forecast import Forecast
from sgp_ipp_ros.planning.lawnmower import lanes_in
from sgp_ipp_ros.planning.poses import PLACE
from sgp_ipp_ros.planning.result import Fleet, Plan
from sgp_ipp_ros.planning.settings import MAX_BUDGET_M, LawnmowerSettings, PathSettings, PlanSettings
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support import progress
from sgp_ipp_ros.support.errors import muted

log = logging.getLogger(__name__)

MOST_LANES = 100  # across a square of the same area
CLOSE = 1.05  # the search ends with the shortest budget known to within this
LAWNMOWER_TRIES, INFORMATIVE_TRIES = 9, 5
NEARLY_THE_BEST = 1.1  # of the least sigma, where the noise sets that
SHARES = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)  # of a plan's budget, for the curve


class Trial(NamedTuple):
    budget_m: float
    sigma_m: float
    fleet: Fleet


class Point(NamedTuple):
    """Of the curve of error against each vehicle's distance."""

    path: str
    distance_m: float
    rms_sigma_m: float
    share_sigma_m: float


@dataclass(frozen=True)
class Budgeting:
    """Plans the same survey at any budget, within each vehicle's cap."""

    area: Area
    settings: PlanSettings
    pilot: Soundings
    model: Model | None
    forecast: Forecast

    def shortest(self) -> Fleet:
        """Lawnmowers are quick to lay, so they find the scale. One is kept if no informative path is shorter."""
        goal_m = self.settings.target_sigma_m or 0.0
        if self.forecast.now <= goal_m:
            log.warning(f"The soundings so far meet the target, with a sigma of {self.forecast.now:.3g}.")
            return replace(self._direct(), sigma_m=self.forecast.now)
        most_m, side_m = self._most_m, math.sqrt(self.area.water.area) / self.settings.robots
        lanes = self._tried(self._lawnmowers, goal_m, min(4 * side_m, most_m), LAWNMOWER_TRIES)
        if not _meeting(lanes, goal_m) and most_m < self._cap_m and lanes:
            goal_m = NEARLY_THE_BEST * min(trial.sigma_m for trial in lanes)
            lanes = self._tried(self._lawnmowers, goal_m, most_m / 4, LAWNMOWER_TRIES)
        first_m = min([0.85 * trial.budget_m for trial in _meeting(lanes, goal_m)], default=most_m)
        trials = self._tried(self._informative, goal_m, first_m, INFORMATIVE_TRIES) + lanes * self._takes_lawnmowers
        if not trials:
            return self._informative(most_m)  # which says why not even the cap will do
        met = _meeting(trials, goal_m)
        best = (
            min(met, key=lambda trial: _length_m(trial.fleet)) if met else min(trials, key=lambda trial: trial.sigma_m)
        )
        if best.sigma_m > (self.settings.target_sigma_m or 0):
            log.warning(
                f"The target is out of reach{' within the budget' * (most_m == self._cap_m)}. About the best is a "
                f"sigma of {best.sigma_m:.3g}, for {_length_m(best.fleet):,.0f} m."
            )
        return replace(best.fleet, sigma_m=best.sigma_m)

    def curve(self, budget_m: float) -> list[Point]:
        """Round this budget, whatever the cap."""
        free, found = replace(self, settings=_uncapped(self.settings)), []
        for done, share in enumerate(SHARES):
            progress.advance("trying budgets", done / len(SHARES))
            for name, planner in {"informative": free._informative, "lawnmower": free._lawnmowers}.items():
                if trial := self._trial(planner, min(share * budget_m, MAX_BUDGET_M)):
                    rms_m = float(np.sqrt(np.mean(self.forecast.sigmas(trial.fleet) ** 2)))
                    found.append(Point(name, _length_m(trial.fleet) / len(trial.fleet), rms_m, trial.sigma_m))
        return found

    def _tried(self, planner: Callable[[float], Fleet], goal_m: float, budget_m: float, tries: int) -> list[Trial]:
        """Sigma falls about as the distance grows. Once the goal is between two budgets, their gap is halved."""
        trials, too_short_m, enough_m = [], 0.0, math.inf
        for done in range(tries):
            progress.advance("finding the distance", done / tries)
            trial = self._trial(planner, budget_m)
            trials += [trial] if trial else []
            excess = trial.sigma_m / goal_m if trial else 2.0
            too_short_m, enough_m = (budget_m, enough_m) if excess > 1 else (too_short_m, budget_m)
            if enough_m <= CLOSE * too_short_m or too_short_m >= self._most_m:
                break
            step = np.clip(excess, 1.1, 5) if excess > 1 else np.clip(excess, 0.25, 0.9)
            is_between = too_short_m > 0 and enough_m < math.inf
            budget_m = math.sqrt(too_short_m * enough_m) if is_between else min(float(step * budget_m), self._most_m)
        return trials

    def _trial(self, planner: Callable[[float], Fleet], budget_m: float) -> Trial | None:
        try:
            with muted():
                fleet = planner(budget_m)
        except BudgetError:
            return None
        return Trial(budget_m, self.forecast.after(fleet), fleet)

    def _at(self, budget_m: float) -> PlanSettings:
        settings = self.settings
        caps_m = (settings.of_vehicle(index).budget_m or math.inf for index in range(settings.robots))
        return settings.model_copy(update={"budgets_m": tuple(min(budget_m, cap_m) for cap_m in caps_m)})

    def _informative(self, budget_m: float) -> Fleet:
        return informative.plan_fleet(self.area, self._at(budget_m), self.pilot, self.model)

    def _lawnmowers(self, budget_m: float) -> Fleet:
        settings, plans = self._at(budget_m), []
        for index, start in enumerate(self._direct()):
            shared = {name: getattr(settings.of_vehicle(index), name) for name in PathSettings.model_fields}
            lanes = LawnmowerSettings(**shared | {"start": start.lat_lon[0]})
            plans.append(replace(lanes_in(self.area, lanes, (index + 0.5) / settings.robots), model=self.model))
        return Fleet(tuple(plans))

    def _direct(self) -> Fleet:
        return direct(self.area, _uncapped(self.settings), self.pilot, self.model)

    @property
    def _takes_lawnmowers(self) -> bool:
        settings = self.settings
        return (settings.sensing, settings.vehicle, settings.robots, settings.waypoints) == (
            "continuous",
            "boat",
            1,
            None,
        )

    @property
    def _cap_m(self) -> float:
        return max(self.settings.of_vehicle(index).limit_m or math.inf for index in range(self.settings.robots))

    @property
    def _most_m(self) -> float:
        return min(self._cap_m, MOST_LANES * math.sqrt(self.area.water.area) / self.settings.robots, MAX_BUDGET_M)


def direct(area: Area, settings: PlanSettings, pilot: Soundings, model: Model | None = None) -> Fleet:
    """From each start to its end by the shortest way, on the level."""
    level = settings.model_copy(update={"vehicle": "boat"})
    courses = informative.courses_for(area, level, area.frame.to_metres(pilot.lat_lon))
    tracks = (course.release(course.route(np.empty((0, 2))))[:, PLACE] for course in courses)
    legs = courses[0].craft.legs
    return Fleet(tuple(Plan(area, track, settings.margin_m, settings.speed_mps, model, legs=legs) for track in tracks))


def _uncapped(settings: PlanSettings) -> PlanSettings:
    return settings.model_copy(update={"budget_m": None, "budgets_m": (), "time_budget_s": None})


def _meeting(trials: list[Trial], goal_m: float) -> list[Trial]:
    return [trial for trial in trials if trial.sigma_m <= goal_m]


def _length_m(fleet: Fleet) -> float:
    return sum(plan.length_m for plan in fleet)
