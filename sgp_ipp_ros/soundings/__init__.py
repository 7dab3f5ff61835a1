"""Measurements: pairing pings with positions, dropping the false and correcting the rest."""

from sgp_ipp_ros.soundings.table import Soundings

__all__ = ["Soundings"]
