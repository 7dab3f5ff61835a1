"""What makes one path better than another, at a resolution that suits the site and the budget."""

from functools import cached_property

import numpy as np
import shapely

from sgp_ipp_ros.geo.shapes import spread_points
from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.gp.bound import Bound
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.gp.posterior import Posterior
from sgp_ipp_ros.gp.sensing import AlongTrack, Sensing
from sgp_ipp_ros.planning import corners
from sgp_ipp_ros.planning.course import Course
from sgp_ipp_ros.planning.roughness import roughness
from sgp_ipp_ros.support.arrays import Array, Mask

# Everything is sized by the spacing: the distance between lanes, were the pilot and the path one lawnmower.
SAMPLES_PER_SPACING = 2.0
UNLABELLED_PER_SPACING = 2.8
MAX_SAMPLES, MAX_FROZEN, MAX_UNLABELLED = 400, 400, 2000
MIN_NUGGET = 1e-3
JITTER = 1e-4
GAIN_PER_WAYPOINT = 0.08  # each waypoint moves log(−F) less, the more of them there are
FENCE_STIFFNESS, CORNER_STIFFNESS = 5.0, 2.0
TURN_RADIUS_M = 2.0  # of a small boat with a rudder


class Objective:
    """Judges paths of about `length_m`, given the depths that a pilot found along its track."""

    def __init__(
        self, course: Course, length_m: float, model: Model, track: Array, depths_m: Array, rng: np.random.Generator
    ) -> None:
        self._fence, self._model, self._track, self.length_m = course.fence, model, track, length_m
        self.region = course.fence.water & shapely.Point(course.entry).buffer(1.5 * length_m, quad_segs=4)
        self.spacing_m = _shared_spacing_m(self.region, length_m, track)
        self.turn_radius_m = min(TURN_RADIUS_M, self.spacing_m / 2)
        self.samples = int(np.clip(SAMPLES_PER_SPACING * length_m / self.spacing_m, 8, MAX_SAMPLES))
        count = UNLABELLED_PER_SPACING**2 * self.region.area / self.spacing_m**2
        self.unlabelled = spread_points(self.region, int(np.clip(count, 300, MAX_UNLABELLED)), rng)

        near = _near(self.region, track, 2 * self.spacing_m)
        frozen = self._thinned(track[near])
        weights = roughness(model, track[near], depths_m[near], self.unlabelled, self.spacing_m)
        # Lanes many lengthscales apart cannot feel each other, and the bound would give no reason to spread them.
        kernel = model.model_copy(update={"lengthscale_m": max(model.lengthscale_m, self.spacing_m)}).correlation
        nugget = max(model.nugget, MIN_NUGGET)
        self._bound = Bound(kernel, self.unlabelled, nugget, weights, frozen, JITTER)
        self.need = weights * Posterior(kernel, frozen, nugget).variance(self.unlabelled)

    @cached_property
    def places(self) -> Array:
        """Points spread over the safe water within reach."""
        return self._fence.nearest_safe(self.unlabelled)

    def loss(self, waypoints: Array, sensing: Sensing, joined: bool = True) -> tuple[float, Array]:
        """log(−F), scaled to curve by about 1 over a spacing, plus a penalty for leaving safe water.

        The penalty counts the legs and their room to turn too, unless the waypoints are not `joined` yet.
        """
        sensed, to_waypoints = sensing.expand(waypoints)
        value, slope = self._bound(sensed)
        penalty, push = self._trespass(waypoints)
        if joined:
            probes, probes_to_waypoints = AlongTrack(max(self.samples, 2 * len(waypoints))).expand(waypoints)
            legs_penalty, legs_push = self._trespass(probes)
            crowded, ease = corners.crowding(waypoints, self.turn_radius_m)
            penalty += legs_penalty + CORNER_STIFFNESS * crowded / self.spacing_m**2
            push += probes_to_waypoints(legs_push) + CORNER_STIFFNESS * ease / self.spacing_m**2
        gain = GAIN_PER_WAYPOINT * len(waypoints)
        return gain * np.log(-value) + penalty, to_waypoints(gain * slope / value) + push

    def score(self, sensed: Array) -> float:
        """F, where higher is better."""
        return self._bound.value(sensed)

    def sigma_drop(self, sensed: Array, rng: np.random.Generator) -> float:
        """The share by which measuring there lowers the model's root-mean-square uncertainty over the water."""
        water, model = self._fence.water, self._model
        targets = spread_points(water, 500, rng)
        known = self._thinned(self._track[_near(water, self._track, model.lengthscale_m)])
        before, after = (
            Posterior(model.correlation, points, max(model.nugget, 1e-6)).variance(targets).mean()
            for points in (known, np.vstack([known, sensed]))
        )
        return float(1 - np.sqrt(after / before))

    def _thinned(self, track: Array) -> Array:
        return track[thinning.pick_at_most(track, self.spacing_m / SAMPLES_PER_SPACING, MAX_FROZEN)]

    def _trespass(self, points: Array) -> tuple[float, Array]:
        outside = (points - self._fence.nearest_safe(points)) / self.spacing_m
        return FENCE_STIFFNESS * float(np.vdot(outside, outside)) / 2, FENCE_STIFFNESS * outside / self.spacing_m


def lane_spacing_m(region: shapely.Geometry, length_m: float) -> float:
    """How far apart a lawnmower of this length would lay its lanes. A path too short to turn sees only so far."""
    return min(region.area / length_m, length_m / 4)


def _shared_spacing_m(region: shapely.Geometry, length_m: float, track: Array) -> float:
    alone_m = lane_spacing_m(region, length_m)
    inside = track[shapely.intersects_xy(region, *track.T)]
    pilot_m = len(thinning.pick(inside, alone_m / 2)) * alone_m / 2
    return min(region.area / (length_m + min(pilot_m, length_m)), alone_m)


def _near(region: shapely.Geometry, points: Array, distance_m: float) -> Mask:
    low, high = np.reshape(region.bounds, (2, 2))
    return ((low - distance_m <= points) & (points <= high + distance_m)).all(axis=1)
