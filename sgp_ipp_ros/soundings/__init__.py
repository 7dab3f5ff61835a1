"""Measurements: pairing pings with positions, and dropping those that cannot be right."""

from sgp_ipp_ros.soundings.table import Soundings

__all__ = ["Soundings"]
