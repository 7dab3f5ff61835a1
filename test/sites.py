"""Made-up sites, and a judge of paths that shares no code with the product."""

import json
from dataclasses import dataclass

import numpy as np
import rasterio
import shapely
from hypothesis import strategies as st
from pyproj import Geod, Proj

from sgp_ipp_ros.geo import Area
from sgp_ipp_ros.soundings import Soundings

PLACES = [(47.0, 8.0), (-33.9, 151.2), (0.0005, -0.0005), (-16.8, 180.0), (82.5, -62.3)]


@dataclass(frozen=True)
class Site:
    """Water drawn in metres round a place."""

    water: shapely.Geometry
    place: tuple[float, float] = PLACES[0]

    @property
    def projection(self):
        return Proj(proj="tmerc", lat_0=self.place[0], lon_0=self.place[1], ellps="WGS84")

    def degrees(self, points):
        lon, lat = self.projection(*np.array(points, dtype=float).T, inverse=True)
        return np.stack([lat, lon], axis=-1)

    def metres(self, lat_lon):
        lat, lon = np.array(lat_lon, dtype=float).T
        return np.stack(self.projection(lon, lat), axis=-1)

    @property
    def area(self):
        parts = shapely.get_parts(self.water)
        return Area.from_polygons([[self.degrees(ring.coords) for ring in shapely.get_rings(part)] for part in parts])

    def write(self, file):
        in_degrees = shapely.transform(self.water, lambda points: self.degrees(points)[:, ::-1])
        file.write_text(json.dumps(in_degrees.__geo_interface__))
        return file

    def write_bottom(self, file):
        west, south, east, north = self.water.buffer(20).bounds
        y, x = np.mgrid[north - 0.5 : south : -1, west + 0.5 : east]
        layout = {"height": len(y), "width": len(y.T), "count": 1, "dtype": "float32", "crs": self.projection.crs}
        with rasterio.open(file, "w", transform=rasterio.Affine(1, 0, west, 0, -1, north), **layout) as raster:
            raster.write(bottom(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape), 1)
        return file

    def arguments(self, folder):
        return {"area": self.write(folder / "area.geojson"), "bottom": self.write_bottom(folder / "bottom.tif")}

    def text(self, point):
        return "{:.8f},{:.8f}".format(*self.degrees(point))

    def sounded(self, points, depth=None, noise=0.02):
        points = np.array(points, dtype=float)
        depths = (depth or bottom)(points) + noise * np.random.default_rng(0).standard_normal(len(points))
        return Soundings.of(np.column_stack([self.degrees(points), depths]))

    def judge(self, lat_lon, budget, margin, docks=(False, False)):
        """Assert that the path is legal, and return its length."""
        line = shapely.LineString(self.metres(lat_lon))
        assert self.water.buffer(0.02 if any(docks) else 1e-3).covers(line)
        inner = line.coords[int(docks[0]) : len(line.coords) - int(docks[1])]
        assert self.water.boundary.distance(shapely.LineString(inner + inner[-1:])) >= margin
        length = Geod(ellps="WGS84").line_length(*np.array(lat_lon)[:, ::-1].T)
        assert length <= budget
        return length


POND = Site(shapely.box(0, 0, 120, 80) - shapely.box(50, 30, 70, 50))


def bottom(points):
    east, north = np.array(points).T
    return 5 + np.sin(east / 17) + np.cos(north / 11) + 0.5 * np.sin((east + north) / 7)


def along(corners, step=1.0):
    line = shapely.LineString(corners)
    return shapely.get_coordinates(shapely.line_interpolate_point(line, np.arange(0, line.length, step)))


def lanes(width, height, count, step=1.0):
    rows = [[(5, y), (width - 5, y)][:: (-1) ** i] for i, y in enumerate(np.linspace(8, height - 8, count))]
    return along(np.vstack(rows), step)


@st.composite
def lakes(draw):
    """Concave, with islands and thin jetties, at any size and place."""
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    radius, corners = draw(st.sampled_from([30, 150, 1500])), draw(st.integers(5, 24))
    angles = (np.arange(corners) + rng.uniform(0, 0.8, corners)) * 2 * np.pi / corners
    reach = radius * rng.uniform(0.35, 1, corners)
    water = shapely.Polygon(np.column_stack([reach * np.cos(angles), reach * np.sin(angles)]))
    for _ in range(draw(st.integers(0, 3))):
        water -= shapely.Point(rng.uniform(-0.5, 0.5, 2) * radius).buffer(rng.uniform(0.03, 0.15) * radius, quad_segs=2)
    if draw(st.booleans()):
        water -= shapely.LineString(rng.uniform(-0.5, 0.5, (2, 2)) * radius).buffer(0.05, cap_style="flat")
    return Site(max(shapely.get_parts(water), key=lambda part: part.area), draw(st.sampled_from(PLACES)))
