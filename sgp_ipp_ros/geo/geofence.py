"""Fitting an area into the fence that ArduPilot can store, for files and uploads alike."""

from collections.abc import Iterator, Sequence

import shapely

from sgp_ipp_ros.geo import corridors
from sgp_ipp_ros.geo.area import Area, Zone
from sgp_ipp_ros.geo.reduction import reduce_inwards, vertex_count
from sgp_ipp_ros.geo.shapes import polygons_of, simplify_inwards
from sgp_ipp_ros.support.arrays import Array

MAX_VERTICES = 70  # as ArduPilot's manual has it. A circle counts as one.
# The store of most boards (StorageManager.cpp), and what AC_PolyFence_loader.cpp puts in it.
STORE_BYTES = 672
OVERHEAD_BYTES = 5  # the header and the end mark
POLYGON_BYTES = 2
VERTEX_BYTES = 8
CIRCLE_BYTES = 13
MOST_REDUCED_VERTICES = 6000  # an outline with more is first simplified in a quicker way
ERODED_VERTICES = (8 * MAX_VERTICES, 4 * MAX_VERTICES, 2 * MAX_VERTICES, MAX_VERTICES)  # see `largest_fence`
CORRIDOR_WIDTHS = (0.25, 0.05, 0.01, 0.0)  # tried in turn, as shares of the side of a square that holds the path
SAME_M = 0.05  # two outlines this close are the same, but for rounding and projection


def fits(zones: Sequence[Zone]) -> bool:
    """Whether the autopilot has room for them."""
    return sum(len(zone.points) for zone in zones) <= MAX_VERTICES and _bytes(zones) <= STORE_BYTES


def exact_fence(part: Area) -> list[Zone]:
    """The zones of an area in one part, however many vertices they have. Circles stay circles."""
    return _drawn_zones(part) or _polygon_zones(part, part.water)


def simplified_fence(part: Area, keep: shapely.Geometry | None = None) -> list[Zone] | None:
    """Zones that fit, lie inside an area in one part, and hold the water `keep`. None if none are found."""
    zones = exact_fence(part)
    if fits(zones):
        return zones
    circles = [zone for zone in zones if zone.is_circle]
    return _reduced(part, _outline(part, zones), circles, keep)


def largest_fence(part: Area) -> list[Zone] | None:
    """As `simplified_fence`, but it tries harder, and may give up much of the water.

    Dropping vertices never joins an island to the shore. Eroding the water does, so that is tried first too.
    """
    zones = exact_fence(part)
    if fits(zones):
        return zones
    found = [simplified_fence(part)]
    for most in ERODED_VERTICES:
        found += [_reduced(part, eroded, [], None) for eroded in _eroded(part.water, most)]
    return max(filter(None, found), key=lambda zones: area_within(zones, part).water.area, default=None)


def corridor_fence(part: Area, path: Array, margin_m: float) -> list[Zone] | None:
    """Zones that fit, lie inside the area, and leave a path all the margin that the area leaves it."""
    line = corridors.line_through(path)
    # The chords of a buffer's arcs fall short of its radius by 0.5%.
    keep = line.buffer(1.006 * margin_m + 0.01) & part.water
    keep = shapely.MultiPolygon([piece for piece in polygons_of(keep) if piece.distance(line) < SAME_M])
    zones = simplified_fence(part, keep)
    if zones:
        return zones
    for outline in _corridors(part, line, margin_m):
        zones = _reduced(part, outline, [], keep)
        if zones:
            return zones
    return None


def area_within(zones: Sequence[Zone], part: Area) -> Area:
    """The water of a fence as it will be read back, in the frame of the area that it was fitted to."""
    fenced = Area.from_fence(zones).in_frame(part.frame)
    water = max(polygons_of(fenced.water), key=lambda piece: (piece & part.water).area)
    return Area(part.frame, water, zones=tuple(zones))


def _bytes(zones: Sequence[Zone]) -> int:
    each = [CIRCLE_BYTES if zone.is_circle else POLYGON_BYTES + VERTEX_BYTES * len(zone.points) for zone in zones]
    return OVERHEAD_BYTES + sum(each)


def _drawn_zones(part: Area) -> list[Zone]:
    """Those of the zones that the area was read from which bound this part, if they do so alone."""
    zones = []
    inner = part.water.buffer(-SAME_M)
    for zone in part.zones:
        shape = shapely.make_valid(shapely.Polygon(part.frame.to_metres(zone.ring)))
        if zone.inclusion:
            is_bound = (inner - shape).area <= SAME_M * shape.length
        else:
            is_bound = shape.distance(part.water) <= SAME_M
        if is_bound:
            zones.append(zone)
    if not any(zone.inclusion for zone in zones):
        return []
    differing = area_within(zones, part).water ^ part.water
    return zones if differing.buffer(-SAME_M).is_empty else []


def _polygon_zones(part: Area, polygon: shapely.Polygon) -> list[Zone]:
    (rings,) = Area(part.frame, polygon).polygons()
    return [Zone(index == 0, ring[:-1]) for index, ring in enumerate(rings)]


def _outline(part: Area, zones: Sequence[Zone]) -> shapely.Polygon:
    """The polygon that is left to simplify if the circles are kept."""
    polygons = [zone for zone in zones if not zone.is_circle]
    if len(polygons) == len(zones):
        return part.water
    box = part.water.buffer(1).envelope
    return area_within(polygons + _polygon_zones(part, box), part).water


def _reduced(
    part: Area, outline: shapely.Polygon, circles: list[Zone], keep: shapely.Geometry | None
) -> list[Zone] | None:
    if vertex_count(outline) > MOST_REDUCED_VERTICES:
        coarse = _eroded(outline, MOST_REDUCED_VERTICES)
        pieces = polygons_of(shapely.union_all([*coarse, keep]))
        if len(pieces) != 1:
            return None
        outline = pieces[0]
    free_bytes = STORE_BYTES - _bytes(circles) - POLYGON_BYTES * (1 + len(outline.interiors))
    polygon = reduce_inwards(outline, min(MAX_VERTICES - len(circles), free_bytes // VERTEX_BYTES), keep)
    return None if polygon is None else _polygon_zones(part, polygon) + circles


def _eroded(water: shapely.Polygon, most_vertices: int) -> list[shapely.Polygon]:
    """The largest part that is left when the water is shrunk until that has few enough vertices, if there is one."""

    def is_simple(shape: shapely.Geometry) -> bool:
        return vertex_count(polygons_of(shape)[0]) <= most_vertices

    return polygons_of(simplify_inwards(water, is_simple))[:1]


def _corridors(part: Area, line: shapely.Geometry, margin_m: float) -> Iterator[shapely.Polygon]:
    """Ever narrower bands of water along a path, which leave out ever more islands."""
    west, south, east, north = line.bounds
    side_m = max(east - west, north - south)
    for share in CORRIDOR_WIDTHS:
        width_m = 2 * margin_m + 1 + share * side_m
        band = line.buffer(width_m, quad_segs=2) & part.water
        yield min(polygons_of(band), key=line.distance)
