"""The informative path, by Continuous-SGP (Jakkala and Akella, 2025)."""

import logging
import math

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.gp.kernels import DEFAULT_KERNEL
from sgp_ipp_ros.gp.learning import NothingToLearnError
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping.learning import learn
from sgp_ipp_ros.planning.course import Course
from sgp_ipp_ros.planning.lawnmower import first_lane_end
from sgp_ipp_ros.planning.objective import Objective, lane_spacing_m
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.planning.search import Search
from sgp_ipp_ros.planning.settings import PlanSettings
from sgp_ipp_ros.planning.starts import tour_length_m
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.arrays import Array, one_blas_thread
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

ASSUMED_LENGTHSCALE = 2.0  # lane spacings


@one_blas_thread()
def plan(area: Area, settings: PlanSettings, pilot: Soundings | None = None, model: Model | None = None) -> Plan:
    """The path that adds most to what the pilot has shown. Without a model, it is learned from the pilot."""
    if settings.budget_m is None and settings.waypoints is None:
        raise InputError("a plan needs a budget or a number of waypoints. Give --budget or --waypoints.")
    pilot = Soundings.of([]) if pilot is None else pilot
    track = area.frame.to_metres(pilot.lat_lon)
    if len(track) and not shapely.intersects_xy(area.water, *track.T).any():
        log.warning("None of the pilot's soundings is inside the area.")
    course = course_for(area, settings, track)
    course.fence.warn_if_split()
    length_m = course.allowance_m
    if math.isinf(length_m):
        length_m = tour_length_m(settings.waypoints or 0, course.fence.safe.area)
    model = _model(settings, pilot, model, lane_spacing_m(course.fence.water, length_m))

    rng = np.random.default_rng(settings.seed)
    objective = Objective(course, length_m, model, track, pilot.depth_m, rng)
    search = Search(course, objective, settings, rng)
    path = search.best_path()
    if settings.budget_m is not None and not course.is_full(path):
        log.warning(f"The path uses {polyline.length(path):,.0f} m of the budget. More waypoints would use more.")
    sigma_drop = objective.sigma_drop(search.sensed(path), rng)
    return Plan(area, course.release(path), settings.margin_m, settings.speed_mps, model, sigma_drop, track)


def course_for(area: Area, settings: PlanSettings, track: Array) -> Course:
    """The rules of the settings, with a start chosen if they name none."""
    if settings.start is not None:
        start = area.frame.to_metres(settings.start)
        fence = Fence(area, settings.margin_m, start)
    elif len(track):
        fence = Fence(area, settings.margin_m, track[-1])
        start = fence.nearest_safe(track[-1:])[0]
    else:
        fence = Fence(area, settings.margin_m)
        start = first_lane_end(fence)
    return Course.of(fence, start, settings)


def _model(settings: PlanSettings, pilot: Soundings, given: Model | None, spacing_m: float) -> Model:
    if given is not None:
        if settings.kernel not in (None, given.kernel):
            raise InputError(f"the model's kernel is {given.kernel}, not {settings.kernel}. Give only one of the two.")
        return given
    kernel, reason = settings.kernel or DEFAULT_KERNEL, "There is no pilot and no model."
    if len(pilot):
        try:
            return learn(pilot, kernel)
        except NothingToLearnError as error:
            reason = f"Nothing can be learned from the pilot: {error}"
    assumed = Model(kernel=kernel, lengthscale_m=ASSUMED_LENGTHSCALE * spacing_m)
    log.warning(f"{reason} Assuming a lengthscale of {assumed.lengthscale_m:,.1f} m, from the area and the budget.")
    return assumed
