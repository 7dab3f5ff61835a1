"""Seeded made-up logs with a known sonar latency and a wandering GPS error."""

import numpy as np
from scipy.signal import lfilter
from sites import along, bottom, lanes

PERIOD_S = 0.2
STEP_M = 0.3
GPS_MEMORY_S = 30
SETTLING_ROWS = 600  # of GPS error, before the log begins


def late_log(seed, latency_s):
    """Places, times and depths. The seed chooses among four kinds of bottom and three kinds of track."""
    rng = np.random.default_rng(seed)
    offset = rng.uniform(-30, 30, 2)
    depth = [_waves, _ridge, _mound, _rough][seed % 4](rng, offset)
    track = [_lawnmower, _zigzag, _out_and_back][seed // 4 % 3](rng)
    time_s = PERIOD_S * np.arange(len(track))

    gps_sigma_m = [0.25, 0.25, 0.7][rng.integers(3)]
    kept = np.exp(-PERIOD_S / GPS_MEMORY_S)
    kicks = rng.normal(size=(SETTLING_ROWS + len(track), 2))
    error_m = lfilter([gps_sigma_m * np.sqrt(1 - kept**2)], [1, -kept], kicks, axis=0)[SETTLING_ROWS:]

    sounded = np.column_stack([np.interp(time_s - latency_s, time_s, axis) for axis in track.T])
    return track + error_m, time_s, depth(sounded) + 0.03 * rng.normal(size=len(track))


def _waves(_, offset):
    return lambda points: bottom(points + offset)


def _ridge(rng, offset):
    angle = rng.uniform(0, np.pi)
    width_m = rng.uniform(2, 6)

    def depth(points):
        across_m = (points - [60, 40] - offset / 2) @ [np.cos(angle), np.sin(angle)]
        return 5 - 4.5 * np.exp(-((across_m / width_m) ** 2)) + 0.002 * points[:, 0]

    return depth


def _mound(_, offset):
    return lambda points: 6 - 5 * np.exp(-((points - [60, 40] - offset / 2) ** 2).sum(axis=1) / 200)


def _rough(rng, _):
    wavenumbers = rng.normal(size=(40, 2)) * rng.choice([0.03, 0.08, 0.2, 0.5], (40, 1))
    phases = rng.uniform(0, 7, 40)
    amplitudes_m = 0.02 / np.linalg.norm(wavenumbers, axis=1).clip(0.03)
    return lambda points: 8 + np.sin(points @ wavenumbers.T + phases) @ amplitudes_m


def _lawnmower(rng):
    return lanes(120, 80, rng.integers(2, 14), STEP_M)


def _zigzag(rng):
    return along(rng.uniform([5, 5], [115, 75], (rng.integers(4, 16), 2)), STEP_M)


def _out_and_back(rng):
    out = rng.uniform([5, 5], [115, 75], (rng.integers(3, 6), 2))
    return along(np.vstack([out, out[-2::-1] + rng.normal(0, 0.5, 2)]), STEP_M)
