"""A table's coordinates as degrees of WGS 84."""

import numpy as np

from sgp_ipp_ros.geo.frame import to_wgs84
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError


def in_degrees(y: Array, x: Array, crs: str | None, by_axis: bool) -> tuple[Array, Array]:
    """`by_axis` says that the columns are named like x and y, and not like longitude and latitude."""
    size = np.maximum(np.abs(y), np.abs(x))
    fixed = np.isfinite(size) & (size > 0)
    if not fixed.any():
        return y, x
    if np.median(size[fixed]) <= 360 and not (by_axis and crs):
        # Local metres are small numbers too, but they spread as no survey in degrees does.
        if by_axis and np.ptp(np.quantile(np.c_[y, x][fixed], [0.05, 0.95], axis=0), axis=0).max() > 1:
            raise InputError("the x and y columns are not degrees. Name their system with --crs.")
        return y, x
    if crs:
        lat_deg, lon_deg = to_wgs84(crs, np.column_stack([x, y])).T
        return np.where(fixed, lat_deg, np.nan), lon_deg
    # Projected coordinates stay below 1e7, and so do degrees × 1e7 only in the Gulf of Guinea.
    if not by_axis and np.median(size[fixed]) > 1e7 and np.mean(y[fixed] % 1 == 0) > 0.5:
        return y / 1e7, x / 1e7
    raise InputError(
        f"the position {y[fixed][0]:.12g}, {x[fixed][0]:.12g} is neither in degrees nor in degrees × 1e7. "
        "If it is projected, name its system with --crs."
    )
