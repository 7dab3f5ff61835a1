"""First guesses at the informative path. Descent finds the nearest optimum only, so they differ in kind."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.planning import tours
from sgp_ipp_ros.planning.course import Course
from sgp_ipp_ros.planning.lawnmower import Pattern, long_heading_deg
from sgp_ipp_ros.planning.objective import Objective
from sgp_ipp_ros.support.arrays import Array

TOURS = 4
HEADINGS = 4
MAX_STOPS = 200
TOUR_CONSTANT = 0.9
NEED_POWER = 0.7  # below 1, so that well-known water is not left out altogether


def first_guesses(course: Course, objective: Objective, rng: np.random.Generator) -> list[Array]:
    return [*_tours(course, objective, rng), *_lawnmowers(course, rng)]


def tour_length_m(stops: int, area_m2: float) -> float:
    """Roughly, for stops that are spread evenly."""
    return TOUR_CONSTANT * math.sqrt(stops * area_m2)


def centres(objective: Objective, count: int, rng: np.random.Generator) -> Array:
    """k-means over the area, weighted towards where the map is least known."""
    points, weights = objective.unlabelled, objective.need**NEED_POWER + 1e-12
    found = points[rng.choice(len(points), count, replace=count > len(points), p=weights / weights.sum())]
    for _ in range(12):
        owner = cdist(points, found, "sqeuclidean").argmin(axis=1)
        mass = np.bincount(owner, weights, count)
        sums = np.column_stack([np.bincount(owner, weights * axis, count) for axis in points.T])
        found[mass > 0] = sums[mass > 0] / mass[mass > 0, None]
    return found


def _tours(course: Course, objective: Objective, rng: np.random.Generator) -> Iterator[Array]:
    """Tours of k-means centres. Each one's length corrects the number of stops of the next."""
    count = (course.allowance_m / tour_length_m(1, objective.region.area)) ** 2
    for _ in range(TOURS):
        stops = int(np.clip(round(count), 2, MAX_STOPS))
        path = course.route(tours.order(course, course.fence.nearest_safe(centres(objective, stops, rng))))
        count = stops * (course.allowance_m / max(polyline.length(path), 1e-3 * course.allowance_m)) ** 1.5
        yield path


def _lawnmowers(course: Course, rng: np.random.Generator) -> Iterator[Array]:
    for turn in range(HEADINGS):
        heading_deg = long_heading_deg(course.fence.safe) + 180 * turn / HEADINGS
        yield Pattern(course.fence, heading_deg, rng.uniform(0.3, 0.7)).filling(course)
