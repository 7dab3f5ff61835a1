"""Fewer points that tell the same story."""

import numpy as np

from sgp_ipp_ros.support.arrays import Array, Indices


def cells_of(points: Array, cell_m: float) -> Indices:
    """For each point, the number of its square among the occupied ones."""
    east, north = np.floor((points - points.min(axis=0)) / cell_m).astype(np.int64).T
    return np.unique(east * (north.max() + 1) + north, return_inverse=True)[1]


def average(points: Array, values: Array, cell_m: float) -> tuple[Array, Array, Array]:
    """The mean position, mean value and number of points in each occupied square."""
    cells = cells_of(points, cell_m)
    counts = np.bincount(cells).astype(float)
    east, north, means = (np.bincount(cells, column) / counts for column in (*points.T, values))
    return np.column_stack([east, north]), means, counts


def pick(points: Array, cell_m: float) -> Indices:
    """In each occupied square, the point nearest to the mean position there."""
    if not len(points):
        return np.arange(0)
    cells = cells_of(points, cell_m)
    centres = np.column_stack([np.bincount(cells, axis) for axis in points.T]) / np.bincount(cells)[:, None]
    order = np.lexsort([np.linalg.norm(points - centres[cells], axis=1).round(6), cells])
    return np.sort(order[np.r_[True, np.diff(cells[order]) > 0]])


def pick_at_most(points: Array, cell_m: float, limit: int) -> Indices:
    """As `pick`, with the squares grown until there are few enough."""
    kept = pick(points, cell_m)
    while len(kept) > limit:
        cell_m *= max(1.1, np.sqrt(len(kept) / limit))
        kept = kept[pick(points[kept], cell_m)]
    return kept


def patches(points: Array, size: int, most: int) -> list[Indices]:
    """Compact groups of at most `size` points: all of them, or `most` from all over."""
    found = [np.arange(len(points))]
    while len(found[0]) > size:
        found = [half for rows in found for half in _halves(points, rows)]
    return [found[index] for index in np.unique(np.linspace(0, len(found) - 1, most).round().astype(int))]


def _halves(points: Array, rows: Indices) -> list[Indices]:
    longest = np.ptp(points[rows], axis=0).argmax()
    return np.array_split(rows[np.argsort(points[rows, longest], kind="stable")], 2)


def extent(points: Array) -> float:
    return float(np.linalg.norm(np.ptp(points, axis=0)))
