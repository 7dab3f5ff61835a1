"""Making a repaired path one that a boat with a rudder can follow, from the heading that it has now.

The planner chooses every turn of a new path (`planning/turning.py`). Under way, nearly all of the path is sound
already and the boat is waiting, so only the corners that are too tight are replaced, each by a Dubins curve.
"""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from sgp_ipp_ros.geo import dubins, polyline
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.planning.turning import SKIP_COST, SPARE
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import UnsafePathError

GENTLE_RAD = 1.5 * dubins.STEP_RAD  # the sharpest corner that counts as a part of an arc
TOLERANCE = 0.95  # of the radius, down to which a corner counts as wide enough
# Where a curve may leave and rejoin the path, in turn radii from the corner. The far ones are tried second.
NEAR_RADII = (0, 0.5, 1, 1.5, 2, 3, 4.5, 7)
FAR_RADII = (0, 1, 2, 3, 5, 8, 12, 18, 27, 40)
SWERVES_RAD = (0.4, 0.8, 1.2)  # a turn in a narrow place may begin with one of these to the other side
END_HEADINGS = 16
PROBES = 6  # points on each piece of a curve, by which the curves are ranked
FINALISTS = 12  # the best-ranked curves, which are then measured exactly
# Costs, in metres of path.
REPLACED_COST = 0.5  # for each metre of the path that a curve replaces
UNSAFE_COST = 10_000.0  # for leaving safe water at all
MARGIN_COST = 3.0  # for each metre within the margin of the shore or of a shoal
SHOAL_COST = 10.0  # for each metre over a shoal
SHORE_COSTS = {0.75: 5.0, 0.5: 20.0, 0.25: 100.0, 0.0: 3000.0}  # for each metre within these shares of the margin
LEAST_CLEARANCE_M = 0.5  # from the shore, unless the boat is nearer than that already
STOP = 2  # a path's third column, which is 1 at the waypoints that have a task

Regions = list[tuple[shapely.Geometry, float]]
"""Each with the cost of a metre outside it."""


class NoRoomError(UnsafePathError):
    """No turn at the boat's radius stays inside the area."""


class Pose(NamedTuple):
    """Where a curve leaves the path or rejoins it."""

    along_m: float
    """How far along the path."""
    place: complex
    heading_rad: float
    """Anticlockwise from east."""
    approach: tuple[complex, ...] = ()
    """The waypoints that lead from the path's start to `place`, if that is off the path."""


class Turns:
    """Rounds corners in `fence`, which is `shore` less the shoals.

    A curve keeps the margin if any can. If the boat's heading leaves no such curve, it intrudes as little as it can,
    and stays inside the area. A current carries a turning boat off its curve, by `drift` for each metre of the turn,
    and that swept track must keep off the shore too.
    """

    def __init__(self, shore: Fence, fence: Fence, radius_m: float, drift: complex = 0j) -> None:
        self._shore = shore
        self._drift = drift
        self._radius_m = SPARE * radius_m
        self._safe = fence.router.region
        shoals = shore.water - fence.area.water
        deep = shore.water.buffer(100 * radius_m).envelope - shoals
        self._offshore = [(shore.water.buffer(-share * shore.margin_m), cost) for share, cost in SHORE_COSTS.items()]
        self._regions = [(self._safe, MARGIN_COST), (deep, SHOAL_COST), *self._offshore]
        shapely.prepare([region for region, _ in self._regions])

    def rounded(self, path: Array, heading_rad: float | None, coast_m: float, stops: Array) -> Array:
        """The path, in metres, with no turn tighter than the radius.

        The boat starts on `heading_rad`, anticlockwise from east, and runs on for `coast_m` before it can turn.
        A curve bypasses one of the `stops` only if it must.
        """
        path = polyline.without_repeats(path, 0.01)
        is_stop = shapely.dwithin(shapely.MultiPoint(stops), shapely.points(path), 0.05)
        path = np.column_stack([path, is_stop])
        if len(path) < 2:
            return path[[0, 0], :2]
        starts = self._starts(_point(path[0]), heading_rad, coast_m)
        done_m = -1.0
        while (corner_m := self._next_tight_corner_m(path, heading_rad, done_m)) is not None:
            path, done_m = self._spliced(path, corner_m, starts)
        return path[:, :2]

    def ending_with_room(self, path: Array) -> Array:
        """The path, cut back as little as it takes to end where the boat can turn round within the margin."""
        length_m = polyline.length(path)
        half_circle_m = np.array([math.pi * self._radius_m, 0, 0])
        for along_m in reversed(self._snapped_m(path, length_m - self._radius_m * np.array(NEAR_RADII))):
            if along_m <= length_m / 2:
                break
            pose = _pose_at(path, along_m, along_m - 1e-4)
            for word in range(2):  # to the left, and to the right
                turn = dubins.traced(pose.place, pose.heading_rad, word, half_circle_m, self._radius_m)
                if self._penalty(turn) < UNSAFE_COST:
                    return polyline.head(path, along_m)
        return path

    def _next_tight_corner_m(self, path: Array, heading_rad: float | None, done_m: float) -> float | None:
        """How far along the path the first one after `done_m` is. The start counts, if the boat heads elsewhere."""
        points = path[:, 0] + 1j * path[:, 1]
        legs = np.diff(points)
        if done_m < 0 and heading_rad is not None:
            start_turn_rad = abs(cmath.phase(legs[0] / cmath.rect(1, heading_rad)))
            if start_turn_rad > min(GENTLE_RAD, abs(legs[0]) / self._radius_m):
                return 0.0

        turns_rad = np.abs(np.angle(legs[1:] / legs[:-1]))
        # The circle through a corner and its two neighbours has the radius chord / (2 sin turn).
        chords_m = np.abs(points[2:] - points[:-2])
        is_tight = (turns_rad > GENTLE_RAD) | (chords_m < 2 * TOLERANCE * self._radius_m * np.sin(turns_rad))
        if not shapely.intersects_xy(self._safe, *path[-1, :2]):
            is_tight[-1:] = False  # the shortest leg to a dock is exempt, as it is in a plan
        corners_m = polyline.chainage(path)[1:-1][is_tight]
        return next((float(corner_m) for corner_m in corners_m if corner_m > done_m + 1e-6), None)

    def _spliced(self, path: Array, corner_m: float, starts: list[Pose]) -> tuple[Array, float]:
        """The path with a curve in place of the corner, and how far along it that curve ends."""
        found = []
        for radii in (NEAR_RADII, FAR_RADII):
            offsets_m = self._radius_m * np.array(radii)
            entries = self._entries(path, corner_m - offsets_m, starts)
            exits = self._exits(path, corner_m + offsets_m)
            found += self._curves(path, entries, exits)
            if any(cost < UNSAFE_COST for cost, *_ in found):
                break
        if not found:
            raise NoRoomError("there is no room to turn inside the area. Take the helm and drive to open water.")

        _, entry, leaving, curve = min(found, key=lambda candidate: candidate[0])
        along_m = polyline.chainage(path)
        turn = np.column_stack([_rows(curve), np.zeros(len(curve))])
        done = np.vstack([path[along_m <= entry.along_m + 1e-6], turn])
        whole = np.vstack([done, path[along_m >= leaving.along_m - 1e-6]])
        return polyline.without_repeats(whole, 0.01), polyline.length(done) + 0.01

    def _starts(self, here: complex, heading_rad: float | None, coast_m: float) -> list[Pose]:
        """The poses from which the boat can begin its first curve."""
        if heading_rad is None:
            return [Pose(0.0, here, angle_rad) for angle_rad in _all_round()]
        coasting: tuple[complex, ...] = ()
        if coast_m > dubins.closest_m(self._radius_m):
            coasting = (here,)
            here += cmath.rect(coast_m, heading_rad)
        poses = [Pose(0.0, here, heading_rad, coasting)]
        for word, (side, _, _) in enumerate(dubins.WORDS[:2]):
            for swerve_rad in SWERVES_RAD:
                lengths_m = np.array([swerve_rad * self._radius_m, 0, 0])
                *arc, end = dubins.traced(here, heading_rad, word, lengths_m, self._radius_m)
                poses.append(Pose(0.0, end, heading_rad + side * swerve_rad, (*coasting, *arc)))
        return poses

    def _entries(self, path: Array, wanted_m: Array, starts: list[Pose]) -> list[Pose]:
        poses = []
        for along_m in self._snapped_m(path, wanted_m):
            if along_m == 0:
                poses += starts
            else:
                poses.append(_pose_at(path, along_m, along_m - 1e-4))
        return poses

    def _exits(self, path: Array, wanted_m: Array) -> list[Pose]:
        poses = []
        for along_m in self._snapped_m(path, wanted_m):
            if along_m == polyline.chainage(path)[-1]:
                poses += [Pose(along_m, _point(path[-1]), angle_rad) for angle_rad in _all_round()]
            else:
                poses.append(_pose_at(path, along_m, along_m + 1e-4))
        return poses

    def _snapped_m(self, path: Array, wanted_m: Array) -> list[float]:
        """These distances along the path, each moved to a waypoint if one is near, so that no tiny leg is left."""
        along_m = polyline.chainage(path)
        wanted_m = wanted_m.clip(0, along_m[-1])
        nearest_m = along_m[np.abs(along_m - wanted_m[:, None]).argmin(axis=1)]
        is_near = np.abs(nearest_m - wanted_m) < 0.4 * self._radius_m
        return np.unique(np.where(is_near, nearest_m, wanted_m)).tolist()

    def _curves(
        self, path: Array, entries: list[Pose], exits: list[Pose]
    ) -> list[tuple[float, Pose, Pose, list[complex]]]:
        """The best curves from an entry to an exit that stay afloat, each as its cost, two poses and waypoints."""
        places = np.array([entry.place for entry in entries])[:, None]
        headings_rad = np.array([entry.heading_rad for entry in entries])[:, None]
        exit_places = np.array([pose.place for pose in exits])
        exit_headings_rad = np.array([pose.heading_rad for pose in exits])
        pieces_m = dubins.pieces_m(places, headings_rad, exit_places, exit_headings_rad, self._radius_m)

        # The arrays below have an axis for the entries, one for the exits, and one for Dubins's six words.
        approaches = [[*entry.approach, entry.place, entry.place] for entry in entries]
        approaches_m = np.array([polyline.length(_rows(points)) for points in approaches])
        base_costs = pieces_m.sum(axis=-1) + approaches_m[:, None, None] + self._bypass_costs(path, entries, exits)
        estimates = base_costs + self._estimated_penalties(places, headings_rad, pieces_m, approaches_m)
        estimates += np.array([self._penalty(points) for points in approaches])[:, None, None]

        found = []
        for flat_index in np.argsort(estimates, axis=None)[:FINALISTS]:
            choice = np.unravel_index(flat_index, estimates.shape)
            if math.isnan(estimates[choice]):
                break
            entry = entries[choice[0]]
            arcs = dubins.traced(entry.place, entry.heading_rad, int(choice[2]), pieces_m[choice], self._radius_m)
            curve = [*entry.approach, *arcs]
            if self._stays_afloat(curve):
                found.append((base_costs[choice] + self._penalty(curve), entry, exits[choice[1]], curve))
        return found

    def _bypass_costs(self, path: Array, entries: list[Pose], exits: list[Pose]) -> Array:
        """For the part of the path that a curve leaves out, with the stops on it."""
        from_m = np.array([entry.along_m for entry in entries])[:, None, None]
        to_m = np.array([pose.along_m for pose in exits])[None, :, None]
        stops_m = polyline.chainage(path)[path[:, STOP] > 0]
        missed = np.sum((stops_m > from_m + 1e-6) & (stops_m < to_m - 1e-6), axis=-1, keepdims=True)
        return REPLACED_COST * (to_m - from_m) + SKIP_COST * self._radius_m * missed

    def _estimated_penalties(
        self, places: dubins.Points, headings_rad: Array, pieces_m: Array, approaches_m: Array
    ) -> Array:
        """As `_penalty`, for many curves at once, from a few points on each."""
        pieces_m = np.nan_to_num(pieces_m)
        place = places[..., None, None]
        direction = np.exp(1j * headings_rad)[..., None, None]
        turning_m = approaches_m[:, None, None, None]
        planned = np.zeros(pieces_m.shape[:-1])
        swept = np.zeros(pieces_m.shape[:-1])
        for piece, sides in enumerate(np.array(dubins.WORDS).T):
            side = sides[:, None]
            along_m = pieces_m[..., piece, None] * np.arange(1, PROBES + 1) / PROBES
            turned = np.exp(1j * side * along_m / self._radius_m)
            points = place + direction * np.where(side, -1j * side * self._radius_m * (turned - 1), along_m)
            turning_m = np.where(side, turning_m + along_m, np.maximum(turning_m - along_m, 0))
            planned += pieces_m[..., piece] * _mean_cost(points, self._regions)
            if self._drift:
                swept += pieces_m[..., piece] * _mean_cost(points + self._drift * turning_m, self._offshore)
            place = points[..., -1:]
            direction = direction * turned[..., -1:]
            turning_m = turning_m[..., -1:]
        return planned + swept + UNSAFE_COST * (planned > 0)

    def _penalty(self, points: list[complex]) -> float:
        """What it costs that the line through these points, or its swept track, leaves safe water."""
        planned = 0.0
        if not self._safe.covers(shapely.LineString(_rows(points))):
            planned = UNSAFE_COST + _cost_outside(points, self._regions)
        if not self._drift:
            return planned

        # A leg longer than an arc's is straight, and there the boat works its way back to the path.
        swept = points[:1]
        turning_m = 0.0
        for before, point in pairwise(points):
            leg_m = abs(point - before)
            is_straight = leg_m > GENTLE_RAD * self._radius_m
            turning_m = max(turning_m - leg_m, 0) if is_straight else turning_m + leg_m
            swept.append(point + self._drift * turning_m)
        return planned + _cost_outside(swept, self._offshore)

    def _stays_afloat(self, curve: list[complex]) -> bool:
        """A curve that starts outside the area is the way back in, and is judged by its cost alone."""
        rows = _rows(curve)
        if not self._shore.is_afloat(rows[0]):
            return True
        shoreline = self._shore.water.boundary
        ends_m = shoreline.distance(shapely.MultiPoint(rows[[0, -1]]))
        clearance_m = shoreline.distance(shapely.LineString(rows))
        return self._shore.is_afloat(*rows) and clearance_m >= min(LEAST_CLEARANCE_M, ends_m / 2)


def _mean_cost(points: dubins.Points, regions: Regions) -> Array:
    """For each metre, along the last axis of the points."""
    costs = [cost * ~shapely.intersects_xy(region, points.real, points.imag) for region, cost in regions]
    return np.sum(costs, axis=0).mean(axis=-1)


def _cost_outside(points: list[complex], regions: Regions) -> float:
    line = shapely.LineString(_rows(points))
    return sum(cost * (line - region).length for region, cost in regions if line.length and not region.covers(line))


def _pose_at(path: Array, along_m: float, on_leg_m: float) -> Pose:
    """The pose so far along the path, with the heading of the leg that holds `on_leg_m`."""
    leg = int(np.searchsorted(polyline.chainage(path), on_leg_m))
    heading_rad = cmath.phase(_point(path[leg]) - _point(path[leg - 1]))
    return Pose(along_m, _point(polyline.points_at(path, along_m)[0]), heading_rad)


def _all_round() -> list[float]:
    return [step * math.tau / END_HEADINGS for step in range(END_HEADINGS)]


def _point(row: Array) -> complex:
    return complex(row[0], row[1])


def _rows(points: list[complex]) -> Array:
    return np.column_stack([np.real(points), np.imag(points)])
