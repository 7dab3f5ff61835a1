"""Gradient descent on the positions of points, under a hard limit on their cost."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from sgp_ipp_ros.support.arrays import Array

Differentiable = Callable[[Array], tuple[float, Array]]
"""From points to a number and its gradient."""


@dataclass(frozen=True)
class Limit:
    cost: Differentiable
    least: float
    most: float


def descend(
    loss: Differentiable, points: Array, movable: slice, unit_m: float, steps: int, limit: Limit | None = None
) -> Array:
    """Move `points[movable]` downhill. It goes fastest where the loss curves by about 1 over `unit_m`."""

    def placed(x: Array) -> Array:
        moved = points.copy()
        moved[movable] = x.reshape(-1, points.shape[1]) * unit_m
        return moved

    def scaled(function: Differentiable, x: Array) -> tuple[float, Array]:
        value, gradient = function(placed(x))
        return value, gradient[movable].ravel() * unit_m

    start = points[movable].ravel() / unit_m
    if not len(start):
        return points
    if limit is None:
        result = scipy.optimize.minimize(
            lambda x: scaled(loss, x), start, jac=True, method="L-BFGS-B", options={"maxiter": steps}
        )
    else:
        signs, edges = np.array([1, -1]) / unit_m, np.array([limit.least, limit.most])
        within = {
            "type": "ineq",
            "fun": lambda x: signs * (scaled(limit.cost, x)[0] - edges),
            "jac": lambda x: np.outer(signs, scaled(limit.cost, x)[1]),
        }
        options = {"maxiter": steps, "ftol": 1e-4}
        result = scipy.optimize.minimize(
            lambda x: scaled(loss, x), start, jac=True, method="SLSQP", constraints=within, options=options
        )
    return placed(result.x) if np.isfinite(result.x).all() else points
