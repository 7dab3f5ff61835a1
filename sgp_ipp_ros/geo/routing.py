"""Shortest routes inside a polygon, on the visibility graph of its inward-pointing corners."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.land_raster import LandRaster
from sgp_ipp_ros.support.arrays import Array, Indices, Mask
from sgp_ipp_ros.support.errors import UnsafePathError

TOLERANCE_M = 0.002  # a leg along an edge, or from a rounded point on it, still counts as inside
BLOCK = 256
MANY_CORNERS = 256  # with more, a route is first sought among the corners near its straight line
MANY_LEGS = 2000  # with more to test among many corners, a raster rules out most of them first
FIRST_DETOUR = 0.1  # of the straight line: the excess that the first search allows
DETOUR_GROWTH = 4  # from one search to the next, while no route is found


class Router:
    def __init__(self, region: shapely.Polygon) -> None:
        self.region = region.buffer(TOLERANCE_M, join_style="mitre", mitre_limit=2)
        shapely.prepare(self.region)
        self._corners, self._before, self._after = _reflex_corners(region)

    def sees(self, a: Array, b: Array) -> Mask:
        """Whether each straight leg from a row of `a` to that row of `b` stays inside."""
        clear = np.ones(len(a), dtype=bool)
        if len(a) > MANY_LEGS and len(self._corners) > MANY_CORNERS:
            clear = ~self._land.blocks(a, b)
        clear[clear] = shapely.covers(self.region, shapely.linestrings(np.stack([a[clear], b[clear]], axis=1)))
        return clear

    def holds(self, path: Array) -> bool:
        return bool(shapely.covers(self.region, shapely.linestrings(path)))

    def through(self, waypoints: Array) -> Array:
        """The shortest path inside that visits the waypoints in order. Bends have NaN in any further columns."""
        waypoints = polyline.without_repeats(waypoints)
        pieces, further = [waypoints[:1]], [(0, 0), (0, waypoints.shape[1] - 2)]
        for (a, b), clear in zip(pairwise(waypoints), self.sees(waypoints[:-1, :2], waypoints[1:, :2]), strict=True):
            if not clear:
                bends = self._bends(a[:2], b[:2])
                bends = bends[np.linalg.norm(bends - b[:2], axis=1) > 1e-6]
                pieces.append(np.pad(bends, further, constant_values=np.nan))
            pieces.append(b[None])
        return polyline.without_repeats(np.vstack(pieces))

    def distance(self, a: Array, b: Array) -> float:
        return polyline.length(self.through(np.array([a, b])))

    def distances(self, points: Array) -> Array:
        """The length of the shortest route between every two points."""
        table = np.linalg.norm(points[:, None] - points, axis=-1)
        if not len(self._corners):
            return table
        i, j = np.nonzero(np.triu(table > 1e-6))
        blocked = ~self.sees(points[i], points[j])
        i, j = i[blocked], j[blocked]
        links = self._links(points, np.arange(len(self._corners)))
        to_corners, _ = _search(self._graph, links)
        for target in np.unique(j):
            sources, last = i[j == target], links[[target]]
            routed = (to_corners[np.ix_(sources, last.indices)] + last.data).min(axis=1, initial=np.inf)
            table[sources, target] = table[target, sources] = routed
        return table

    def _bends(self, a: Array, b: Array) -> Array:
        """The corners of the shortest route.

        A route no longer than L stays in the ellipse of points whose distances to its ends add up to L or less.
        So the shortest route among that ellipse's corners, if it is no longer than L, is the shortest of all.
        """
        straight_m = math.dist(a, b)
        by_corner_m = np.linalg.norm(self._corners - a, axis=1) + np.linalg.norm(self._corners - b, axis=1)
        limit_m = (1 + FIRST_DETOUR) * straight_m if len(self._corners) > MANY_CORNERS else math.inf
        while True:
            nearby = np.flatnonzero(by_corner_m <= limit_m)
            length_m, bends = self._shortest_among(nearby, a, b)
            if math.isfinite(length_m):
                if length_m <= limit_m or len(nearby) == len(self._corners):
                    return bends
                limit_m = length_m + TOLERANCE_M
            elif len(nearby) < len(self._corners):
                limit_m = straight_m + DETOUR_GROWTH * (limit_m - straight_m)
            else:
                raise UnsafePathError("no route inside the fence joins two waypoints. Try another seed or margin.")

    def _shortest_among(self, corners: Indices, a: Array, b: Array) -> tuple[float, Array]:
        """The length and the bends of the shortest route by these corners. With no route, the length is infinite."""
        links = self._links(np.array([a, b]), corners)
        graph = self._graph if len(corners) == len(self._corners) else self._graph[corners][:, corners]
        (to_corners,), (previous,) = _search(graph, links[[0]])
        last = links[[1]]
        totals = to_corners[last.indices] + last.data
        if not np.isfinite(totals).any():
            return math.inf, np.empty((0, 2))
        bends = [last.indices[totals.argmin()]]
        while previous[bends[-1]] < len(corners):
            bends.append(previous[bends[-1]])
        return totals.min(), self._corners[corners[bends[::-1]]]

    def _links(self, points: Array, corners: Indices) -> sparse.csr_array:
        """Legs from points to those of the corners that a taut route could bend at."""
        return self._legs(points, self._corners[corners], *np.nonzero(self._grazes(points[:, None], corners)))

    @cached_property
    def _land(self) -> LandRaster:
        return LandRaster(self.region)

    @cached_property
    def _graph(self) -> sparse.csr_array:
        count, pairs = len(self._corners), [np.empty((0, 2), dtype=int)]
        for first in range(0, count, BLOCK):
            i, j = np.nonzero(self._grazes(self._corners[first : first + BLOCK, None], np.arange(first, count)))
            i, j = i + first, j + first
            pairs.append(np.column_stack([i, j])[(i < j) & self._grazes(self._corners[j], i)])
        one_way = self._legs(self._corners, self._corners, *np.vstack(pairs).T)
        return (one_way + one_way.T).tocsr()

    def _legs(self, points: Array, corners: Array, i: Indices, j: Indices) -> sparse.csr_array:
        lengths_m = np.linalg.norm(points[i] - corners[j], axis=1)
        clear = lengths_m < 1e-9
        clear[~clear] = self.sees(points[i[~clear]], corners[j[~clear]])
        # A sparse graph drops a leg of no length.
        entries = (lengths_m[clear] + 1e-12, (i[clear].astype(np.int32), j[clear].astype(np.int32)))
        return sparse.csr_array(entries, shape=(len(points), len(corners)))

    def _grazes(self, points: Array, corners: Indices) -> Mask:
        """Whether the line from a point only touches a corner: both of its edges lie to one side."""
        sight = points - self._corners[corners]
        before, after = polyline.cross(sight, self._before[corners]), polyline.cross(sight, self._after[corners])
        return (before * after >= 0) | (np.minimum(np.abs(before), np.abs(after)) <= 2 * TOLERANCE_M)


def _search(between_corners: sparse.csr_array, links: sparse.csr_array) -> tuple[Array, Indices]:
    """Distances from the linked points to every corner, and each corner's predecessor on the way."""
    graph = sparse.vstack([between_corners, links], format="csr")
    graph.resize((graph.shape[0],) * 2)
    sources = np.arange(between_corners.shape[0], graph.shape[0])
    return dijkstra(graph, indices=sources, return_predecessors=True)


def _reflex_corners(region: shapely.Polygon) -> tuple[Array, Array, Array]:
    """Corners that jut into the region, with unit vectors along their two edges."""
    found = []
    for ring in shapely.get_rings(shapely.orient_polygons(region)):
        corners = polyline.without_repeats(shapely.get_coordinates(ring), 0)[:-1]
        before, after = (np.roll(corners, shift, axis=0) - corners for shift in (1, -1))
        before, after = (edge / np.linalg.norm(edge, axis=1, keepdims=True) for edge in (before, after))
        found.append(np.stack([corners, before, after])[:, polyline.cross(before, after) > 0])
    corners, before, after = np.concatenate(found, axis=1)
    return corners, before, after
