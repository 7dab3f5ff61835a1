"""From many first guesses to one path: polish the best few, repair them, and keep the winner."""

import logging
import math

import numpy as np
from scipy.spatial.distance import cdist

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.gp.optimise import Limit, descend
from sgp_ipp_ros.gp.sensing import AlongTrack, AtWaypoints, Sensing
from sgp_ipp_ros.planning import corners, starts, tours
from sgp_ipp_ros.planning.course import FULL, Course
from sgp_ipp_ros.planning.lawnmower import Pattern, long_heading_deg
from sgp_ipp_ros.planning.motion import Motion, StraightLegs
from sgp_ipp_ros.planning.objective import Objective
from sgp_ipp_ros.planning.settings import PlanSettings
from sgp_ipp_ros.support.arrays import Array

log = logging.getLogger(__name__)

WAYPOINTS_PER_SPACING = 1.2
MOST_CHOSEN_WAYPOINTS = 160
ROUNDS = ((4, 8), (1, 25))  # how many paths are polished, and for how many steps
PLACING_STEPS = 100
MAX_DETOURS = 100
KNOT = 0.7  # of the turn radius: descent leaves corners a little tighter than it is asked to


class Search:
    def __init__(self, course: Course, objective: Objective, settings: PlanSettings, rng: np.random.Generator) -> None:
        self._course, self._objective, self._rng = course, objective, rng
        self._motion: Motion = StraightLegs()
        self._continuous = settings.sensing == "continuous"
        self._count_given = settings.waypoints is not None
        self._wanted = round(WAYPOINTS_PER_SPACING * objective.length_m / objective.spacing_m) + 2
        self._wanted = min(self._wanted, round(objective.length_m / (2.5 * objective.turn_radius_m)) + 2)
        self._count = max(settings.waypoints or min(self._wanted, MOST_CHOSEN_WAYPOINTS), 2 + (course.exit is not None))
        self._movable = slice(1, None if course.exit is None else -1)

    def best_path(self) -> Array:
        if math.isinf(self._course.budget_m):
            return self._placed_then_ordered()
        if self._continuous and not self._count_given and self._wanted > 3 * MOST_CHOSEN_WAYPOINTS:
            log.warning("The budget is enough to cover the area closely, so the path is a lawnmower.")
            fence = self._course.fence
            return self._finished(Pattern(fence, long_heading_deg(fence.safe)).filling(self._course))
        paths = self._ranked(starts.first_guesses(self._course, self._objective, self._rng))
        for count, steps in ROUNDS:
            # Polishing can fail, as in a maze, so the best path so far stays in the race if it has the right form.
            fallback = [] if self._count_given or not self._continuous else paths[:1]
            paths = self._ranked([*(self._polished(path, steps) for path in paths[:count]), *fallback])
        return paths[0]

    def sensed(self, path: Array) -> Array:
        """Where a finished path measures. The bends that take it round obstacles do not count as stops."""
        if self._continuous:
            return AlongTrack(2 * self._objective.samples).expand(path)[0]
        return polyline.with_count(path, min(len(path), self._count))

    def _ranked(self, paths: list[Array]) -> list[Array]:
        return sorted(map(self._finished, paths), key=lambda path: -self._objective.score(self.sensed(path)))

    def _polished(self, path: Array, steps: int) -> Array:
        allowance_m, objective = self._course.allowance_m, self._objective
        sensing: Sensing = AlongTrack(objective.samples) if self._continuous else AtWaypoints()
        return descend(
            lambda waypoints: objective.loss(waypoints, sensing),
            polyline.with_count(path, self._count),
            self._movable,
            objective.spacing_m,
            steps,
            Limit(self._motion.cost, (1 + FULL) / 2 * allowance_m, 0.998 * allowance_m),
        )

    def _placed_then_ordered(self) -> Array:
        course, objective = self._course, self._objective
        stops = starts.centres(objective, len(range(self._count)[self._movable]), self._rng)
        placed = descend(
            lambda points: objective.loss(points, AtWaypoints(), joined=False),
            np.vstack([course.entry, stops, *([] if course.exit is None else [course.exit])]),
            self._movable,
            objective.spacing_m,
            PLACING_STEPS,
        )
        return course.route(tours.order(course, course.fence.nearest_safe(placed[self._movable])))

    def _finished(self, waypoints: Array) -> Array:
        """A legal path that spends what is left of the budget on the water farthest from it."""
        course = self._course
        if self._continuous and not self._count_given:
            waypoints = corners.without_knots(course.route(waypoints), KNOT * self._objective.turn_radius_m)
        path = course.repair(waypoints)
        for _ in range(0 if self._count_given else MAX_DETOURS):
            if course.is_full(path):
                break
            path = self._with_detour(path)
        return path if len(path) > 1 else path[[0, 0]]

    def _with_detour(self, path: Array) -> Array:
        """From the nearest leg if there is a place that the budget can reach so, or else from the end."""
        course, places, length_m = self._course, self._objective.places, polyline.length(path)
        to_waypoints_m = cdist(places, path)
        gaps_m = to_waypoints_m.min(axis=1)
        if len(path) > 1:
            extra_m = to_waypoints_m[:, :-1] + to_waypoints_m[:, 1:] - polyline.leg_lengths(path)
            best = (gaps_m * (extra_m.min(axis=1) < 0.99 * course.allowance_m - length_m)).argmax()
            longer = course.route(np.insert(path, 1 + extra_m[best].argmin(), places[best], axis=0))
            if length_m + 0.002 * course.allowance_m < polyline.length(longer) < course.allowance_m:
                return course.repair(longer)
        return course.repair(np.vstack([path, places[gaps_m.argmax()]]))
