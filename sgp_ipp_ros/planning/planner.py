"""Planning as users ask for it: clear of shoals, and for a budget or a target."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.gp.learning import NothingToLearnError
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping import learning
from sgp_ipp_ros.mapping.observations import Observations
from sgp_ipp_ros.planning import informative
from sgp_ipp_ros.planning.baselines import methods as baselines
from sgp_ipp_ros.planning.deep_water import DeepWater, fixed_points
from sgp_ipp_ros.planning.fencing import plan_inside_fence
from sgp_ipp_ros.planning.forecast import Forecast
from sgp_ipp_ros.planning.result import Fleet, Plan
from sgp_ipp_ros.planning.settings import OUR_METHOD, PlanSettings
from sgp_ipp_ros.planning.target import Budgeting, Point
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.arrays import one_blas_thread
from sgp_ipp_ros.support.errors import InputError

__all__ = ["fixed_points", "plan", "plan_fleet", "tradeoff"]


def plan(area: Area, settings: PlanSettings, pilot: Soundings | None = None, model: Model | None = None) -> Plan:
    """The path that adds most to what the pilot has shown. Without a model, it is learned from the pilot."""
    if settings.robots > 1:
        raise InputError(f"{settings.robots} robots have a plan each. Call plan_fleet.")
    return plan_fleet(area, settings, pilot, model)[0]


@one_blas_thread()
def plan_fleet(area: Area, settings: PlanSettings, pilot: Soundings | None = None, model: Model | None = None) -> Fleet:
    """As `plan`, for `settings.robots` vehicles whose paths are optimised together."""
    pilot = Soundings.of([]) if pilot is None else pilot
    track = area.frame.to_metres(pilot.lat_lon)

    def planned(water: Area, asked: PlanSettings) -> Fleet:
        planner = partial(_plan_in, settings=asked, pilot=pilot, model=model)
        pilot_end = track[-1] if len(track) else None
        return plan_inside_fence(planner, water, asked.margin_m, fixed_points(water, asked), pilot_end)

    deep = _deep_water(area, settings, pilot, model)
    fleet = deep.plan(planned) if deep else planned(area, settings)
    zones = deep.closed if deep else None
    return replace(fleet, plans=tuple(replace(path, area=area, shoals=zones, pilot=track) for path in fleet))


@one_blas_thread()
def tradeoff(area: Area, settings: PlanSettings, budget_m: float, pilot: Soundings, model: Model | None) -> list[Point]:
    """The expected error from a quarter to twice the budget, for informative paths and for lawnmowers."""
    if settings.method != OUR_METHOD:
        raise InputError(f"{settings.method} takes no tradeoff. Leave it out, or choose another method.")
    deep = _deep_water(area, settings, pilot, model)
    if deep:
        return _budgeting(deep.reachable(), deep.settings, pilot, model).curve(budget_m)
    return _budgeting(area, settings, pilot, model).curve(budget_m)


def _plan_in(area: Area, settings: PlanSettings, pilot: Soundings, model: Model | None) -> Fleet:
    if settings.target_sigma_m:
        return _budgeting(area, settings, pilot, model).shortest()
    return (informative if settings.method == OUR_METHOD else baselines).plan_fleet(area, settings, pilot, model)


def _budgeting(area: Area, settings: PlanSettings, pilot: Soundings, model: Model | None) -> Budgeting:
    forecast = Forecast(area, settings, pilot, model)
    return Budgeting(area, settings, pilot, model or _learned(area, settings, pilot), forecast)


def _deep_water(area: Area, settings: PlanSettings, pilot: Soundings, model: Model | None) -> DeepWater | None:
    if not (settings.min_depth_m and len(pilot)):
        return None
    return DeepWater(area, settings, pilot, model or _learned(area, settings, pilot))


def _learned(area: Area, settings: PlanSettings, pilot: Soundings) -> Model | None:
    with suppress(NothingToLearnError):
        return learning.learned(Observations.of(pilot, area.frame), settings)
    return None
