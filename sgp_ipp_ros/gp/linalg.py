"""Cholesky factors in the forms that the rest of this floor wants."""

import numpy as np
from scipy.linalg import cholesky, lapack

from sgp_ipp_ros.support.arrays import Array


def whitener(matrix: Array, jitter: float | Array = 0.0) -> Array:
    """L⁻¹, where L Lᵀ = matrix + diag(jitter). Multiplying by it is faster than solving with L."""
    if not len(matrix):
        return matrix
    padded = matrix.copy()
    padded.flat[:: len(matrix) + 1] += jitter
    factor = cholesky(padded.T, lower=True, overwrite_a=True, check_finite=False)
    return lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]


def inverse_and_logdet(matrix: Array, jitter: float = 0.0) -> tuple[Array, float]:
    white = whitener(matrix, jitter)
    return white.T @ white, -2 * float(np.log(white.diagonal()).sum())
