"""What makes some paths better than others, at a resolution that suits the site and the budget."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.shapes import nearest_points, spread_points
from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.gp.averaging import Averaging
from sgp_ipp_ros.gp.bound import Bound
from sgp_ipp_ros.gp.error import ExpectedError
from sgp_ipp_ros.gp.kernels import Stationary
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.gp.posterior import Posterior
from sgp_ipp_ros.gp.sensing import AlongTrack, Sensing
from sgp_ipp_ros.mapping.observations import Observations
from sgp_ipp_ros.planning import corners
from sgp_ipp_ros.planning.course import Course
from sgp_ipp_ros.planning.poses import PLACE
from sgp_ipp_ros.planning.roughness import roughness
from sgp_ipp_ros.planning.settings import PathSettings, PlanSettings
from sgp_ipp_ros.support.arrays import Array, Mask

# Everything is sized by the spacing: the distance between lanes, were the pilot and the paths one lawnmower.
SAMPLES_PER_SPACING = 2.0
UNLABELLED_PER_SPACING = 2.8
MAX_SAMPLES, MAX_FROZEN, MAX_UNLABELLED = 400, 400, 1500
FEW_SAMPLES = 64  # with no more, single precision would save no time
MIN_NUGGET = 1e-3
JITTER = 1e-4
NOISE = 1e-3  # of the variance, in a stretch of track, whose many pings average the sonar's own noise away
PLAIN_REACH = 2.0  # the shortest lengthscale to plan with, in spacings
GAIN_PER_WAYPOINT = 0.08  # each waypoint moves log(−F) less, the more of them there are
FENCE_STIFFNESS, CORNER_STIFFNESS = 5.0, 2.0
TURN_RADIUS_M = 2.0  # of a small boat with a rudder
TIME_STEP = 0.6180339887498949  # the golden ratio's, which spreads any run of times evenly


class UnderWay(NamedTuple):
    """How far a survey has come."""

    flown_m: float
    committed: Sequence[Array]
    """Tracks that will be flown whatever is planned."""


class Objective:
    """Judges paths of about `lengths_m`, given what a pilot has seen. A field that changes counts for `horizon_s`."""

    def __init__(
        self,
        courses: Sequence[Course],
        lengths_m: Sequence[float],
        model: Model,
        seen: Observations,
        rng: np.random.Generator,
        horizon_s: float = 0.0,
        under_way: UnderWay | None = None,
    ) -> None:
        self.given, (flown_m, committed) = model, under_way or (0.0, ())
        self.is_under_way = under_way is not None
        self._fence, self._craft, self.seen, self._horizon_s = courses[0].fence, courses[0].craft, seen, horizon_s
        self._model, self.lengths_m, length_m = (model := seen.anchored(model)), np.array(lengths_m), sum(lengths_m)
        reaches = shapely.buffer(
            shapely.points([course.entry for course in courses]), 1.5 * (self.lengths_m + flown_m), quad_segs=4
        )
        self.region = self._fence.working_part(self._fence.water & shapely.union_all(reaches))
        self.spacing_m = _shared_spacing_m(self.region, length_m, seen.points, flown_m)
        self.turn_radius_m = self._craft.settings.turn_radius_m or min(TURN_RADIUS_M, self.spacing_m / 2)
        samples = min(SAMPLES_PER_SPACING * length_m / self.spacing_m, MAX_SAMPLES * len(courses) ** 0.2)
        self.samples = [max(int(samples * own_m / length_m), 8) for own_m in lengths_m]

        # Lanes many lengthscales apart cannot feel each other, and the bound would give no reason to spread them.
        self.is_plain = is_plain(self._craft.settings, model) and not model.flow
        longer = {"lengthscale_m": max(model.lengthscale_m, (PLAIN_REACH if self.is_plain else 1) * self.spacing_m)}
        self.model = planned = model if model.flow else model.model_copy(update=longer)
        count = UNLABELLED_PER_SPACING**2 * self.region.area / self.spacing_m**2
        count = max(count, 300) * max(2 * horizon_s / (model.timescale_s or np.inf), 1)
        self.unlabelled = self._spread(planned, self.region, int(min(count, MAX_UNLABELLED)), rng)
        near = seen[_near(self.region, seen.points, 2 * self.spacing_m)]
        frozen, nugget = self._thinned(planned, near, committed), max(model.nugget, MIN_NUGGET)
        weights = roughness(model, near, self.unlabelled[:, PLACE], self.spacing_m)
        if getattr(self._craft.settings, "target_sigma_m", None):  # sigma does not depend on the roughness
            weights = np.ones(len(weights))
        self._bound: Bound | ExpectedError
        if self.is_plain:
            is_large = len(frozen) + samples > FEW_SAMPLES and isinstance(planned.correlation, Stationary)
            targets = self.unlabelled.astype(np.float32 if is_large else float)
            self._bound = ExpectedError(planned.correlation, targets, weights, frozen, NOISE)
        else:
            self._bound = Bound(planned.correlation, self.unlabelled, nugget, weights, frozen, JITTER)
        self._weights, self._frozen, self._nugget = weights, frozen, nugget

    @cached_property
    def need(self) -> Array:
        """The weighted variance at each unlabelled point, before the paths."""
        return self._weights * Posterior(self.model.correlation, self._frozen, self._nugget).variance(self.unlabelled)

    @cached_property
    def places(self) -> Array:
        """Points within reach at which a vehicle may stop."""
        return nearest_points(self._craft.room, self.unlabelled[:, PLACE])

    def loss(
        self, waypoints: Array, shares: Sequence[slice], sensings: Sequence[Sensing], joined: bool = True
    ) -> tuple[float, Array]:
        """log(−F), scaled to curve by about 1 over a spacing, plus a penalty for leaving safe water.

        Each vehicle has a share of the waypoints. The penalty counts its legs and their room to turn too, unless the
        waypoints are not `joined` yet.
        """
        expanded = [sensing.expand(waypoints[rows]) for rows, sensing in zip(shares, sensings, strict=True)]
        value, slope = self._bound(np.concatenate([sensed for sensed, _ in expanded]))
        gain, gradient = GAIN_PER_WAYPOINT * len(waypoints) / len(shares) ** 1.2, np.zeros_like(waypoints)
        loss, slopes = gain * np.log(-value), np.split(gain * slope / value, np.cumsum([len(s) for s, _ in expanded]))
        for rows, (_, pullback), own, samples in zip(shares, expanded, slopes, self.samples, strict=False):
            penalty, push = self._penalty(waypoints[rows, PLACE], samples if joined else 0)
            loss, gradient[rows] = loss + penalty, pullback(own)
            gradient[rows, PLACE] += push
        return loss, gradient

    def score(self, sensed: Array) -> float:
        """F, where higher is better."""
        return self._bound.value(sensed)

    def sigma_drop(self, sensed: Array, rng: np.random.Generator) -> float:
        """The share by which measuring there lowers the model's root-mean-square uncertainty over the water."""
        water, model, seen = self._fence.water, self._model, self.seen
        targets = self._spread(model, water, 500, rng)
        known = self._thinned(model, seen[_near(water, seen.points, model.lengthscale_m)])
        known = np.repeat(known[:, None], sensed.shape[1], axis=1)
        sensed = sensed * np.r_[1, 1, model.pace_mps / (self.model.pace_mps or 1)][: sensed.shape[-1]]
        before, after = (
            Posterior(Averaging(model.correlation), points, max(model.nugget, 1e-6)).variance(targets).mean()
            for points in (known[:, 0], np.vstack([known, sensed]))
        )
        return float(1 - np.sqrt(after / before))

    def _spread(self, model: Model, region: shapely.Geometry, count: int, rng: np.random.Generator) -> Array:
        points = spread_points(region, count, rng)
        return model.places(points, (0.5 + TIME_STEP * np.arange(len(points))) % 1 * self._horizon_s)

    def _thinned(self, model: Model, seen: Observations, tracks: Sequence[Array] = ()) -> Array:
        # A pilot without times is taken to have just been flown.
        ahead = (polyline.resample(track, 2 + int(8 * polyline.length(track) / self.spacing_m)) for track in tracks)
        places = model.places(seen.points, np.nan_to_num(seen.time_s))
        places = np.vstack([places, *(model.places(points, 0.0) for points in ahead)])
        return places[thinning.pick_at_most(places, self.spacing_m / SAMPLES_PER_SPACING, MAX_FROZEN)]

    def _penalty(self, waypoints: Array, samples: int) -> tuple[float, Array]:
        penalty, push = self._trespass(waypoints, self._craft.room)
        if samples:
            probes, to_waypoints = AlongTrack(max(samples, 2 * len(waypoints))).expand(waypoints)
            legs_penalty, legs_push = self._trespass(probes, self._fence.safe)
            crowded, ease = corners.crowding(waypoints, self.turn_radius_m)
            stiffness = CORNER_STIFFNESS / self.spacing_m**2
            return penalty + legs_penalty + stiffness * crowded, push + to_waypoints(legs_push) + stiffness * ease
        return penalty, push

    def _trespass(self, points: Array, region: shapely.Geometry) -> tuple[float, Array]:
        outside = (points - nearest_points(region, points)) / self.spacing_m
        return FENCE_STIFFNESS * float(np.vdot(outside, outside)) / 2, FENCE_STIFFNESS * outside / self.spacing_m


def is_plain(settings: PathSettings, model: Model) -> bool:
    """Whether a boat sounds a fixed bottom all along its path, so that only the places of waypoints matter."""
    is_boat = isinstance(settings, PlanSettings) and settings.vehicle == "boat" and settings.sensing == "continuous"
    return is_boat and not model.timescale_s


def lane_spacing_m(region: shapely.Geometry, length_m: float) -> float:
    """How far apart a lawnmower of this length would lay its lanes. A path too short to turn sees only so far."""
    return min(region.area / length_m, length_m / 4)


def _shared_spacing_m(region: shapely.Geometry, length_m: float, track: Array, flown_m: float) -> float:
    alone_m = lane_spacing_m(region, length_m + flown_m)
    inside = track[shapely.intersects_xy(region, *track.T)]
    sounded_m = len(thinning.pick(inside, alone_m / 2)) * alone_m / 2
    return min(region.area / (length_m + min(sounded_m, length_m + 2 * flown_m)), alone_m)


def _near(region: shapely.Geometry, points: Array, distance_m: float) -> Mask:
    low, high = np.reshape(region.bounds, (2, 2))
    return ((low - distance_m <= points) & (points <= high + distance_m)).all(axis=1)
