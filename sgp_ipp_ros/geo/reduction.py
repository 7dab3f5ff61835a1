"""Fewer vertices for a polygon, by cutting the smallest triangles off it.

This is Visvalingam and Whyatt's simplification, but the polygon never grows. A convex vertex is dropped. Round a
reflex one, an edge is dropped instead, and its neighbours are extended until they meet.
"""

import heapq
import itertools
from typing import Any, NamedTuple

import numpy as np
import shapely

from sgp_ipp_ros.geo import polyline

TOUCH_M = 1e-6  # a vertex this near to a triangle is in its way
KEEP_TOLERANCE_M = 0.001  # so that a cut may run along the edge of what must be kept


def vertex_count(polygon: shapely.Polygon) -> int:
    return int(shapely.get_num_coordinates(polygon)) - len(polygon.interiors) - 1


def reduce_inwards(
    polygon: shapely.Polygon, most_vertices: int, keep: shapely.Geometry | None = None
) -> shapely.Polygon | None:
    """A polygon inside this one that has few enough vertices and still holds `keep`, or None if none is found."""
    if vertex_count(polygon) <= most_vertices:
        return polygon
    if 3 * (1 + len(polygon.interiors)) > most_vertices:
        return None
    rings = _Rings(polygon, keep)
    while rings.vertices > most_vertices:
        if not rings.cut_down_to(most_vertices):
            return None
    reduced = rings.polygon()
    return reduced if reduced.is_valid else None


class _Cut(NamedTuple):
    """One vertex fewer: `dropped` goes, and the vertex after it moves to `moved_to`."""

    area_m2: float
    order: int
    dropped: int
    moved_to: complex
    triangle: tuple[complex, complex, complex]
    vertices: tuple[int, int, int, int]
    """From the one before `dropped`. They bound the cut, and so are not in its way."""
    places: tuple[complex, ...]
    """Where those were, which shows whether the cut is out of date."""


class _Rings:
    """A polygon's rings as linked lists, with the inside on the left. Points are complex numbers."""

    def __init__(self, polygon: shapely.Polygon, keep: shapely.Geometry | None) -> None:
        self._places: list[complex] = []
        self._next: list[int] = []
        self._previous: list[int] = []
        self._ring_of: list[int] = []
        self._sizes: list[int] = []
        for ring in shapely.get_rings(shapely.orient_polygons(polygon)):
            corners = polyline.without_repeats(shapely.get_coordinates(ring), 0)[:-1]
            numbers = len(self._places) + np.arange(len(corners))
            self._places += (corners[:, 0] + 1j * corners[:, 1]).tolist()
            self._next += np.roll(numbers, -1).tolist()
            self._previous += np.roll(numbers, 1).tolist()
            self._ring_of += [len(self._sizes)] * len(corners)
            self._sizes.append(len(corners))
        self._array = np.array(self._places)  # the same, with NaN for those dropped
        self._keep = None if keep is None else keep.buffer(-KEEP_TOLERANCE_M)
        shapely.prepare(self._keep)
        self._order = itertools.count()

    @property
    def vertices(self) -> int:
        return sum(self._sizes)

    def cut_down_to(self, most_vertices: int) -> bool:
        """Make the cheapest cuts that nothing is in the way of. Returns whether there were any."""
        before = self.vertices
        queue = [cut for vertex in self._remaining() for cut in self._cuts_at(vertex)]
        heapq.heapify(queue)
        while queue and self.vertices > most_vertices:
            cut = heapq.heappop(queue)
            if self._is_current(cut) and self._is_clear(cut):
                self._make(cut)
                first, _, moved, last = cut.vertices
                for vertex in {self._previous[first], first, moved, last}:
                    for new in self._cuts_at(vertex):
                        heapq.heappush(queue, new)
        return self.vertices < before

    def polygon(self) -> shapely.Polygon:
        rings: list[list[tuple[float, float]]] = [[] for _ in self._sizes]
        for vertex in self._remaining():
            rings[self._ring_of[vertex]].append((self._places[vertex].real, self._places[vertex].imag))
        return shapely.Polygon(rings[0], rings[1:])

    def _remaining(self) -> list[int]:
        return np.flatnonzero(np.isfinite(self._array)).tolist()

    def _window(self, vertex: int) -> tuple[int, int, int, int]:
        following = self._next[vertex]
        return self._previous[vertex], vertex, following, self._next[following]

    def _cuts_at(self, vertex: int) -> list[_Cut]:
        """With the ring running a, b, c, d: dropping the vertex b, and dropping the edge from b to c."""
        vertices = self._window(vertex)
        places = tuple(self._places[one] for one in vertices)
        a, b, c, d = places
        options = []
        turn_b = _cross(b - a, c - b)
        turn_c = _cross(c - b, d - c)
        if turn_b >= -TOUCH_M * abs(c - a):
            options.append((c, (a, b, c)))
        slant = _cross(b - a, d - c)
        if slant and min(turn_b, turn_c) < 0:
            # The lines meet at a + along_ab (b - a), which is d + along_dc (c - d).
            along_ab = _cross(d - a, d - c) / slant
            along_dc = _cross(b - a, d - a) / slant
            meeting = a + along_ab * (b - a)
            if along_ab > 0 and along_dc > 0 and _cross(c - b, meeting - b) > 0:
                options.append((meeting, (b, c, meeting)))
        return [
            _Cut(abs(_cross(q - p, r - p)) / 2, next(self._order), vertex, moved_to, (p, q, r), vertices, places)
            for moved_to, (p, q, r) in options
        ]

    def _is_current(self, cut: _Cut) -> bool:
        if self._sizes[self._ring_of[cut.dropped]] <= 3 or np.isnan(self._array[cut.dropped]):
            return False
        return cut.places == tuple(self._places[one] for one in self._window(cut.dropped))

    def _is_clear(self, cut: _Cut) -> bool:
        """Whether the triangle holds no other vertex, is crossed by no edge, and spares what must be kept."""
        triangle = shapely.polygons([(corner.real, corner.imag) for corner in cut.triangle])
        if self._keep is not None and self._keep.intersects(triangle):
            return False
        west, south, east, north = triangle.bounds
        x = self._array.real
        y = self._array.imag
        is_near = (x >= west - TOUCH_M) & (x <= east + TOUCH_M) & (y >= south - TOUCH_M) & (y <= north + TOUCH_M)
        drops_an_edge = cut.moved_to != cut.places[2]
        is_near[list(cut.vertices if drops_an_edge else cut.vertices[:3])] = False
        if is_near.any() and shapely.dwithin(triangle, shapely.points(x[is_near], y[is_near]), TOUCH_M).any():
            return False
        return not (drops_an_edge and self._is_crossed(cut))

    def _is_crossed(self, cut: _Cut) -> bool:
        """Whether another edge passes through the tip of a triangle that juts into the polygon."""
        starts = self._array
        ends = starts[self._next]
        b, _, tip = cut.triangle
        straddles_side = _cross(tip - b, starts - b) * _cross(tip - b, ends - b) < 0
        straddles_side[list(cut.vertices[:3])] = False
        starts = starts[straddles_side]
        ends = ends[straddles_side]
        return bool((_cross(ends - starts, b - starts) * _cross(ends - starts, tip - starts) <= 0).any())

    def _make(self, cut: _Cut) -> None:
        first, dropped, moved, _ = cut.vertices
        self._next[first] = moved
        self._previous[moved] = first
        self._places[moved] = cut.moved_to
        self._array[moved] = cut.moved_to
        self._array[dropped] = complex(np.nan, np.nan)
        self._sizes[self._ring_of[dropped]] -= 1


def _cross(u: Any, v: Any) -> Any:
    """The cross product of complex numbers, or of arrays of them."""
    return u.real * v.imag - u.imag * v.real
