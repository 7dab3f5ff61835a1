"""From many first guesses to one path: polish the best few, repair them, and keep the winner."""

import logging
import math

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.gp.optimise import Limit, descend
from sgp_ipp_ros.gp.sensing import AlongTrack, AtWaypoints, Sensing
from sgp_ipp_ros.planning import starts, tours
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


class Search:
    def __init__(self, course: Course, objective: Objective, settings: PlanSettings, rng: np.random.Generator) -> None:
        self._course, self._objective, self._rng = course, objective, rng
        self._motion: Motion = StraightLegs()
        self._continuous = settings.sensing == "continuous"
        self._count_given = settings.waypoints is not None
        self._wanted = round(WAYPOINTS_PER_SPACING * objective.length_m / objective.spacing_m) + 2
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
        path = course.repair(waypoints)
        for _ in range(0 if self._count_given else MAX_DETOURS):
            if course.is_full(path):
                break
            places = self._objective.places
            farthest = places[shapely.distance(shapely.multipoints(path), shapely.points(places)).argmax()]
            path = course.repair(np.vstack([path, farthest]))
        return path if len(path) > 1 else path[[0, 0]]
