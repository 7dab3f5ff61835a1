"""Small operations on shapely polygons."""

from collections.abc import Callable

import numpy as np
import shapely

from sgp_ipp_ros.support.arrays import Array

# Steps of the R2 sequence (Roberts, 2018): any run of it covers a square evenly.
R2_STEPS = np.array([0.7548776662466927, 0.5698402909980532])
MAX_DRAWS = 2_000_000


def polygons_of(shape: shapely.Geometry) -> list[shapely.Polygon]:
    """Its polygons, largest first, without the stray points and lines that overlays leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return sorted((part for part in parts if part.area > 0), key=lambda part: -part.area)


def inset(shape: shapely.Geometry, distance_m: float) -> shapely.Geometry:
    """The part at least `distance_m` from the edge."""
    # A bevel stays outside the circle round a corner, which an arc's chords do not. GEOS smooths by 1% first.
    return shape.buffer(-1.011 * distance_m, join_style="mitre", mitre_limit=1.05)


def simplify_inwards(shape: shapely.Geometry, is_simple: Callable[[shapely.Geometry], bool]) -> shapely.Geometry:
    """Give up as little of the shape as it takes to pass the test, and never add to it. The result may be empty."""
    simpler, tolerance_m = shape, np.sqrt(shape.area) / 1e5
    while not simpler.is_empty and not (is_simple(simpler) and shape.covers(simpler)):
        simpler = shape.buffer(-1.1 * tolerance_m, join_style="mitre", mitre_limit=2).simplify(tolerance_m)
        tolerance_m *= 1.25
    return simpler


def nearest_points(shape: shapely.Geometry, points: Array) -> Array:
    """For each point, itself if the shape holds it, and otherwise the nearest point of the shape."""
    nearest = points.copy()
    outside = ~shapely.intersects_xy(shape, points[:, 0], points[:, 1])
    if outside.any():
        nearest[outside] = shapely.get_coordinates(shapely.shortest_line(shape, shapely.points(points[outside])))[::2]
    return nearest


def spread_points(shape: shapely.Geometry, count: int, rng: np.random.Generator) -> Array:
    """About `count` points that cover the shape evenly, and at least one."""
    box = shapely.oriented_envelope(shape)
    origin, along, _, across = shapely.get_coordinates(box)[:4]
    draws = min(round(count * box.area / shape.area), MAX_DRAWS)
    # A square keeps the sequence even in both directions, however long the box is.
    sides = np.array([along - origin, across - origin])
    lengths = np.linalg.norm(sides, axis=1)
    stretch = lengths.max() / lengths
    unit = (rng.random(2) + np.arange(min(round(draws * stretch.prod()), MAX_DRAWS))[:, None] * R2_STEPS) % 1 * stretch
    points = origin + unit[(unit < 1).all(axis=1)] @ sides
    inside = points[shapely.contains_xy(shape, points[:, 0], points[:, 1])]
    return inside if len(inside) else shapely.get_coordinates(shape.representative_point())
