"""How close seeded fleets of built-in boats truly come, with and without avoidance:  near_misses.py [FLEETS]

Three or four boats start 13 m or more apart on the tests' pond, and fly a pilot and an informative path. Some fleets
have a current or a turn radius.
"""

import logging
import sys
import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np

from sgp_ipp_ros.survey.sequence import Phase
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.survey.simulation import Simulation

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))  # ahead of the sites.py beside this file
from sites import POND
from vehicles import true_bottom

SEPARATION_M = 5.0
CONDITIONS = [{}, {"current_mps": 0.3, "current_towards_deg": 60}, {"turn_radius_m": 3}]


def fly(seed: int, separation_m: float, folder: Path) -> str:
    """A separation of 0 turns avoidance off."""
    slots = np.random.default_rng(seed).permutation(8)[: 3 + seed % 2]
    starts = POND.degrees([(12 + 13 * slot, 8) for slot in slots]).tolist()
    rules = {"budget_m": 260, "pilot_budget_m": 160, "margin_m": 4, "kernel": "matern32", **CONDITIONS[seed // 2 % 3]}
    settings = SurveySettings(robots=len(starts), starts=starts, seed=seed, separation_m=separation_m, **rules)
    run = Simulation(POND.area, true_bottom(), settings, folder)

    tracks: list[dict[float, complex]] = [{} for _ in starts]
    while run.survey.entry.phase not in (Phase.MAPPING, Phase.DONE):
        run.step()
        for track, boat in zip(tracks, run.boats, strict=True):
            track[boat.time_s] = boat.hull.place

    duration_s = max(boat.time_s for boat in run.boats)
    moments_s = np.arange(0, duration_s, 0.1)
    places = [np.interp(moments_s, list(track), list(track.values())) for track in tracks]
    distances_m = np.array([np.abs(one - other) for one, other in combinations(places, 2)])
    near_misses = np.sum(np.diff((distances_m < SEPARATION_M).astype(int)) == 1)
    dropped = sum(member.out for member in run.survey.entry.members)
    return f"closest {distances_m.min():.1f} m, {near_misses} near misses, {duration_s:.0f} s, {dropped} dropped out"


def main(fleets: int = 6) -> None:
    for seed in range(fleets):
        for label, separation_m in (("without", 0), ("with", SEPARATION_M)):
            with tempfile.TemporaryDirectory() as folder:
                print(f"Fleet {seed}, {label} avoidance: {fly(seed, separation_m, Path(folder))}", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    main(*map(int, sys.argv[1:]))
