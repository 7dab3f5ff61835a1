"""A known bottom, for simulators to sound and for judging their maps."""

from dataclasses import dataclass

import numpy as np

from sgp_ipp_ros.mapping.grid import Grid
from sgp_ipp_ros.mapping.reconstruction import DepthMap
from sgp_ipp_ros.support.arrays import Array


@dataclass(frozen=True)
class Bottom:
    grid: Grid
    depth_m: Array

    def at(self, east_north: Array) -> Array:
        return self.grid.interpolate(self.depth_m, east_north)

    def rmse_m(self, depth_map: DepthMap) -> float:
        truth_m = self.at(self.grid.frame.to_metres(depth_map.lat_lon))
        return float(np.sqrt(np.mean((depth_map.depth_m[depth_map.mapped] - truth_m) ** 2)))
