"""Square cells in a local frame, in rows from north to south."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt, map_coordinates

from sgp_ipp_ros.geo.frame import LocalFrame
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

MAX_CELLS = 25_000_000


@dataclass(frozen=True)
class Grid:
    frame: LocalFrame
    west_m: float
    north_m: float
    cell_m: float
    shape: tuple[int, int]

    @classmethod
    def covering(cls, frame: LocalFrame, bounds: Array, cell_m: float) -> "Grid":
        """Over (west, south, east, north)."""
        west, south = np.floor(bounds[:2] / cell_m)
        east, north = np.floor(bounds[2:] / cell_m) + 1
        cells = (east - west) * (north - south)
        if cells > MAX_CELLS:
            raise InputError(
                f"cells of {cell_m:g} m make more than the limit of {MAX_CELLS:,}. "
                f"Raise the cell size to {1.1 * cell_m * math.sqrt(cells / MAX_CELLS):.2g} m or more."
            )
        return cls(frame, west * cell_m, north * cell_m, cell_m, (int(north - south), int(east - west)))

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        height_m, width_m = (count * self.cell_m for count in self.shape)
        return self.west_m, self.north_m - height_m, self.west_m + width_m, self.north_m

    def centres(self) -> Array:
        """Shaped (rows, columns, 2)."""
        down_m, across_m = ((np.arange(count) + 0.5) * self.cell_m for count in self.shape)
        return np.stack(np.meshgrid(self.west_m + across_m, self.north_m - down_m, copy=False), axis=-1)

    def interpolate(self, values: Array, points: Array) -> Array:
        """Bilinear between the centres, and level beyond the outermost."""
        east, north = points.reshape(-1, 2).T
        cells = np.array([self.north_m - north, east - self.west_m]) / self.cell_m - 0.5
        return map_coordinates(values, cells, order=1, mode="nearest")


def round_size(exact: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(exact))
    return min((step * decade for step in (1, 2, 5, 10)), key=lambda size: abs(math.log(size / exact)))


def filled(values: Array) -> Array:
    """With each NaN replaced by the nearest number."""
    return values[tuple(distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True))]
