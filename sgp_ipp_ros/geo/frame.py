"""Degrees at the edges, metres east and north inside."""

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PlainSerializer, PlainValidator
from pyproj import Transformer
from pyproj.exceptions import ProjError

from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

DECIMALS = 8  # of a degree in every file: about a millimetre
MAX_REACH_M = 200_000.0  # from the origin, where the frame's scale is off by less than 0.02%


class LatLon(NamedTuple):
    lat_deg: float
    lon_deg: float

    def __str__(self) -> str:
        return f"{self.lat_deg:.{DECIMALS}f},{self.lon_deg:.{DECIMALS}f}"

    @classmethod
    def parse(cls, given: Any) -> "LatLon":
        """From "LAT,LON" or a pair of numbers."""
        try:
            lat_deg, lon_deg = map(float, given.split(",") if isinstance(given, str) else given)
        except (TypeError, ValueError):
            raise ValueError("should be LAT,LON in decimal degrees") from None
        if not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180):
            raise ValueError("should be LAT,LON with a latitude within ±90 and a longitude within ±180")
        return cls(lat_deg, lon_deg)


Position = Annotated[LatLon, PlainValidator(LatLon.parse), PlainSerializer(list)]


def unwrap(lon_deg: ArrayLike, near_deg: float) -> Array:
    """The same longitudes within half a turn of `near_deg`, so that the date line is no seam."""
    given = np.asarray(lon_deg, dtype=float)
    return given - 360 * np.round((given - near_deg) / 360)


def to_wgs84(crs: str, x_y: Array) -> Array:
    """(lat, lon) rows from (easting, northing) or (lon, lat) rows of another system."""
    try:
        transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except ProjError:
        raise InputError(f"the coordinate system {crs[:60]!r} is unknown. Name one such as EPSG:32632.") from None
    return np.column_stack(transformer.transform(*x_y.T.tolist()))[:, ::-1]


class LocalFrame:
    """An azimuthal equidistant projection: no distance in it is shorter than on the water."""

    def __init__(self, origin: LatLon) -> None:
        self.origin = origin
        self._projection = f"+proj=aeqd +lat_0={origin.lat_deg:.9f} +lon_0={origin.lon_deg:.9f}"
        self._transformer = Transformer.from_pipeline(f"{self._projection} +ellps=WGS84")

    @classmethod
    def around(cls, lat_lon: ArrayLike) -> "LocalFrame":
        lat_deg, lon_deg = np.reshape(lat_lon, (-1, 2)).T
        lon_deg = unwrap(lon_deg, lon_deg[0])
        middle_lon = unwrap((lon_deg.min() + lon_deg.max()) / 2, 0)
        frame = cls(LatLon(float(lat_deg.min() + lat_deg.max()) / 2, float(middle_lon)))
        corners = [[lat, lon] for lat in (lat_deg.min(), lat_deg.max()) for lon in (lon_deg.min(), lon_deg.max())]
        if not np.abs(frame.to_metres(corners)).max() <= MAX_REACH_M:
            raise InputError(
                f"the positions span more than the limit of {2 * MAX_REACH_M / 1000:.0f} km. "
                "Remove stray ones, or work on one site at a time."
            )
        return frame

    @property
    def crs(self) -> str:
        return f"{self._projection} +datum=WGS84 +units=m"

    def to_metres(self, lat_lon: ArrayLike) -> Array:
        return self._transform(np.asarray(lat_lon, dtype=float)[..., ::-1], "FORWARD")

    def to_degrees(self, east_north: ArrayLike) -> Array:
        return self._transform(np.asarray(east_north, dtype=float), "INVERSE")[..., ::-1]

    def _transform(self, points: Array, direction: str) -> Array:
        x, y = points.reshape(-1, 2).T
        if len(x) == 1:  # pyproj takes an array of one for a scalar, which numpy deprecates
            x, y = x[0], y[0]
        return np.stack(self._transformer.transform(x, y, direction=direction), axis=-1).reshape(points.shape)
