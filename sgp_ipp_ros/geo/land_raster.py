"""A quick test that finds most of the legs which leave a region, so that few need the exact one."""

import numpy as np
import shapely

from sgp_ipp_ros.support.arrays import Array, Mask

CELLS = 250_000  # over the region's bounding box
PROBES = 40  # points that are tried on each leg
GOLDEN_STEP = 0.6180339887498949  # its multiples, less their whole parts, spread evenly between 0 and 1


class LandRaster:
    """The cells of a grid that lie wholly outside a region."""

    def __init__(self, region: shapely.Polygon) -> None:
        self._south_west = np.array(region.bounds[:2])
        size_m = np.array(region.bounds[2:]) - self._south_west
        self._cell_m = np.sqrt(size_m.prod() / CELLS)
        self._shape = (size_m // self._cell_m).astype(int) + 1
        east, north = self._south_west[:, None, None] + self._cell_m * (np.indices(self._shape) + 0.5)
        # Every point of a cell is within 0.71 cells of its centre.
        near_region = region.buffer(0.8 * self._cell_m, quad_segs=4)
        self._is_land = ~shapely.intersects_xy(near_region, east, north)

    def blocks(self, starts: Array, ends: Array) -> Mask:
        """Whether each leg is seen to cross land. One that is not may still leave the region."""
        blocked = np.ones(len(starts), dtype=bool)
        legs = np.arange(len(starts))
        origins = (starts - self._south_west) / self._cell_m
        spans = (ends - starts) / self._cell_m
        for share in (0.5 + GOLDEN_STEP * np.arange(PROBES)) % 1:
            cells = (origins + share * spans).astype(int).clip(0, self._shape - 1)
            undecided = ~self._is_land[cells[:, 0], cells[:, 1]]
            legs = legs[undecided]
            origins = origins[undecided]
            spans = spans[undecided]
        blocked[legs] = False
        return blocked
