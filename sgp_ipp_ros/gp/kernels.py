"""Covariance functions of unit variance, and their gradients."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from sgp_ipp_ros.support.arrays import Array

Pullback = Callable[[Array], Array]
"""Takes the gradient with respect to a function's result, and gives it with respect to the function's input."""

Sloped = tuple[Array, Callable[[], Array]]
Profile = Callable[[Array], Sloped]
"""From the distance r in lengthscales to k(r) and, when asked for, −k′(r) / r."""


class Kernel(Protocol):
    def __call__(self, a: Array, b: Array) -> Array: ...

    def diagonal(self, a: Array) -> Array: ...

    def differentiate(self, a: Array, b: Array) -> tuple[Array, Pullback]:
        """The matrix, and its pullback to `a`."""


def rbf(r: Array) -> Sloped:
    """exp(−r² / 2)"""
    k = np.exp(-0.5 * np.minimum(r, 15) ** 2)  # further out, subnormal numbers would slow every product
    return k, lambda: k


def matern12(r: Array) -> Sloped:
    """exp(−r), whose cusp is given no slope"""
    k = _decay(r)
    return k, lambda: np.divide(k, r, out=np.zeros_like(k), where=r > 1e-12)


def whittle(r: Array) -> Sloped:
    """√2 r K₁(√2 r): Matérn 1, whose long-range limit is the thin-plate spline"""
    s = np.clip(np.sqrt(2) * r, 1e-12, 110)
    return s * special.k1(s), lambda: 2 * special.k0(s)


def matern32(r: Array) -> Sloped:
    """(1 + √3 r) exp(−√3 r)"""
    s = np.sqrt(3) * r
    decay = _decay(s)
    return (1 + s) * decay, lambda: 3 * decay


def matern52(r: Array) -> Sloped:
    """(1 + √5 r + 5r² / 3) exp(−√5 r)"""
    s = np.sqrt(5) * r
    decay = _decay(s)
    return (1 + s + s**2 / 3) * decay, lambda: 5 / 3 * (1 + s) * decay


def _decay(s: Array) -> Array:
    return np.exp(-np.minimum(s, 110))


PROFILES: dict[str, Profile] = {kernel.__name__: kernel for kernel in (rbf, matern12, whittle, matern32, matern52)}
DEFAULT_KERNEL = "matern32"


@dataclass(frozen=True)
class Stationary:
    """The lengthscale along `direction_deg` is `stretch` times that across it, and their geometric mean is given."""

    profile: Profile
    lengthscale_m: float
    stretch: float = 1.0
    direction_deg: float = 0.0

    def __call__(self, a: Array, b: Array) -> Array:
        return self.profile(self._distances(a, b))[0]

    def diagonal(self, a: Array) -> Array:
        return np.ones(len(a))

    def differentiate(self, a: Array, b: Array) -> tuple[Array, Pullback]:
        matrix, slope = self.profile(self._distances(a, b))

        def pullback(gradient: Array) -> Array:
            pull = gradient * slope()
            return (pull @ b - pull.sum(axis=1, keepdims=True) * a) @ self._axes @ self._axes.T

        return matrix, pullback

    def _distances(self, a: Array, b: Array) -> Array:
        return cdist(a @ self._axes, b @ self._axes)

    @cached_property
    def _axes(self) -> Array:
        """From metres east and north to lengthscales along and across."""
        sine, cosine = np.sin(np.radians(self.direction_deg)), np.cos(np.radians(self.direction_deg))
        return np.array([[sine, cosine], [cosine, -sine]]) * self.stretch ** np.array([-0.5, 0.5]) / self.lengthscale_m
