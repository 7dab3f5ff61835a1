"""Gaussian processes: kernels, learning, posteriors, and the sparse bound that ranks where to measure."""

from sgp_ipp_ros.gp.model import Model

__all__ = ["Model"]
