"""Depths with their positions and times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sgp_ipp_ros.support.arrays import Array, Indices, Mask
from sgp_ipp_ros.support.errors import InputError

DEPTH = "depth"


class Sample(NamedTuple):
    lat_deg: float
    lon_deg: float
    depth_m: float
    time_s: float = math.nan
    position_sigma_m: float = math.nan


@dataclass(frozen=True)
class Soundings:
    """Columns of equal length, in the order logged. Depth is positive down, and what is unknown is NaN."""

    lat_deg: Array
    lon_deg: Array
    depth_m: Array
    time_s: Array
    position_sigma_m: Array
    quantity: str = DEPTH
    """What `depth_m` holds, if it is something else, such as a temperature."""

    @classmethod
    def of(cls, samples: Sequence[Sequence[float]] | Array, quantity: str = DEPTH) -> "Soundings":
        """From rows of latitude, longitude and depth, and perhaps time and the position's uncertainty."""
        rows = np.full((len(samples), len(Sample._fields)), np.nan)
        if len(samples):
            rows[:, : len(samples[0])] = samples
        lat_deg, lon_deg, depth_m, time_s, position_sigma_m = rows.T
        return cls(lat_deg, lon_deg, depth_m, time_s, position_sigma_m, quantity)

    @classmethod
    def join(cls, parts: Sequence["Soundings"]) -> "Soundings":
        quantities = sorted({part.quantity for part in parts if len(part)}) or [DEPTH]
        if len(quantities) > 1:
            raise InputError(f"the logs hold {' and '.join(quantities)}. Give logs of one quantity.")
        return cls.of(np.vstack([part.rows for part in parts]) if parts else [], *quantities)

    @property
    def unit(self) -> str:
        return unit_of(self.quantity)

    @property
    def rows(self) -> Array:
        return np.column_stack([self.lat_deg, self.lon_deg, self.depth_m, self.time_s, self.position_sigma_m])

    @property
    def lat_lon(self) -> Array:
        return np.column_stack([self.lat_deg, self.lon_deg])

    def __len__(self) -> int:
        return len(self.depth_m)

    def __getitem__(self, rows: Mask | Indices | slice) -> "Soundings":
        return Soundings.of(self.rows[rows], self.quantity)


def unit_of(quantity: str) -> str:
    return "m" if quantity == DEPTH else ""
