"""The water to survey: polygons and circles in degrees become one shape in metres."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from sgp_ipp_ros.geo.frame import LatLon, LocalFrame, unwrap
from sgp_ipp_ros.geo.shapes import polygons_of
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

MAX_VERTICES = 200_000
MAX_LATITUDE_DEG = 89.0
CIRCLE_SIDES = 64
STRAIGHT_EDGE_DEG = 0.003  # shorter edges bow by millimetres


class Zone(NamedTuple):
    """A polygon or a circle of a fence, to stay inside or to keep out of."""

    inclusion: bool
    points: Array
    """(lat, lon) rows: a polygon's vertices, or a circle's centre."""
    radius_m: float | None = None

    @property
    def is_circle(self) -> bool:
        return self.radius_m is not None

    @property
    def ring(self) -> Array:
        if self.radius_m is None:
            return self.points
        return circle_ring(LatLon(*self.points[0]), self.radius_m, self.inclusion)


@dataclass(frozen=True)
class Area:
    """Water, as a polygon or several with holes, in the metres of `frame`."""

    frame: LocalFrame
    water: shapely.Geometry
    cut_from: "Area | None" = field(default=None, compare=False, repr=False)
    """The area as it was drawn, if shoals or the autopilot's fence have left only this much of it."""
    working: shapely.Geometry | None = field(default=None, compare=False, repr=False)
    """Where paths may stop, if the rest of the water is only to be passed through on the way to or from there."""
    zones: tuple[Zone, ...] = field(default=(), compare=False, repr=False)
    """The fence that it was read from or fitted as, kept so that circles can be written as circles again."""

    @classmethod
    def from_polygons(cls, polygons: Sequence[Sequence[ArrayLike]]) -> "Area":
        """The union of polygons, each a list of (lat, lon) rings: its shore, then its islands."""
        if not polygons:
            raise InputError("there is no polygon. Draw the area as a closed polygon.")
        rings = iter(_shapes([ring for polygon in polygons for ring in polygon]))
        shapes = [[next(rings) for _ in polygon] for polygon in polygons]
        parts = np.array([shore - shapely.union_all(islands) for shore, *islands in shapes])
        inner = np.unique(shapely.STRtree(parts).query(parts, "contains_properly")[1])
        if len(inner):
            log.warning(f"{len(inner)} of the polygons lie within another, and are taken as islands.")
        return cls._project(shapely.union_all(np.delete(parts, inner)) - shapely.union_all(parts[inner]))

    @classmethod
    def from_zones(cls, inclusions: Sequence[ArrayLike], exclusions: Sequence[ArrayLike]) -> "Area":
        """A fence of (lat, lon) rings as ArduPilot reads it: inside every inclusion and outside every exclusion."""
        if not inclusions:
            raise InputError("the fence has no inclusion zone. Draw an inclusion polygon or circle round the water.")
        shapes = _shapes([*inclusions, *exclusions])
        inside = shapely.intersection_all(shapes[: len(inclusions)])
        if inside.area == 0:
            log.warning("The inclusion zones share no water, so each counts as a part of the area.")
            inside = shapely.union_all(shapes[: len(inclusions)])
        return cls._project(inside - shapely.union_all(shapes[len(inclusions) :]))

    @classmethod
    def from_fence(cls, zones: Sequence[Zone]) -> "Area":
        """As `from_zones`, with circles too."""
        inclusions = [zone.ring for zone in zones if zone.inclusion]
        exclusions = [zone.ring for zone in zones if not zone.inclusion]
        area = cls.from_zones(inclusions, exclusions)
        return replace(area, zones=tuple(zones)) if any(zone.is_circle for zone in zones) else area

    @classmethod
    def _project(cls, lon_lat: shapely.Geometry) -> "Area":
        if lon_lat.area == 0:
            raise InputError("no water is left between the shore and the exclusions. Check the polygons.")
        lon_lat = shapely.MultiPolygon(polygons_of(lon_lat))
        frame = LocalFrame.around(shapely.get_coordinates(lon_lat)[:, ::-1])
        # Programs differ on whether a long edge is straight on the water or in degrees: keep what both call water.
        straight, bowed = (
            shapely.make_valid(shapely.transform(shape, lambda points: frame.to_metres(points[:, ::-1])))
            for shape in (lon_lat, lon_lat.segmentize(STRAIGHT_EDGE_DEG))
        )
        water = straight if straight.buffer(-0.005).within(bowed) else straight & bowed
        return cls(frame, shapely.union_all(polygons_of(water)))

    @property
    def whole(self) -> "Area":
        return self.cut_from or self

    def cut_to(self, water: shapely.Geometry) -> "Area":
        """A part of this area, which remembers the whole."""
        return Area(self.frame, water, self.whole, self.working)

    def holds(self, point: Array) -> bool:
        return bool(shapely.intersects_xy(self.water, *point))

    def in_frame(self, frame: LocalFrame) -> "Area":
        water = shapely.transform(self.water, lambda points: frame.to_metres(self.frame.to_degrees(points)))
        return Area(frame, water, zones=self.zones)

    def part_near(self, point: Array) -> "Area":
        return Area(self.frame, min(polygons_of(self.water), key=shapely.Point(point).distance), zones=self.zones)

    def polygons(self) -> list[list[Array]]:
        """What `from_polygons` takes."""
        return [
            [self.frame.to_degrees(shapely.get_coordinates(ring)) for ring in shapely.get_rings(part)]
            for part in polygons_of(self.water)
        ]


def circle_ring(centre: LatLon, radius_m: float, inclusion: bool) -> Array:
    """A polygon that errs on the safe side: within an inclusion circle, and round an exclusion circle."""
    if not 0 < radius_m < np.inf:
        raise InputError(f"a circle has a radius of {radius_m} m. Give it a positive one.")
    angles = np.linspace(0, 2 * np.pi, CIRCLE_SIDES, endpoint=False)
    reach_m = radius_m if inclusion else radius_m / np.cos(np.pi / CIRCLE_SIDES)
    return LocalFrame(centre).to_degrees(reach_m * np.column_stack([np.cos(angles), np.sin(angles)]))


def _shapes(rings: Sequence[ArrayLike]) -> list[shapely.Polygon]:
    """Valid polygons in (lon, lat), all on the same side of the date line."""
    arrays = [np.asarray(ring, dtype=float) for ring in rings]
    if sum(map(len, arrays)) > MAX_VERTICES:
        raise InputError(f"the area has more than the limit of {MAX_VERTICES:,} vertices. Simplify it.")
    return [_shape(ring, arrays[0]) for ring in arrays]


def _shape(ring: Array, first: Array) -> shapely.Polygon:
    if len(np.unique(ring, axis=0)) < 3:
        raise InputError("a polygon has fewer than three corners. Draw it again.")
    if not (np.abs(ring) <= [MAX_LATITUDE_DEG, 360]).all():
        raise InputError(
            f"a corner is not in degrees within ±{MAX_LATITUDE_DEG:.0f} of latitude. Export the area in WGS 84 "
            "(EPSG:4326), and check the order of latitude and longitude."
        )
    shape = shapely.Polygon(np.column_stack([unwrap(ring[:, 1], first[0, 1]), ring[:, 0]]))
    if shape.is_valid:
        return shape
    reason = shapely.is_valid_reason(shape)
    if reason.startswith("Ring Self-intersection"):  # it only touches itself, as shapes traced from a raster do
        return shapely.make_valid(shape, method="structure")
    lon_deg, lat_deg = map(float, reason.partition("[")[2].rstrip("]").split()[:2])
    raise InputError(f"the outline crosses itself near {LatLon(lat_deg, lon_deg)}. Move the corners there apart.")
