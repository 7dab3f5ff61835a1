"""Covariance functions of unit variance, and their gradients."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.spatial.distance import cdist

from sgp_ipp_ros.support.arrays import Array

Pullback = Callable[[Array], Array]
"""Takes the gradient with respect to a function's result, and gives it with respect to the function's input."""

Profile = Callable[[Array], tuple[Array, Array]]
"""From the distance r in lengthscales to k(r) and −k′(r) / r."""


class Kernel(Protocol):
    def __call__(self, a: Array, b: Array) -> Array: ...

    def diagonal(self, a: Array) -> Array: ...

    def differentiate(self, a: Array, b: Array) -> tuple[Array, Pullback]:
        """The matrix, and its pullback to `a`."""


def rbf(r: Array) -> tuple[Array, Array]:
    """exp(−r² / 2)"""
    k = np.exp(-0.5 * np.minimum(r, 15) ** 2)  # further out, subnormal numbers would slow every product
    return k, k


def matern12(r: Array) -> tuple[Array, Array]:
    """exp(−r), whose cusp is given no slope"""
    k = _decay(r)
    return k, np.divide(k, r, out=np.zeros_like(k), where=r > 1e-12)


def matern32(r: Array) -> tuple[Array, Array]:
    """(1 + √3 r) exp(−√3 r)"""
    s = np.sqrt(3) * r
    decay = _decay(s)
    return (1 + s) * decay, 3 * decay


def matern52(r: Array) -> tuple[Array, Array]:
    """(1 + √5 r + 5r² / 3) exp(−√5 r)"""
    s = np.sqrt(5) * r
    decay = _decay(s)
    return (1 + s + s**2 / 3) * decay, 5 / 3 * (1 + s) * decay


def _decay(s: Array) -> Array:
    return np.exp(-np.minimum(s, 110))


PROFILES: dict[str, Profile] = {"rbf": rbf, "matern12": matern12, "matern32": matern32, "matern52": matern52}
DEFAULT_KERNEL = "matern32"


@dataclass(frozen=True)
class Stationary:
    profile: Profile
    lengthscale_m: float

    def __call__(self, a: Array, b: Array) -> Array:
        return self.profile(self._distances(a, b))[0]

    def diagonal(self, a: Array) -> Array:
        return np.ones(len(a))

    def differentiate(self, a: Array, b: Array) -> tuple[Array, Pullback]:
        matrix, slope = self.profile(self._distances(a, b))

        def pullback(gradient: Array) -> Array:
            pull = gradient * slope
            return (pull @ b - pull.sum(axis=1, keepdims=True) * a) / self.lengthscale_m**2

        return matrix, pullback

    def _distances(self, a: Array, b: Array) -> Array:
        return cdist(a / self.lengthscale_m, b / self.lengthscale_m)
