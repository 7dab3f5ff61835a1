"""Soundings summed up in the cells of a fixed grid, so that neither size nor cost grows with the survey."""

import math

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.mapping.grid import Grid
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.arrays import Array, Indices, Mask

CELLS = 40_000  # over the area's bounding box
LEAST_CELL_M = 1.0  # about the error of a position
SOUNDING_RADIUS_M = 0.5  # the patch of bottom that one sounding stands for


def grid_over(area: Area, cells: int) -> Grid:
    """A grid of about that many cells, or fewer on a small area."""
    cell_m = max(math.sqrt(area.water.envelope.area / cells), LEAST_CELL_M)
    return Grid.covering(area.frame, np.array(area.water.bounds), cell_m)


class DepthCells:
    """For each cell: the mean position and depth, the least depth, and the box round its shallow soundings.

    Cells are numbered row by row.
    """

    def __init__(self, area: Area, min_depth_m: float) -> None:
        self.grid = grid_over(area, CELLS)
        self.min_depth_m = min_depth_m
        count = math.prod(self.grid.shape)
        self.least_m = np.full(count, np.inf)
        self._sums = np.zeros((count, 3))
        self._counts = np.zeros(count)
        self._shallow_south_west = np.full((count, 2), np.inf)
        self._shallow_north_east = np.full((count, 2), -np.inf)

    def add(self, soundings: Soundings) -> None:
        if not len(soundings):
            return
        rows = np.column_stack([self.grid.frame.to_metres(soundings.lat_lon), soundings.depth_m])
        west, south, east, north = self.grid.bounds
        rows = rows[((rows > [west, south, -np.inf]) & (rows < [east, north, np.inf])).all(axis=1)]
        cells = self.cells_of(rows)
        np.add.at(self._sums, cells, rows)
        np.add.at(self._counts, cells, 1)
        np.minimum.at(self.least_m, cells, rows[:, 2])
        shallow = rows[:, 2] < self.min_depth_m
        np.minimum.at(self._shallow_south_west, cells[shallow], rows[shallow, :2])
        np.maximum.at(self._shallow_north_east, cells[shallow], rows[shallow, :2])

    @property
    def is_sounded(self) -> Mask:
        return self._counts > 0

    @property
    def is_shallow(self) -> Mask:
        return self.least_m < self.min_depth_m

    def means(self) -> Array:
        """A row of east, north and depth for each sounded cell."""
        return self._sums[self.is_sounded] / self._counts[self.is_sounded, None]

    def places(self) -> Array:
        """For each cell, the mean position of its soundings, or else its centre."""
        places = self.grid.centres().reshape(-1, 2)
        places[self.is_sounded] = self.means()[:, :2]
        return places

    def nearest_sounded(self) -> tuple[Array, Indices]:
        """For each cell, the distance to the nearest sounded cell, and that cell. There must be one."""
        shape = self.grid.shape
        distances, nearest = distance_transform_edt(~self.is_sounded.reshape(shape), return_indices=True)
        return self.grid.cell_m * distances.ravel(), np.ravel_multi_index(tuple(nearest.reshape(2, -1)), shape)

    def shallow_patches(self) -> shapely.Geometry:
        """Boxes that hold every shallow sounding."""
        south_west = self._shallow_south_west[self.is_shallow] - SOUNDING_RADIUS_M
        north_east = self._shallow_north_east[self.is_shallow] + SOUNDING_RADIUS_M
        return shapely.union_all(shapely.box(*south_west.T, *north_east.T))

    def cells_of(self, points: Array) -> Indices:
        """The cell of each point, or the nearest one."""
        rows = (self.grid.north_m - points[:, 1]) // self.grid.cell_m
        columns = (points[:, 0] - self.grid.west_m) // self.grid.cell_m
        return np.ravel_multi_index((rows.astype(int), columns.astype(int)), self.grid.shape, mode="clip")
