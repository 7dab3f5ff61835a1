"""The least bad way between two places among shoals, found on the grid of the soundings."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from sgp_ipp_ros.geo import corridors, polyline
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.shapes import nearest_points
from sgp_ipp_ros.planning.depth_cells import DepthCells
from sgp_ipp_ros.support.arrays import Array, Mask

# What a metre costs, where one of open water costs 1. No detour is as dear as a metre of shallow water.
SOUNDED_COST = 1.5  # closed, but sounded deep enough
BESIDE_COST = 5.0  # beside such a sounding, or within the margin of a zone
SHALLOW_COST = 1e5  # in a zone
DRY_COST = 1e6  # added in proportion to the depth that a sounding lacks
ASHORE_COST = 1e8  # ashore, or within the margin of the shore
SOUNDING_REACH_M = 1.5  # how far a sounding vouches for the water, which bridges the gaps between pings
STEP_M = 0.5  # between the points at which a way is judged


class Crossing(NamedTuple):
    """The known shallow water on a line."""

    shallow_m: float = 0.0
    """The length in zones, but for where it was sounded deep enough."""
    least_depth_m: float | None = None
    """The least that was sounded along that length."""

    @classmethod
    def total(cls, crossings: list["Crossing"]) -> "Crossing":
        depths_m = [one.least_depth_m for one in crossings if one.least_depth_m is not None]
        return cls(sum(one.shallow_m for one in crossings), min(depths_m, default=None))

    def warnings(self) -> list[str]:
        if not self.shallow_m:
            return []
        sounded = "" if self.least_depth_m is None else f", sounded as little as {self.least_depth_m:.1f} m deep"
        return [
            f"The path crosses {math.ceil(self.shallow_m):,} m of shallow water{sounded}, since there is no other "
            "way from the start or to the end. Watch the vehicle there, or move the start or the end."
        ]


NO_CROSSING = Crossing()


class Way(NamedTuple):
    points: Array
    crossing: Crossing


class Crossings:
    """Prefers open water, then water that was sounded deep enough, and last the deepest part of a zone."""

    def __init__(self, cells: DepthCells, shore: Fence, zones: shapely.Geometry, open_water: shapely.Geometry) -> None:
        self._cells = cells
        self._shore = shore
        self._zones = zones
        self._places = cells.places()
        self._sounded_m = _least_depths_nearby_m(cells)
        self._is_deep = np.isfinite(self._sounded_m) & (self._sounded_m >= cells.min_depth_m)
        self._graph = _grid_graph(self._costs(open_water).reshape(cells.grid.shape))

    def way(self, start: Array, goal: shapely.Geometry) -> Way:
        """From a point of the shore's safe water to the goal, which is a point or some water."""
        goal_points = shapely.get_coordinates(shapely.point_on_surface(shapely.get_parts(goal)))
        is_goal = self._holds(goal)
        is_goal[self._cells.cells_of(goal_points)] = True
        _, towards_goal, _ = dijkstra(
            self._graph, directed=False, indices=np.flatnonzero(is_goal), return_predecessors=True, min_only=True
        )
        visited = [self._cells.cells_of(start[None])[0]]
        while not is_goal[visited[-1]]:
            visited.append(towards_goal[visited[-1]])
        points = np.vstack([start, self._places[visited[1:-1]]])
        points = np.vstack([points, nearest_points(goal, points[-1:])])
        inside = self._shore.nearest_safe(corridors.straightened(points))
        routed = self._shore.router.through(inside)
        return Way(routed, self.judge(routed))

    def judge(self, points: Array) -> Crossing:
        length_m = polyline.length(points)
        samples = polyline.resample(points, math.ceil(length_m / STEP_M) + 1)
        cells = self._cells.cells_of(samples)
        is_shallow = shapely.intersects_xy(self._zones, *samples.T) & ~self._is_deep[cells]
        least_m = float(self._sounded_m[cells[is_shallow]].min(initial=math.inf))
        return Crossing(float(length_m * is_shallow.mean()), least_m if math.isfinite(least_m) else None)

    def _costs(self, open_water: shapely.Geometry) -> Array:
        cells = self._cells
        lack = (1 - self._sounded_m / cells.min_depth_m).clip(0, 1)
        # A zone that is narrower than a cell must not slip between two centres.
        touches_zone = self._holds(self._zones.buffer(cells.grid.cell_m / math.sqrt(2), quad_segs=2))
        costs = np.where(touches_zone, SHALLOW_COST + DRY_COST * lack, BESIDE_COST)
        costs[self._is_deep] = BESIDE_COST
        costs[self._is_deep & cells.is_sounded] = SOUNDED_COST
        costs[self._holds(open_water) & ~touches_zone] = 1
        costs[~self._holds(self._shore.safe)] = ASHORE_COST
        return costs

    def _holds(self, shape: shapely.Geometry) -> Mask:
        return shapely.intersects_xy(shape, *self._places.T)


def _least_depths_nearby_m(cells: DepthCells) -> Array:
    """For each cell, the least depth of the nearest sounded one, or infinity if that is out of reach."""
    if not cells.is_sounded.any():
        return cells.least_m
    distances_m, nearest = cells.nearest_sounded()
    return np.where(distances_m <= SOUNDING_REACH_M, cells.least_m[nearest], np.inf)


def _grid_graph(costs: Array) -> sparse.csr_array:
    """Joins each cell to its eight neighbours, by the step's length times the two cells' costs."""
    cells = np.arange(costs.size, dtype=np.int32).reshape(costs.shape)
    steps = [
        (cells[:, :-1], cells[:, 1:], 1.0),
        (cells[:-1], cells[1:], 1.0),
        (cells[:-1, :-1], cells[1:, 1:], math.sqrt(2)),
        (cells[:-1, 1:], cells[1:, :-1], math.sqrt(2)),
    ]
    sources = np.concatenate([source.ravel() for source, _, _ in steps])
    targets = np.concatenate([target.ravel() for _, target, _ in steps])
    lengths = np.concatenate([np.full(source.size, length) for source, _, length in steps])
    weights = lengths * (costs.flat[sources] + costs.flat[targets])
    return sparse.csr_array((weights, (sources, targets)), shape=(costs.size, costs.size))
