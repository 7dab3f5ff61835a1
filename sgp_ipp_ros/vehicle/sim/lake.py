"""A made-up lake with an island, a smooth basin and a patch of rocks."""

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon, LocalFrame
from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.mapping.grid import Grid
from sgp_ipp_ros.support.arrays import Array

CENTRE = LatLon(47.0, 8.0)


def synthetic_lake(seed: int = 0) -> tuple[Area, Bottom]:
    rng, frame = np.random.default_rng(seed), LocalFrame(CENTRE)
    shore = _blob(rng, 44) * (115, 75)
    island = _blob(rng, 14) * (17, 12) + rng.uniform((-35, -10), (-15, 10))
    area = Area.from_polygons([[frame.to_degrees(shore), frame.to_degrees(island)]])

    grid = Grid.covering(area.frame, np.array(area.water.buffer(20).bounds), 1.0)
    centres = grid.centres()
    offshore_m = shapely.distance(area.water.boundary, shapely.points(centres))
    offshore_m *= shapely.contains_xy(area.water, *np.moveaxis(centres, -1, 0))
    basin = np.tanh(gaussian_filter(offshore_m, 7) / 25)
    rockiness = np.exp(-0.5 * np.sum(((centres - rng.uniform((35, -15), (55, 15))) / 28) ** 2, axis=-1))
    swell, rocks = (_noise(rng, grid.shape, cells) for cells in (22, 6))
    return area, Bottom(grid, (1 + basin * (7 + swell + 1.4 * rockiness * rocks)).clip(min=0.6))


def _blob(rng: np.random.Generator, corners: int) -> Array:
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radii = 1 + sum(rng.uniform(0.1, 0.3) / lobes * np.cos(lobes * angles + rng.uniform(0, 7)) for lobes in range(2, 6))
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def _noise(rng: np.random.Generator, shape: tuple[int, int], cells: float) -> Array:
    field = gaussian_filter(rng.standard_normal(shape), cells, mode="wrap")
    return (field - field.mean()) / field.std()
