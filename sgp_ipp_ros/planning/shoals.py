"""Where the soundings show the water to be too shallow, and the area that is left to plan in."""

import math
from functools import cached_property

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.shapes import polygons_of
from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.gp.kernels import DEFAULT_KERNEL, PROFILES, Stationary
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.gp.posterior import Posterior
from sgp_ipp_ros.mapping.grid import Grid
from sgp_ipp_ros.planning.access import Access, find_access
from sgp_ipp_ros.planning.depth_cells import LEAST_CELL_M, DepthCells, grid_over
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.arrays import Array, Indices, one_blas_thread

MAPPED_CELLS = 5_000  # at which the Gaussian process is evaluated
MOST_POINTS = 250  # of the shallower soundings, and as many of the others
MOST_VERTICES = 3000  # of all zones together, which bounds the cost of routing round them
LEAST_NUGGET = 1e-4
# In units of the least depth: what unexplored water is taken to have at least, and the most that doubt takes off.
UNEXPLORED, MOST_DOUBT = 1.5, 0.25
DOUBT_SIGMAS = 0.5
OUTLINE_TOLERANCE = 0.125  # of a cell: how far a zone's outline may be moved to save vertices
# How far from any sounding water may be closed, in sides of a square of the same area. It spans the gaps of a pilot of
# three lanes. A slope that was carried further would close water that no path could then go and sound.
MAP_REACH = 0.2
BANK_REACH = 0.5  # in lengthscales: how far a shallow sounding speaks for the bank beside it
FADE_WEIGHT = 0.01  # where the soundings nearby weigh this little, half of their residual is applied


class Shoals:
    """Keeps a few numbers for each cell of a fixed grid, so its size and its cost do not grow with the survey."""

    def __init__(self, area: Area, min_depth_m: float) -> None:
        self._area = area
        self._min_depth_m = min_depth_m
        self._cells = DepthCells(area, min_depth_m)

    def add(self, soundings: Soundings) -> None:
        """Take cleaned and corrected soundings that it has not had before."""
        self._cells.add(soundings)

    @one_blas_thread()
    def zones(self, model: Model | None) -> shapely.Geometry:
        """Water that is probably too shallow, in the area's metres. Without a model, only what was sounded so.

        A zone on the shore reaches over it, so that no sliver of water is left between the two.
        """
        grid = self._cells.grid
        shapes = [self._cells.shallow_patches()]
        if model and self._cells.is_sounded.any():
            distances_m, nearest = self._cells.nearest_sounded()
            bank_depths_m = self._bank_depths_m(distances_m, nearest, BANK_REACH * model.lengthscale_m)
            depths_m = np.minimum(self._depths_m(model), bank_depths_m)
            is_unexplored = distances_m.reshape(grid.shape) > MAP_REACH * math.sqrt(self._area.water.area)
            depths_m[is_unexplored] = UNEXPLORED * self._min_depth_m
            shapes += _shallower_than(self._min_depth_m, depths_m, grid)
        parts = np.array(polygons_of(shapely.union_all(shapes)), dtype=object)
        wet_parts = parts[shapely.STRtree(parts).query(self._area.water, "intersects")]
        tolerance_m = max(OUTLINE_TOLERANCE * grid.cell_m, LEAST_CELL_M)
        return _simplified(shapely.MultiPolygon(list(wet_parts)), tolerance_m)

    def access(self, zones: shapely.Geometry, keep: Array, margin_m: float = 3.0) -> Access:
        """The water that is left for paths between the points of `keep`, and what those must cross or cannot reach."""
        return find_access(self._area, self._cells, zones, np.reshape(keep, (-1, 2)), margin_m)

    def navigable(self, zones: shapely.Geometry, keep: Array, margin_m: float = 3.0) -> Area:
        """The water less the zones, but for corridors that join the points of `keep` by the shortest safe way."""
        return self.access(zones, keep, margin_m).area

    def _depths_m(self, model: Model) -> Array:
        """A depth for each cell: a coarse map, bent to agree with the soundings that were too many for it."""
        grid = self._cells.grid
        coarse_grid = grid_over(self._area, MAPPED_CELLS)
        coarse_m = self._cautious_depths_m(model, coarse_grid).reshape(coarse_grid.shape)
        depths_m = coarse_grid.interpolate(coarse_m, grid.centres()).reshape(grid.shape)

        means = self._cells.means()
        is_sounded = self._cells.is_sounded.reshape(grid.shape)
        residuals_m = np.zeros(grid.shape)
        residuals_m[is_sounded] = means[:, 2] - coarse_grid.interpolate(coarse_m, means[:, :2])
        weights = gaussian_filter(is_sounded.astype(float), sigma=1)
        return depths_m + gaussian_filter(residuals_m, sigma=1) / (weights + FADE_WEIGHT)

    def _bank_depths_m(self, distances_m: Array, nearest: Indices, reach_m: float) -> Array:
        """A depth for each cell if the bottom rises evenly to the shore from a shallow sounding near it.

        `nearest` is each cell's nearest sounded cell, `distances_m` away. The depth is infinite where that one is
        deep enough, or is out of reach of the cell or of the shore.
        """
        cells = self._cells
        soundings_offshore_m = np.full(len(nearest), np.inf)
        soundings_offshore_m[cells.is_shallow] = self._shore.query(cells.places()[cells.is_shallow])[0]
        width_m = soundings_offshore_m[nearest].clip(min=LEAST_CELL_M)
        on_bank = (distances_m <= reach_m) & (width_m <= reach_m)

        centres = cells.grid.centres().reshape(-1, 2)[on_bank]
        offshore_m = self._shore.query(centres)[0]
        offshore_m[~shapely.intersects_xy(self._area.water, *centres.T)] *= -1
        depths_m = np.full(len(nearest), np.inf)
        depths_m[on_bank] = self._min_depth_m * offshore_m / width_m[on_bank]
        return depths_m.reshape(cells.grid.shape)

    @cached_property
    def _shore(self) -> KDTree:
        """Points close together along the edge of the water."""
        return KDTree(shapely.get_coordinates(self._area.water.segmentize(self._cells.grid.cell_m / 4)))

    def _cautious_depths_m(self, model: Model, grid: Grid) -> Array:
        """The map less a little for doubt, which is too little to close water that nothing is known of."""
        rows = self._cells.means()
        least_m = self._min_depth_m
        level_m, is_near = max(rows[:, 2].mean(), UNEXPLORED * least_m), rows[:, 2] < 2 * least_m
        groups = rows[is_near], rows[~is_near]
        cell_m = self._cells.grid.cell_m
        rows = np.vstack([one[thinning.pick_at_most(one[:, :2], cell_m, MOST_POINTS)] for one in groups])
        # Whatever the model's kernel, this one carries a slope on without ringing.
        kernel = Stationary(PROFILES[DEFAULT_KERNEL], model.lengthscale_m, model.stretch, model.direction_deg)
        posterior = Posterior(kernel, rows[:, :2], max(model.nugget, LEAST_NUGGET))
        mean_m, variance = posterior.predict(rows[:, 2] - level_m, grid.centres().reshape(-1, 2))
        return level_m + mean_m - np.minimum(DOUBT_SIGMAS * np.sqrt(variance * model.variance_m2), MOST_DOUBT * least_m)


def _shallower_than(limit_m: float, depths_m: Array, grid: Grid) -> list[shapely.Geometry]:
    """The filled contours of a depth for each cell."""
    from contourpy import contour_generator

    # One more cell on every side takes the contours past the edge of the area.
    padded_m = np.pad(depths_m, 1, mode="edge")
    east_m = grid.west_m + grid.cell_m * (np.arange(padded_m.shape[1]) - 0.5)
    north_m = grid.north_m - grid.cell_m * (np.arange(padded_m.shape[0]) - 0.5)
    contours = contour_generator(east_m, north_m, padded_m, fill_type="OuterOffset")
    shapes = []
    for points, offsets in zip(*contours.filled(-np.inf, limit_m), strict=True):
        outline, *holes = np.split(points, offsets[1:-1])
        shapes.append(shapely.make_valid(shapely.Polygon(outline, holes)))
    return shapes


def _simplified(shape: shapely.Geometry, tolerance_m: float) -> shapely.Geometry:
    """With few corners, and grown first so that nothing is given up."""
    while True:
        simpler = shape.buffer(tolerance_m, join_style="mitre", mitre_limit=1.2).simplify(tolerance_m)
        if shapely.get_num_coordinates(simpler) <= MOST_VERTICES:
            return shapely.MultiPolygon(polygons_of(simpler))
        tolerance_m *= 1.5
