"""What it costs a vehicle to follow waypoints."""

from typing import Protocol

import numpy as np

from sgp_ipp_ros.support.arrays import Array


class Motion(Protocol):
    def cost(self, waypoints: Array) -> tuple[float, Array]:
        """The share of the budget that the path takes, in metres, and its gradient."""


class StraightLegs:
    def cost(self, waypoints: Array) -> tuple[float, Array]:
        legs = np.diff(waypoints, axis=0)
        lengths = np.linalg.norm(legs, axis=1, keepdims=True)
        headings = legs / lengths.clip(min=1e-12)
        return float(lengths.sum()), -np.diff(headings, axis=0, prepend=0, append=0)
