"""Estimating the current from how a boat's track over the ground differs from its heading."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.strides import Stride

RECENT_STRIDES = 300  # ten minutes, so that the estimate follows a turning tide
STEADY_MPS = 0.2  # the most that the speed may change from one stride to the next while cruising
# Weights in the least-squares fit, where a stride's sideways drift has 1.
AHEAD_WEIGHT = 0.3  # lower, since an autopilot may hold its speed over the ground and not through the water
GIVEN_SPEED_WEIGHT = 0.5
GIVEN_CURRENT_WEIGHT = 0.05
CERTAIN_STRIDES = 5.0  # of sideways drift in every direction, after which the given values no longer matter


class CurrentEstimate(NamedTuple):
    current_mps: tuple[float, float]
    """East and north."""
    is_certain: bool
    """Whether the vehicle has run on enough headings to tell the current apart from its own speed."""


def estimate_current(strides: Sequence[Stride], handling: Handling) -> CurrentEstimate:
    """Fit v = s·h + c, for velocity over the ground v, speed through the water s, heading h and current c.

    Across the heading, v and c agree whatever the speed is. Along it they differ by s, which is taken to be constant
    while the boat cruises. What the strides leave open is filled in from `handling`.
    """
    seconds, east_m, north_m, heading_rad, _ = np.reshape(list(strides)[-RECENT_STRIDES:], (-1, len(Stride._fields))).T
    velocity_mps = np.column_stack([east_m, north_m]) / seconds[:, None]
    speed_change_mps = np.diff(np.linalg.norm(velocity_mps, axis=1), prepend=math.inf)
    is_cruising = np.isfinite(heading_rad) & (np.abs(speed_change_mps) < STEADY_MPS)
    velocity_mps = velocity_mps[is_cruising]
    heading_rad = heading_rad[is_cruising]
    ahead = np.column_stack([np.sin(heading_rad), np.cos(heading_rad)])
    across = np.column_stack([np.cos(heading_rad), -np.sin(heading_rad)])

    # The unknowns are the current's east and north parts, and the speed through the water.
    prior_weights = np.array([GIVEN_CURRENT_WEIGHT, GIVEN_CURRENT_WEIGHT, GIVEN_SPEED_WEIGHT])
    design = np.vstack(
        [
            np.column_stack([across, np.zeros(len(across))]),
            AHEAD_WEIGHT * np.column_stack([ahead, np.ones(len(ahead))]),
            np.diag(prior_weights),
        ]
    )
    observed_mps = np.concatenate(
        [
            np.sum(velocity_mps * across, axis=1),
            AHEAD_WEIGHT * np.sum(velocity_mps * ahead, axis=1),
            prior_weights * [*handling.current_mps, handling.speed_mps],
        ]
    )
    east_mps, north_mps, _ = np.linalg.lstsq(design, observed_mps, rcond=None)[0].tolist()
    strides_in_worst_direction = np.linalg.eigvalsh(across.T @ across)[0]
    return CurrentEstimate((east_mps, north_mps), bool(strides_in_worst_direction >= CERTAIN_STRIDES))
