"""Flies random surveys on the built-in boat, and judges each by its true track.

python benchmarks/safety.py [--first SEED] [--count N] [--workers N]

A survey passes if it ends at home with a map, or with an alert that names why not, and never leaves the area while it
has a fix. Leaving it in the first seconds after a fix returns is counted apart, since the boat may have drifted to the
very edge by then.
"""

import argparse
import logging
import math
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely
from random_surveys import Case, random_case

from sgp_ipp_ros.support import InputError
from sgp_ipp_ros.survey.sequence import Phase
from sgp_ipp_ros.survey.simulation import Simulation
from sgp_ipp_ros.vehicle.route import State

AT_HOME_M = 5.0
RESERVE_PERCENT = 20
REGAINING_S = 5.0  # after a fix returns, for the boat to check the drift that it had without one
LONGEST_S = 7200.0


@dataclass(frozen=True)
class Verdict:
    seed: int
    traits: list[str]
    is_home_with_map: bool
    explanation: str
    """The alert that says why not, if there is one."""
    outside_m: float
    """The furthest that it went on leaving the area with a fix."""
    drifted_out: bool
    """Whether it left the area without a fix."""
    left_on_regaining: bool
    """Whether it left the area within `REGAINING_S` of a fix's return."""
    clearance_m: float
    """The least from the area's edge, with a fix."""
    battery_percent: float
    budget_share: float
    """The distance flown on the last route, over the budget."""
    alerts: list[str]

    @property
    def passed(self) -> bool:
        return self.outside_m == 0 and (self.is_home_with_map or bool(self.explanation))


class Trial:
    """One survey, with its faults played in and its true track kept."""

    def __init__(self, case: Case, folder: Path) -> None:
        self._case = case
        self._folder = folder
        flying = {"battery_reserve_percent": RESERVE_PERCENT}
        self.simulation = Simulation(case.area, case.bottom, case.settings, folder, flying=flying, hull=case.hull)
        self.boat = self.simulation.boats[0]
        self.flight = self.simulation.rigs[0].flight
        if case.has_fence:
            self.boat.navigator.set_fence(case.area)
        self.alerts: list[str] = []
        self.error = ""
        self.track: list[tuple[float, float, float, bool]] = []
        """Time, east, north, and whether it had a fix."""
        self._to_come = list(case.faults)
        self._ends_s = {"pause": math.inf, "lost fix": math.inf}
        self._tick = self.boat.tick
        self.boat.tick = self._watched_tick

    def run(self) -> None:
        survey = self.simulation.survey
        try:
            while survey.entry.phase is not Phase.DONE and self.boat.time_s < LONGEST_S:
                self._play_faults()
                self.simulation.step()
                self.alerts += self.flight.alerts.take_unread() + survey.take_alerts()
        except InputError as error:
            self.alerts += self.flight.alerts.take_unread() + survey.take_alerts()
            self.error = str(error)

    def verdict(self, seed: int) -> Verdict:
        water = self._case.area.water
        time_s, east_m, north_m, has_fix = np.array(self.track).T
        last_blind_s = np.maximum.accumulate(np.where(has_fix, -np.inf, time_s))
        is_blind = time_s - last_blind_s <= REGAINING_S
        is_outside = ~shapely.intersects_xy(water, east_m, north_m)
        off_edge_m = water.boundary.distance(shapely.points(east_m, north_m))

        # An excursion is judged by whether the boat had a fix when it began.
        outside_m = 0.0
        drifted_out = False
        left_on_regaining = False
        edges = np.flatnonzero(np.diff(is_outside, prepend=False, append=False))
        for first, last in edges.reshape(-1, 2):
            if not has_fix[first]:
                drifted_out = True
            elif is_blind[first]:
                left_on_regaining = True
            else:
                outside_m = max(outside_m, off_edge_m[first:last].max())

        home = self._case.area.frame.to_metres(self._case.settings.start)
        is_home = math.dist(home, (east_m[-1], north_m[-1])) <= AT_HOME_M
        is_home_with_map = is_home and (self._folder / "map.tif").exists()
        progress = self.flight.progress
        return Verdict(
            seed,
            self._case.traits,
            is_home_with_map,
            "" if is_home_with_map else self._explanation(),
            outside_m,
            drifted_out,
            left_on_regaining,
            off_edge_m[~is_blind & ~is_outside].min(),
            self.boat.hull.battery_percent,
            progress.distance_m / self._case.settings.budget_m,
            self.alerts,
        )

    def _explanation(self) -> str:
        """An alert counts only if it gives the reason for which the survey is where it ended."""
        reasons = [self.flight.detail, self.error]
        if self.flight.progress.finished:
            reasons.append("ends as near")
        return next((alert for alert in reversed(self.alerts) if any(r and r in alert for r in reasons)), "")

    def _watched_tick(self) -> None:
        self._tick()
        place = self.boat.hull.place
        self.track.append((self.boat.time_s, place.real, place.imag, self.boat.gps))

    def _play_faults(self) -> None:
        now_s = self.boat.time_s
        if self._to_come and self.boat.hull.distance_m > self._to_come[0].after_m:
            fault = self._to_come.pop(0)
            self._ends_s[fault.kind] = now_s + fault.seconds
            if fault.kind == "pause":
                self.flight.order("pause")
            else:
                self.boat.gps = False
        if now_s > self._ends_s["lost fix"]:
            self._ends_s["lost fix"] = math.inf
            self.boat.gps = True
        if now_s > self._ends_s["pause"]:
            self._ends_s["pause"] = math.inf
            if self.flight.progress.state is State.PAUSED:
                self.flight.order("resume")


def judged(seed: int) -> Verdict:
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(random_case(seed), Path(folder))
        trial.run()
        return trial.verdict(seed)


def report(verdicts: list[Verdict]) -> None:
    home = [verdict for verdict in verdicts if verdict.is_home_with_map]
    print(f"\n{sum(verdict.passed for verdict in verdicts)} of {len(verdicts)} passed")
    print(f"at home with a map: {len(home)}")
    print(f"not, with an alert that says why: {sum(bool(verdict.explanation) for verdict in verdicts)}")
    print(f"left the area with a fix: {sum(verdict.outside_m > 0 for verdict in verdicts)}")
    print(f"drifted out without a fix: {sum(verdict.drifted_out for verdict in verdicts)}")
    regaining = [verdict.seed for verdict in verdicts if verdict.left_on_regaining]
    print(f"left it within {REGAINING_S:.0f} s of a fix's return: {len(regaining)}, the seeds {regaining}")
    print(f"with each trait: {dict(Counter(trait for verdict in verdicts for trait in verdict.traits))}")
    left = [verdict.battery_percent for verdict in home if "low battery" in verdict.traits]
    if left:
        print(f"battery at home, for a reserve of {RESERVE_PERCENT}%: ", end="")
        print(f"least {min(left):.0f}%, median {np.median(left):.0f}%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=200)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)

    verdicts = []
    with ProcessPoolExecutor(arguments.workers) as pool:
        for verdict in pool.map(judged, range(arguments.first, arguments.first + arguments.count)):
            verdicts.append(verdict)
            ending = "home" if verdict.is_home_with_map else verdict.explanation or "UNEXPLAINED"
            print(
                f"{verdict.seed}: {'pass' if verdict.passed else 'FAIL'}, outside {verdict.outside_m:.1f} m, "
                f"clearance {verdict.clearance_m:.1f} m, battery {verdict.battery_percent:.0f}%, "
                f"budget {verdict.budget_share:.0%} ({', '.join(verdict.traits)}): {ending}",
                flush=True,
            )
    report(verdicts)
    sys.exit(not all(verdict.passed for verdict in verdicts))


if __name__ == "__main__":
    main()
