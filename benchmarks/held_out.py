"""Hide a fifth of a log, five times, and predict it from the rest:  held_out.py LOG CELL_M [BLOCK_M]

What is hidden is every fifth 10-second stretch or, given BLOCK_M, a random fifth of the squares of that size. It is
compared as it was logged. The peers get the remainder as logged and, if a latency is found, also corrected.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np
import shapely
import verde
from pykrige.ok import OrdinaryKriging
from scipy.interpolate import griddata

from sgp_ipp_ros.formats import LogSettings, read_soundings
from sgp_ipp_ros.geo import Area, LocalFrame
from sgp_ipp_ros.gp import thinning
from sgp_ipp_ros.mapping import MapSettings, reconstruct
from sgp_ipp_ros.mapping.grid import filled
from sgp_ipp_ros.soundings.cleaning import clean
from sgp_ipp_ros.soundings.corrections import correct
from sgp_ipp_ros.soundings.track import rough_metres
from sgp_ipp_ros.support.arrays import Array

STRETCH_S, FOLDS = 10, 5


def linear(points: Array, depths: Array, targets: Array) -> Array:
    inside = griddata(points, depths, targets)
    return np.where(np.isnan(inside), griddata(points, depths, targets, "nearest"), inside)


def spline(points: Array, depths: Array, targets: Array, damping: float) -> Array:
    scale = np.ptp(points)
    return verde.Spline(damping=damping).fit(tuple(points.T / scale), depths).predict(tuple(targets.T / scale))


def kriging(points: Array, depths: Array, targets: Array, variogram: str) -> Array:
    return OrdinaryKriging(*points.T, depths, variogram, nlags=30, weight=True).execute("points", *targets.T)[0].data


# Each peer's best setting is the one to beat.
PEERS = {
    "linear": linear,
    **{f"Verde, damping {d:g}": lambda *data, d=d: spline(*data, d) for d in (1e-12, 1e-10, 1e-7)},
    **{f"PyKrige, {v}": lambda *data, v=v: kriging(*data, v) for v in ("linear", "exponential")},
}


def main(file: str, cell_m: float, block_m: float | None = None) -> None:
    log = read_soundings(file, settings=LogSettings(latency_s=0, keep_outliers=True))
    if block_m:
        blocks = thinning.cells_of(rough_metres(log), block_m)
        folds = np.random.default_rng(0).integers(FOLDS, size=blocks.max() + 1)[blocks]
    else:
        folds = (log.time_s - log.time_s[0]) // STRETCH_S % FOLDS
    frame = LocalFrame.around(log.lat_lon)
    places = frame.to_metres(log.lat_lon)
    area = Area(frame, shapely.multipoints(places[thinning.pick(places, cell_m)]).buffer(4 * cell_m, quad_segs=2))
    errors, sigmas = defaultdict(lambda: np.full(len(log), np.nan)), np.zeros(len(log))
    for hidden in (folds == fold for fold in range(FOLDS)):
        shown = correct(clean(log[~hidden], LogSettings()), LogSettings(), 0)
        drawn = reconstruct(shown, area, MapSettings(cell_m=cell_m))
        targets, truth = drawn.grid.frame.to_metres(log[hidden].lat_lon), log[hidden].depth_m
        errors["sgp-ipp"][hidden] = drawn.grid.interpolate(filled(drawn.depth_m), targets) - truth
        sigmas[hidden] = drawn.grid.interpolate(filled(drawn.sigma_m), targets)
        for label, rows in {"": log[~hidden], **({", corrected": shown} if shown.history.facts else {})}.items():
            points, depths, _ = thinning.average(frame.to_metres(rows.lat_lon), rows.depth_m, 2 * cell_m)
            for name, peer in PEERS.items():
                errors[name + label][hidden] = peer(points, depths, targets) - truth
    for name, error in errors.items():
        by_fold = " ".join(f"{np.sqrt(np.mean(error[folds == fold] ** 2)):.3f}" for fold in range(FOLDS))
        print(f"{name:34} {np.sqrt(np.mean(error**2)):.3f} m RMSE; by fold {by_fold}")
    print(f"the 95% interval covers {np.mean(np.abs(errors['sgp-ipp']) <= 1.96 * sigmas):.1%}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(sys.argv[1], *map(float, sys.argv[2:]))
