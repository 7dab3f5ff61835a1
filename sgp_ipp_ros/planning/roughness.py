"""Where the pilot found the bottom harder to predict than elsewhere."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.gp.posterior import Posterior
from sgp_ipp_ros.support.arrays import Array

MAX_POINTS = 600
CELL = 0.35  # lane spacings
FLOOR = 0.15


def roughness(model: Model, points: Array, depths_m: Array, targets: Array, spacing_m: float) -> Array:
    """A weight of mean 1 for each target: the pilot's residual variance nearby, at the scale of the lanes to come."""
    kept = thinning.pick_at_most(points, CELL * spacing_m, MAX_POINTS)
    points, depths_m = points[kept], depths_m[kept]
    if len(points) < 8 or np.ptp(depths_m) == 0:
        return np.ones(len(targets))
    posterior = Posterior(model.correlation, points, max(model.nugget, 1e-4))
    residuals = posterior.surprises(depths_m - depths_m.mean()) ** 2
    gap_m = np.mean(KDTree(points).query(targets)[0])
    nearness = np.exp(-0.5 * np.minimum(cdist(targets, points) / max(gap_m, spacing_m / 2), 20) ** 2)
    # A little of the average everywhere decides the weight where the pilot never came.
    local = (nearness @ residuals / residuals.mean() + 0.05) / (nearness.sum(axis=1) + 0.05)
    weights = local + FLOOR
    return weights / weights.mean()
