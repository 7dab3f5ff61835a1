"""A map of depth and its uncertainty."""

import logging
import math
from dataclasses import dataclass

import numpy as np
import shapely
from pydantic import Field
from scipy.spatial import KDTree

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LocalFrame
from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.gp.learning import NothingToLearnError
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping import tiles
from sgp_ipp_ros.mapping.grid import Grid
from sgp_ipp_ros.mapping.learning import LearnSettings, learn
from sgp_ipp_ros.soundings.table import Soundings, unit_of
from sgp_ipp_ros.support.arrays import Array, Mask, one_blas_thread
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

USUAL_CELLS = 40_000
SHARED_NOISE = 0.5  # of a ping's noise variance: what its neighbours share, and averaging cannot remove
MIN_NUGGET = 1e-6


class MapSettings(LearnSettings):
    cell_m: float | None = Field(default=None, ge=1e-3, le=1e5)
    """The side of the map's cells in metres. Without it, a round number that gives some 40,000 cells."""


@dataclass(frozen=True)
class DepthMap:
    """Depth and its standard deviation on a grid, NaN where nothing is mapped. `track` is where it was sounded."""

    grid: Grid
    depth_m: Array
    sigma_m: Array
    model: Model
    track: Array
    area: Area | None
    quantity: str

    @property
    def unit(self) -> str:
        return unit_of(self.quantity)

    @property
    def mapped(self) -> Mask:
        return np.isfinite(self.depth_m)

    @property
    def lat_lon(self) -> Array:
        """The centres of the mapped cells."""
        return self.grid.frame.to_degrees(self.grid.centres()[self.mapped])


@one_blas_thread()
def reconstruct(
    soundings: Soundings, area: Area | None = None, settings: MapSettings | None = None, model: Model | None = None
) -> DepthMap:
    """Map the area or, without one, all within a lengthscale of a sounding. Without a model, one is learned."""
    settings = settings or MapSettings()
    if not len(soundings):
        raise InputError("there are no soundings to map. Check the sonar.")
    frame = area.frame if area else LocalFrame.around(soundings.lat_lon)
    points = frame.to_metres(soundings.lat_lon)
    # With an area, a cell size past the limit is refused before the slow work.
    grid = _grid(frame, area.water, settings) if area else None
    model = model or _model(soundings, points, settings.kernel)
    if grid is None:
        sounded = shapely.box(*points.min(axis=0) - model.lengthscale_m, *points.max(axis=0) + model.lengthscale_m)
        grid = _grid(frame, sounded, settings)

    bin_m = float(np.clip(grid.cell_m, model.lengthscale_m / 50, model.lengthscale_m / 4))
    track, depths_m, counts = thinning.average(points, soundings.depth_m, bin_m)
    centres = grid.centres()
    mapped = _inside(area, centres, track, model) if area else _near(centres, points, model, grid)
    noise = max(model.nugget, MIN_NUGGET) * (SHARED_NOISE + (1 - SHARED_NOISE) / counts)
    mean, variance = tiles.predict(model.correlation, track, depths_m - depths_m.mean(), noise, centres[mapped], bin_m)
    depth_m, sigma_m = np.full((2, *grid.shape), np.nan)
    depth_m[mapped], sigma_m[mapped] = mean + depths_m.mean(), np.sqrt(variance * model.variance_m2)
    return DepthMap(grid, depth_m, sigma_m, model, points, area, soundings.quantity)


def _model(soundings: Soundings, points: Array, kernel: str) -> Model:
    try:
        return learn(soundings, kernel)
    except NothingToLearnError as error:
        lengthscale_m = max(thinning.extent(points) / 4, 1.0)
        log.warning(
            f"No model can be learned: {error} Assuming a lengthscale of {lengthscale_m:,.1f} m, so sigma is a guess."
        )
        return Model(kernel=kernel, lengthscale_m=lengthscale_m)


def _grid(frame: LocalFrame, shape: shapely.Geometry, settings: MapSettings) -> Grid:
    exact_m = math.sqrt(max(shape.area, shape.envelope.area / 100) / USUAL_CELLS)
    decade = 10.0 ** math.floor(math.log10(exact_m))
    round_m = min((step * decade for step in (1, 2, 5, 10)), key=lambda size: abs(math.log(size / exact_m)))
    return Grid.covering(frame, np.array(shape.bounds), settings.cell_m or round_m)


def _inside(area: Area, centres: Array, track: Array, model: Model) -> Mask:
    if not shapely.dwithin(area.water.envelope, shapely.multipoints(track), model.lengthscale_m):
        raise InputError("none of the soundings is near the area. Check that both are of the same site.")
    inside = shapely.contains_xy(area.water, centres[..., 0], centres[..., 1])
    if not inside.any():
        raise InputError("the cells are larger than the area. Choose a smaller cell size.")
    return inside


def _near(centres: Array, points: Array, model: Model, grid: Grid) -> Mask:
    reach_m = max(model.lengthscale_m, 0.71 * grid.cell_m)  # a cell that holds a sounding is always mapped
    spread = points[thinning.pick(points, reach_m / 50)]
    return np.isfinite(KDTree(spread).query(centres, distance_upper_bound=reach_m)[0])
