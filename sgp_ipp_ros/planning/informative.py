"""Informative paths, by Continuous-SGP (Jakkala and Akella, 2025)."""

import logging
import math
from dataclasses import replace

import numpy as np
import shapely

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.gp.learning import NothingToLearnError
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping import learning, reconstruct
from sgp_ipp_ros.mapping.observations import Observations
from sgp_ipp_ros.planning import encounters
from sgp_ipp_ros.planning.camera import Camera
from sgp_ipp_ros.planning.climbing import Terrain
from sgp_ipp_ros.planning.course import Course
from sgp_ipp_ros.planning.craft import Craft
from sgp_ipp_ros.planning.deconfliction import keep_apart
from sgp_ipp_ros.planning.instrument import Instrument
from sgp_ipp_ros.planning.lawnmower import first_lane_end
from sgp_ipp_ros.planning.objective import Objective, UnderWay, lane_spacing_m
from sgp_ipp_ros.planning.release import released
from sgp_ipp_ros.planning.result import Fleet, Plan
from sgp_ipp_ros.planning.search import Search
from sgp_ipp_ros.planning.settings import PlanSettings
from sgp_ipp_ros.planning.starts import Paths, tour_length_m
from sgp_ipp_ros.planning.timetable import Timetable
from sgp_ipp_ros.soundings.table import DEPTH, Soundings
from sgp_ipp_ros.support.arrays import Array, one_blas_thread
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

ASSUMED_LENGTHSCALE, ASSUMED_FOOTPRINT = 2.0, 0.5  # lane spacings
ASSUMED_FOV_DEG = 60.0


@one_blas_thread()
def plan_fleet(area: Area, settings: PlanSettings, pilot: Soundings | None = None, model: Model | None = None) -> Fleet:
    """For `settings.robots` vehicles, whose paths are optimised together within their budgets."""
    if not settings.is_bounded:
        raise InputError("a plan needs a budget or a number of waypoints. Give --budget or --waypoints.")
    search = search_for(area, settings, Soundings.of([]) if pilot is None else pilot, model)
    search.courses[0].fence.warn_if_split()
    paths = search.best_paths()
    return fleet_of(search, paths, search.objective.sigma_drop(search.sensed(paths), search.rng))


def search_for(
    area: Area, settings: PlanSettings, pilot: Soundings, model: Model | None, under_way: UnderWay | None = None
) -> Search:
    seen = Observations.of(pilot, area.frame, settings.start_time_s)
    if len(seen) and not shapely.intersects_xy(area.water, *seen.points.T).any():
        log.warning("None of the pilot's soundings is inside the area.")
    terrain = _terrain(area, settings, pilot)
    courses = courses_for(area, settings, seen.points, terrain)
    fence, craft = courses[0].fence, courses[0].craft
    unbounded_m = tour_length_m(settings.robots * (settings.waypoints or 0), fence.safe.area) / settings.robots
    lengths_m = [unbounded_m if math.isinf(course.budget_m) else course.allowance_m for course in courses]
    spacing_m = lane_spacing_m(fence.water, sum(lengths_m))
    model = _model(settings, seen, model, spacing_m)

    rng, horizon_s = np.random.default_rng(settings.seed), _horizon_s(settings, model, courses)
    objective = Objective(courses, lengths_m, model.through(settings.backend), seen, rng, horizon_s, under_way)
    timetable = Timetable(craft.legs, settings.speed_mps, horizon_s, objective.model.pace_mps) if horizon_s else None
    instrument = Instrument(settings, _camera(settings, terrain, spacing_m), craft.climbing, timetable)
    return Search(courses, objective, instrument, rng)


def fleet_of(search: Search, paths: Paths, sigma_drop: float | None = None) -> Fleet:
    """The paths as checked plans. Vehicles that set off together get the waits that keep them apart."""
    objective, instrument = search.objective, search.instrument
    model = objective.given.through("numpy")
    settings = instrument.settings

    def finished(course: Course, path: Array) -> Plan:
        plan = released(course, path, instrument)
        return replace(plan, model=model, sigma_drop=sigma_drop, pilot=objective.seen.points)

    def shortened(vehicle: int, budget_m: float) -> Plan:
        course = search.courses[vehicle]
        return finished(Course(course.fence, course.start, course.end, budget_m, course.craft), paths[vehicle])

    plans = tuple(finished(course, path) for course, path in zip(search.courses, paths, strict=True))
    if not objective.is_under_way:  # those under way reach their starts at different times, and give way instead
        # Cutting a path short would drop stops, or make a timetable for a shorter path.
        may_shorten = settings.sensing == "continuous" and not (settings.waypoints or instrument.timetable)
        plans = keep_apart(plans, settings, shortened if may_shorten else None)
    found = encounters.encounters(plans, settings.separation_m)
    encounters.warn_of(found, plans)
    return Fleet(plans, found)


def courses_for(area: Area, settings: PlanSettings, track: Array, terrain: Terrain | None = None) -> list[Course]:
    """Each vehicle's rules, with a start chosen if the settings name none."""
    each = [settings.of_vehicle(index) for index in range(settings.robots)]
    starts = [area.frame.to_metres(own.start) for own in each if own.start is not None]
    fence = Fence(area, settings.margin_m, starts[0] if starts else track[-1] if len(track) else None)
    craft = Craft(fence, settings, terrain)
    starts = starts or [fence.nearest_safe(track[-1:])[0] if len(track) else first_lane_end(fence)] * len(each)
    return [Course.of(fence, start, own, craft) for start, own in zip(starts, each, strict=True)]


def _model(settings: PlanSettings, seen: Observations, given: Model | None, spacing_m: float) -> Model:
    if given is not None:
        return learning.checked(given, settings)
    reason = "There is no pilot and no model."
    if len(seen):
        try:
            return learning.learned(seen, settings)
        except NothingToLearnError as error:
            reason = f"Nothing can be learned from the pilot: {error}"
    assumed = learning.assumed(settings, ASSUMED_LENGTHSCALE * spacing_m)
    if not settings.lengthscales:
        log.warning(f"{reason} Assuming a lengthscale of {assumed.lengthscale_m:,.1f} m, from the area and the budget.")
    return assumed


def _horizon_s(settings: PlanSettings, model: Model, courses: list[Course]) -> float:
    """For how long a field that changes is to be known, and 0 for one that does not."""
    if not model.timescale_s:
        if settings.start_time_s is not None:
            raise InputError("a start time has no meaning for a field that never changes. Give --timed.")
        return 0.0
    horizon_s = settings.time_budget_s or max(course.budget_m for course in courses) / settings.speed_mps
    if math.isinf(horizon_s):
        raise InputError("a field that changes needs a time to plan for. Give --time-budget.")
    return horizon_s


def _terrain(area: Area, settings: PlanSettings, pilot: Soundings) -> Terrain | None:
    if settings.vehicle == "drone" or (settings.vehicle == "boat" and not settings.fov_deg):
        return None
    if not len(pilot) or pilot.quantity != DEPTH:
        needs = "a submarine's heights need" if settings.vehicle == "submarine" else "a boat's field of view needs"
        raise InputError(f"{needs} a map of the bottom. Give a pilot with depths.")
    return Terrain.of(reconstruct(pilot, area))


def _camera(settings: PlanSettings, terrain: Terrain | None, spacing_m: float) -> Camera | None:
    if settings.sensing != "camera":
        return None
    is_boat, usual = settings.vehicle == "boat", dict[str, object]()
    if settings.camera_heading is None:
        usual["camera_heading"] = "track" if is_boat else "free"
    if not (settings.footprint_m or settings.fov_deg):
        side_m = float(f"{ASSUMED_FOOTPRINT * spacing_m:.2g}")
        usual |= {"footprint_m": (side_m,)} if is_boat else {"fov_deg": (ASSUMED_FOV_DEG,)}
        assumed = f"a square footprint of {side_m:g} m" if is_boat else f"a field of view of {ASSUMED_FOV_DEG:g}°"
        log.warning(f"Assuming {assumed}. Give --footprint or --fov.")
    return Camera(settings.model_copy(update=usual), terrain.likely if terrain else None)
