"""How often a sonar latency is found in made-up logs, without one and with one:  latency.py [LOGS_WITHOUT LOGS_WITH]"""

import sys
from pathlib import Path

import numpy as np

from sgp_ipp_ros.soundings.latency import estimate_s

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))  # ahead of the sites.py beside this file
from late_logs import late_log

FIRST_SEED = 2000  # the thresholds were chosen on lower seeds
LATENCY_S = 0.7


def main(logs_without: int = 200, logs_with: int = 60) -> None:
    for latency_s, count in ((0, logs_without), (LATENCY_S, logs_with)):
        estimates_s = np.array([estimate_s(*late_log(FIRST_SEED + number, latency_s)) for number in range(count)])
        found_s = estimates_s[estimates_s != 0]
        print(f"A latency of {latency_s} s: one is found in {len(found_s)} of {count} logs: {np.sort(found_s)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
