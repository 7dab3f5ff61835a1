"""Making a map of depth and its uncertainty."""

import logging
import math

import numpy as np
import shapely
from scipy.spatial import KDTree

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LocalFrame
from sgp_ipp_ros.gp import learning, thinning
from sgp_ipp_ros.gp.kernels import DEFAULT_KERNEL
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping import tiles
from sgp_ipp_ros.mapping.depth_map import DepthMap, MapSettings
from sgp_ipp_ros.mapping.grid import Grid, round_size
from sgp_ipp_ros.mapping.validation import Trial
from sgp_ipp_ros.soundings import track
from sgp_ipp_ros.soundings.table import DEPTH, Soundings
from sgp_ipp_ros.support.arrays import Array, Mask, one_blas_thread
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

USUAL_CELLS = 40_000
SHARED_NOISE = 0.5  # of a ping's noise variance: what its neighbours share, and averaging cannot remove
MIN_NUGGET = 1e-6
FAR_GAPS, FAR_LENGTHSCALES = 1.5, 0.5


@one_blas_thread()
def reconstruct(
    soundings: Soundings, area: Area | None = None, settings: MapSettings | None = None, model: Model | None = None
) -> DepthMap:
    """Map the area or, without one, all within a lengthscale of a sounding. Without a model, one is learned."""
    settings = settings or MapSettings()
    if not len(soundings):
        raise InputError("there are no soundings to map. Check the sonar.")
    if settings.zero_shore and (area is None or soundings.quantity != DEPTH):
        raise InputError("a shore of zero depth needs an area, and a map of depth. Give the shoreline as the area.")
    frame = area.frame if area else LocalFrame.around(soundings.lat_lon)
    points = frame.to_metres(soundings.lat_lon)
    # With an area, a cell size past the limit is refused before the slow work.
    grid = _grid(frame, area.water, settings) if area else None
    learned = None if model else _learned(points, soundings.depth_m, settings.kernel or DEFAULT_KERNEL)
    model = model or learned or _assumed(points, settings.kernel or DEFAULT_KERNEL)
    reach_m = model.lengthscale_m
    grid = grid or _grid(frame, shapely.box(*points.min(axis=0) - reach_m, *points.max(axis=0) + reach_m), settings)

    centres, sounded = grid.centres(), KDTree(points[thinning.pick(points, min(reach_m / 50, grid.cell_m))])
    # A cell that holds a sounding is always mapped.
    distance_m = sounded.query(centres, distance_upper_bound=max(reach_m, 0.71 * grid.cell_m))[0]
    mapped = _inside(area, centres, sounded.data, reach_m) if area else np.isfinite(distance_m)
    trial = Trial(points, soundings.depth_m, track.is_in_order(points, soundings.time_s), reach_m)
    validation = trial.judge(model) if np.ptp(soundings.depth_m) else None
    if validation and learned and not settings.kernel:
        model, validation = trial.best(model, validation, points, soundings.depth_m)

    bin_m = float(np.clip(grid.cell_m, min(reach_m / 50, trial.gap_m / 4), reach_m / 4))
    shore = shapely.get_coordinates(area.water.segmentize(2 * bin_m)) if area and settings.zero_shore else points[:0]
    mean_m, variance_m2 = _predict(model, points, soundings.depth_m, shore, centres[mapped], bin_m)
    depth_m, sigma_m = np.full((2, *grid.shape), np.nan)
    # A slope carried on past the last lane would rise out of the water.
    depth_m[mapped] = mean_m.clip(min=min(soundings.depth_m.min(), 0)) if soundings.quantity == DEPTH else mean_m
    sigma_m[mapped] = np.sqrt(validation.calibrated(variance_m2) if validation else variance_m2)
    far = mapped & (distance_m > max(min(FAR_GAPS * trial.gap_m, FAR_LENGTHSCALES * reach_m), grid.cell_m))
    return DepthMap(grid, depth_m, sigma_m, far, model, validation, soundings, area, settings)


def _predict(
    model: Model, points: Array, depths_m: Array, shore: Array, targets: Array, bin_m: float
) -> tuple[Array, Array]:
    places, means_m, counts = thinning.average(points, depths_m, bin_m)
    level_m, shore = means_m.mean(), shore[thinning.pick(shore, bin_m)]
    values = np.r_[means_m, np.zeros(len(shore))] - level_m
    noise = max(model.nugget, MIN_NUGGET) * np.r_[SHARED_NOISE + (1 - SHARED_NOISE) / counts, np.ones(len(shore))]
    mean, variance = tiles.predict(model.correlation, np.vstack([places, shore]), values, noise, targets, bin_m)
    return mean + level_m, variance * model.variance_m2


def _learned(points: Array, depths_m: Array, kernel: str) -> Model | None:
    try:
        return learning.learn(points, depths_m, kernel)
    except learning.NothingToLearnError as error:
        log.warning(f"No model can be learned: {error}")
        return None


def _assumed(points: Array, kernel: str) -> Model:
    model = Model(kernel=kernel, lengthscale_m=max(thinning.extent(points) / 4, 1.0))
    log.warning(f"Assuming a lengthscale of {model.lengthscale_m:,.1f} m, so sigma is a guess.")
    return model


def _grid(frame: LocalFrame, shape: shapely.Geometry, settings: MapSettings) -> Grid:
    usual_m = round_size(math.sqrt(max(shape.area, shape.envelope.area / 100) / USUAL_CELLS))
    return Grid.covering(frame, np.array(shape.bounds), settings.cell_m or usual_m)


def _inside(area: Area, centres: Array, sounded: Array, reach_m: float) -> Mask:
    if not shapely.dwithin(area.water.envelope, shapely.multipoints(sounded), reach_m):
        raise InputError("none of the soundings is near the area. Check that both are of the same site.")
    inside = shapely.contains_xy(area.water, centres[..., 0], centres[..., 1])
    if not inside.any():
        raise InputError("the cells are larger than the area. Choose a smaller cell size.")
    return inside
