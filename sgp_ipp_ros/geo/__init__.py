"""Local frames, survey areas and routes within them."""

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon, LocalFrame

__all__ = ["Area", "LatLon", "LocalFrame"]
