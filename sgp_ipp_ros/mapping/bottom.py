"""A known bottom, for simulators to sound and for judging their maps."""

from dataclasses import dataclass

import numpy as np

from sgp_ipp_ros.mapping.grid import Grid
from sgp_ipp_ros.support.arrays import Array


@dataclass(frozen=True)
class Bottom:
    grid: Grid
    depth_m: Array

    def at(self, east_north: Array) -> Array:
        return self.grid.interpolate(self.depth_m, east_north)

    def rmse_m(self, east_north: Array, depth_m: Array) -> float:
        return float(np.sqrt(np.mean((depth_m - self.at(east_north)) ** 2)))
