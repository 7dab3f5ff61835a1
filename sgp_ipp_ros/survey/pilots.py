"""The lawnmowers that a survey begins with."""

import math
from collections.abc import Sequence

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning import encounters
from sgp_ipp_ros.planning.course import BudgetError, Course
from sgp_ipp_ros.planning.craft import Craft
from sgp_ipp_ros.planning.deconfliction import keep_apart
from sgp_ipp_ros.planning.lawnmower import lawnmower
from sgp_ipp_ros.planning.result import Fleet, Plan
from sgp_ipp_ros.planning.settings import LawnmowerSettings, PathSettings
from sgp_ipp_ros.survey.routes import route_of_plan
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle.route import Route

PILOT_SIDES = 4.0  # three lanes and their turns, in sides of a square of the same area


def for_fleet(area: Area, settings: SurveySettings, launches: Sequence[LatLon]) -> tuple[Fleet, list[Route]]:
    """Each vehicle's pilot, with the waits that keep the vehicles apart. Near misses that remain are warned of."""
    laid = [_lanes(area, settings, vehicle, launch) for vehicle, launch in enumerate(launches)]
    rules = [lanes for _, lanes in laid]

    def shortened(vehicle: int, budget_m: float) -> Plan:
        path, lanes = _lanes(area, settings.model_copy(update={"pilot_budget_m": budget_m}), vehicle, launches[vehicle])
        if lanes.end != rules[vehicle].end:
            raise BudgetError("a shorter pilot would have to end elsewhere.")
        return path

    budgets = {"budgets_m": tuple(lanes.budget_m for lanes in rules), "time_budget_s": None}
    plans = keep_apart([path for path, _ in laid], settings.model_copy(update=budgets), shortened)
    found = encounters.encounters(plans, settings.separation_m)
    encounters.warn_of(found, plans)
    routes = [route_of_plan(1, "pilot", *each) for each in zip(plans, rules, launches, strict=True)]
    return Fleet(plans, found), routes


def pilot(area: Area, settings: SurveySettings, vehicle: int, launch: LatLon) -> tuple[Plan, Route]:
    """One vehicle's pilot, with no regard for when the others pass."""
    path, lanes = _lanes(area, settings, vehicle, launch)
    return path, route_of_plan(1, "pilot", path, lanes, launch)


def _lanes(area: Area, settings: SurveySettings, vehicle: int, launch: LatLon) -> tuple[Plan, LawnmowerSettings]:
    """The path and the rules that it was laid by. In a fleet, each vehicle's lanes lie between the others'."""
    own, offset = settings.of_vehicle(vehicle), (vehicle + 0.5) / settings.robots
    usual_m = min(PILOT_SIDES * math.sqrt(area.water.area / settings.robots), (own.limit_m or math.inf) / 2)
    shared = {name: getattr(own, name) for name in PathSettings.model_fields}
    informative = PathSettings(**shared | {"end": launch if own.end == "start" else own.end})
    asked = {"start": launch, "end": "free", "budget_m": settings.pilot_budget_m or usual_m, "time_budget_s": None}
    path = lawnmower(area, lanes := LawnmowerSettings(**shared | asked), offset)
    try:
        _course(area, informative, LatLon(*path.lat_lon[-1]))
    except BudgetError:
        # A pilot that ends too far out for the budget to bring the vehicle back makes its own way home.
        _course(area, informative, launch)
        path = lawnmower(area, lanes := lanes.model_copy(update={"end": "start"}), offset)
    return path, lanes


def _course(area: Area, settings: PathSettings, start: LatLon) -> Course:
    fence = Fence(area, settings.margin_m, here := area.frame.to_metres(start))
    return Course.of(fence, here, settings, Craft(fence, settings))
