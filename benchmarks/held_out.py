"""Hide every fifth 10-second stretch of a log, and predict it from a map of the rest:  held_out.py LOG CELL_M"""

import sys

import numpy as np

from sgp_ipp_ros.formats import read_soundings
from sgp_ipp_ros.mapping import MapSettings, reconstruct
from sgp_ipp_ros.mapping.grid import filled

STRETCH_S, FOLDS = 10, 5

if __name__ == "__main__":
    log, settings = read_soundings(sys.argv[1]), MapSettings(cell_m=float(sys.argv[2]))
    stretches = (log.time_s - log.time_s[0]) // STRETCH_S
    for fold in range(FOLDS):
        hidden = stretches % FOLDS == fold
        drawn = reconstruct(log[~hidden], settings=settings)
        predicted_m = drawn.grid.interpolate(filled(drawn.depth_m), drawn.grid.frame.to_metres(log[hidden].lat_lon))
        print(f"fold {fold}: {np.sqrt(np.mean((predicted_m - log[hidden].depth_m) ** 2)):.3f} m RMSE")
