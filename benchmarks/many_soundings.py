"""Map 100,000 and 1,000,000 soundings in 60 lanes over a known bottom:  many_soundings.py AREA BOTTOM"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from speed import measure

from sgp_ipp_ros.formats import read_area, write_soundings
from sgp_ipp_ros.formats.files import read_bottom
from sgp_ipp_ros.formats.geotiff import read_cells
from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.soundings import Soundings

LANES, NOISE_M = 60, 0.05

if __name__ == "__main__":
    area = read_area(sys.argv[1])
    bottom, (west, south, east, north) = read_bottom(sys.argv[2], area), area.water.bounds
    rows = np.linspace(south, north, 2 * LANES + 1)[1::2]
    corners = np.vstack([[(west, y), (east, y)][:: (-1) ** lane] for lane, y in enumerate(rows)])
    for count in (100_000, 1_000_000):
        points = polyline.resample(corners, count)
        depths = bottom.at(points) + NOISE_M * np.random.default_rng(0).standard_normal(count)
        with tempfile.TemporaryDirectory() as folder:
            log, drawn = Path(folder, "log.csv"), Path(folder, "map.tif")
            write_soundings(log, Soundings.of(np.c_[area.frame.to_degrees(points), depths, np.arange(count) / 50]))
            seconds, mebibytes = measure(f"sgp-ipp reconstruct {log} --area {sys.argv[1]} --cell 1 --output {drawn}")
            error_m = bottom.rmse_m(*read_cells(drawn, area.frame))
        print(f"{count:>9,} soundings: {seconds:.1f} s, {mebibytes:.0f} MiB, {error_m:.3f} m RMSE")
