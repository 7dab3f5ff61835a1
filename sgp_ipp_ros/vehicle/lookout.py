"""What the vehicle knows of shallow water: the planner's zones, the shoals that it has met and the way that it came."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from pydantic import BaseModel
from scipy.spatial.distance import pdist

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import DECIMALS, LatLon, LocalFrame, Position
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.vehicle import trail
from sgp_ipp_ros.vehicle.watchdog import Watchdog

RADIUS_M, GROWTH_M, LARGEST_M = 5.0, 3.0, 14.0  # a shoal that is met again and again is a large one
NEIGHBOUR_M = 12.0
MOST_MET = 64
MOST_REPEATS = 3
ASTRAY_M = 30.0  # from the trail, which is then no longer the way back
TOLERATED = 0.8  # of a depth that the vehicle has floated in before
DEEP = 1.1  # of the least depth, so that noise does not end the launch early
DOCK_SLACK_M, LARGEST_DOCK_M = 5.0, 50.0


class Disc(NamedTuple):
    centre: Position
    radius_m: float


class Memory(BaseModel):
    """All that a restart needs."""

    trail: list[Position] = []
    met: list[Disc] = []
    backing: bool = False
    """The trail ends where the vehicle stopped, and is being retraced."""
    repeats: int = 0
    """Stops in a row within shoals that were known already."""
    dock_depth_m: float | None = None
    dock_m: float = 0.0
    """How far the shallows reach round the launch point."""
    has_left_dock: bool = False


class Lookout:
    """Places are in the metres of `frame`."""

    def __init__(self, frame: LocalFrame, memory: Memory, watchdog: Watchdog, min_depth_m: float | None) -> None:
        self._frame, self.memory, self._watchdog, self._min_depth_m = frame, memory, watchdog, min_depth_m
        self.trail = frame.to_metres(np.reshape(memory.trail, (-1, 2)))
        self._zones: Area | None = None
        self._redraw()

    def heed(self, zones: Area | None) -> None:
        if zones != self._zones:
            self._zones = zones
            self._close()

    def follow(self, position: LatLon) -> None:
        if not (self._min_depth_m or self._zones or len(self.trail)):
            return
        here = self._frame.to_metres(position)
        if self.memory.backing and trail.distance_m(self.trail, here) > ASTRAY_M:
            self.memory.backing = False
        if not self.memory.backing:
            self._keep(trail.extended(self.trail, here))
            self._measure_dock(here)

    def is_shallow(self, here: Array, in_corridor: bool) -> bool:
        """At a dock and in a corridor the vehicle has floated before, and has no other way."""
        memory, least_m = self.memory, self._min_depth_m
        if least_m is None or memory.backing or not len(self.trail):
            return False
        limit_m = TOLERATED * least_m if in_corridor else least_m
        reach_m = min(1.5 * memory.dock_m + DOCK_SLACK_M, LARGEST_DOCK_M)
        if memory.dock_depth_m is not None and math.dist(here, self.trail[0]) <= reach_m:
            limit_m = min(limit_m, TOLERATED * memory.dock_depth_m)
        return self._watchdog.is_shallower(limit_m)

    def mark(self, here: Array) -> bool:
        """Note a shoal that begins here and lies ahead. Returns whether going round it is still worth a try."""
        memory, discs = self.memory, self._discs
        is_known = self.met is not None and self.met.holds(here)
        memory.repeats = memory.repeats + 1 if is_known else 0
        neighbours = discs[np.linalg.norm(discs[:, :2] - here, axis=1) - discs[:, 2] < NEIGHBOUR_M]
        radius_m = min(np.max(neighbours[:, 2] + GROWTH_M, initial=RADIUS_M), LARGEST_M)
        ahead = here - polyline.points_at(self.trail, polyline.length(self.trail) - trail.STRIDE_M)[0]
        discs = np.vstack([discs, [*here + radius_m / 2 * ahead / max(math.hypot(*ahead), 1e-9), radius_m]])
        discs = _merged(discs) if len(discs) > MOST_MET else discs
        memory.met = [Disc(*disc) for disc in zip(self._degrees(discs[:, :2]), discs[:, 2].tolist(), strict=True)]
        self._redraw()
        return memory.repeats < MOST_REPEATS

    def back_off(self) -> None:
        self.memory.backing = len(self.trail) > 0

    def has_backed_off(self, here: Array) -> None:
        self.memory.backing = False
        self._keep(trail.up_to(self.trail, here))

    def _measure_dock(self, here: Array) -> None:
        memory, depth_m = self.memory, self._watchdog.depth_m
        if memory.has_left_dock or self._min_depth_m is None or depth_m is None:
            return
        memory.has_left_dock = depth_m >= DEEP * self._min_depth_m
        if not memory.has_left_dock:
            memory.dock_depth_m = memory.dock_depth_m or depth_m
            memory.dock_m = max(memory.dock_m, math.dist(here, self.trail[0]))

    def _keep(self, points: Array) -> None:
        if points is not self.trail:
            self.trail, self.memory.trail = points, self._degrees(points)

    def _redraw(self) -> None:
        centres = self._frame.to_metres(np.reshape([disc.centre for disc in self.memory.met], (-1, 2)))
        self._discs = np.column_stack([centres, [disc.radius_m for disc in self.memory.met]])
        shape = shapely.union_all(shapely.buffer(shapely.points(centres), self._discs[:, 2], quad_segs=3))
        self.met = None if shape.is_empty else Area(self._frame, shape)
        self._close()

    def _close(self) -> None:
        """`closed` is a new object whenever it changes."""
        known = [shapely.make_valid(one.in_frame(self._frame).water) for one in (self._zones, self.met) if one]
        self.closed: shapely.Geometry = shapely.union_all(known)

    def _degrees(self, points: Array) -> list[LatLon]:
        return [LatLon(*point) for point in self._frame.to_degrees(points).round(DECIMALS).tolist()]


def _merged(discs: Array) -> Array:
    """With one disc round the two that the smallest such disc holds."""
    i, j = np.triu_indices(len(discs), 1)
    radii_m = pdist(discs[:, :2]) / 2 + np.maximum(discs[i, 2], discs[j, 2])
    pair = [i[radii_m.argmin()], j[radii_m.argmin()]]
    return np.vstack([np.delete(discs, pair, axis=0), [*discs[pair, :2].mean(axis=0), radii_m.min()]])
