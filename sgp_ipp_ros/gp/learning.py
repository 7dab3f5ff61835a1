"""Kernel parameters by maximum marginal likelihood (Rasmussen and Williams, 2006, section 5.4)."""

import numpy as np
import scipy
from scipy.spatial.distance import cdist

from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.gp.kernels import DEFAULT_KERNEL, PROFILES, Profile
from sgp_ipp_ros.gp.linalg import inverse_and_logdet
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.support.arrays import Array, Indices, one_blas_thread
from sgp_ipp_ros.support.errors import InputError

MIN_PLACES = 8
BLOCK_SIZE = 320
MAX_BLOCKS = 8
FINEST_CELL = 1 / 500  # of the site's extent
LENGTHSCALE_RANGE = (1e-3, 1.0)  # of the site's extent
NUGGET_RANGE = (1e-6, 100.0)

Block = tuple[Array, Array]
"""The distances between some points, and their values."""


class NothingToLearnError(InputError):
    """The data are sound, but show no pattern in space."""


@one_blas_thread()
def learn(points: Array, values: Array, kernel: str = DEFAULT_KERNEL) -> Model:
    extent_m = thinning.extent(points)
    kept = thinning.pick(points, extent_m * FINEST_CELL) if extent_m else np.arange(1)
    if len(kept) < MIN_PLACES:
        raise NothingToLearnError(f"the soundings come from fewer than {MIN_PLACES} places. Survey a longer track.")
    mean, spread = values[kept].mean(), values[kept].std()
    if spread <= 1e-9 * abs(mean):
        raise NothingToLearnError("every sounding has the same depth. Check the sonar, or survey a longer track.")

    unit_points, unit_values = points[kept] / extent_m, (values[kept] - mean) / spread
    blocks = [(cdist(unit_points[rows], unit_points[rows]), unit_values[rows]) for rows in _blocks(unit_points)]
    lengthscale, nugget, variance = _maximise(PROFILES[kernel], blocks)
    return Model(
        kernel=kernel,
        lengthscale_m=lengthscale * extent_m,
        variance_m2=variance * spread**2,
        noise_variance_m2=nugget * variance * spread**2,
        mean_m=mean,
    )


def evidence(log_parameters: Array, profile: Profile, blocks: list[Block]) -> tuple[float, Array, float]:
    """The log likelihood a point of independent blocks, its gradient, and the variance that maximises it.

    The parameters are the logarithms of the lengthscale and the nugget. With C = K + nugget I and α = C⁻¹y,
    the best variance is yᵀα / n, and the likelihood changes by ½ tr((ααᵀ / variance − C⁻¹) dC).
    """
    lengthscale, nugget = np.exp(log_parameters)
    fit, logdet, fit_gradient, logdet_gradient = 0.0, 0.0, np.zeros(2), np.zeros(2)
    for distances, values in blocks:
        r = distances / lengthscale
        matrix, slope = profile(r)
        inverse, block_logdet = inverse_and_logdet(matrix, nugget)
        alpha, stretch = inverse @ values, slope() * r**2
        fit, logdet = fit + float(values @ alpha), logdet + block_logdet
        fit_gradient += alpha @ stretch @ alpha, nugget * alpha @ alpha
        logdet_gradient += np.vdot(inverse, stretch), nugget * inverse.trace()
    count = sum(len(values) for _, values in blocks)
    variance = fit / count
    likelihood = -0.5 * (np.log(2 * np.pi * variance) + 1 + logdet / count)
    return likelihood, 0.5 * (fit_gradient / variance - logdet_gradient) / count, variance


def _maximise(profile: Profile, blocks: list[Block]) -> tuple[float, float, float]:
    def loss(log_parameters: Array) -> tuple[float, Array]:
        likelihood, gradient, _ = evidence(log_parameters, profile, blocks)
        return -likelihood, -gradient

    guesses = np.log([(0.01, 0.05), (0.05, 0.01), (0.25, 0.002), (0.25, 0.3)])
    start = min(guesses, key=lambda guess: loss(guess)[0])
    bounds = np.log([LENGTHSCALE_RANGE, NUGGET_RANGE])
    best = scipy.optimize.minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"gtol": 1e-4, "ftol": 1e-7}
    ).x
    lengthscale, nugget = np.exp(best)
    return lengthscale, nugget, evidence(best, profile, blocks)[2]


def _blocks(points: Array) -> list[Indices]:
    """All the points if they are few. Otherwise patches for the fine detail, and a sparse cover for the broad."""
    patches = thinning.patches(points, BLOCK_SIZE, MAX_BLOCKS)
    return patches if len(patches) == 1 else [*patches, thinning.pick_at_most(points, 1 / 64, BLOCK_SIZE)]
