"""A planner that restarts with its journal damaged, missing or out of date."""

import math
import shutil

import pytest
from sites import POND
from stack import FRUGAL
from std_msgs.msg import String
from vehicles import LAUNCH, BuiltIn, Outing

import sgp_ipp_ros.msg as msg
from sgp_ipp_ros.nodes.base import LATCHED
from sgp_ipp_ros.survey.entry import JOURNAL
from sgp_ipp_ros.survey.sequence import Phase, Survey
from sgp_ipp_ros.survey.settings import SurveySettings

BUDGET_M = 120
PILOT_M = 60
SETTINGS = SurveySettings(budget_m=BUDGET_M, pilot_budget_m=PILOT_M, waypoints=5, kernel="matern32")


def journals(folder):
    return sorted(folder.glob(f"{JOURNAL}*"))


def damage(folder, how, earlier):
    if how == "damaged":
        (folder / JOURNAL).write_text("{")
    for file in journals(folder):
        if how == "lost":
            file.write_bytes(bytes(100))
        elif how in ("missing", "stale"):
            file.unlink()
    if how == "stale":
        for file in earlier.glob("*.copy"):
            shutil.copy(file, folder)


class Voyage:
    """A survey whose planner can be restarted. It keeps the journal as it was before the latest save."""

    def __init__(self, folder):
        self.boat = Outing(BuiltIn(), folder).start()
        self.earlier = folder / "earlier"
        self.earlier.mkdir()
        self.tells_its_route = True
        self.sent = []
        self.start_planner()

    def start_planner(self):
        self.survey = Survey(SETTINGS, self.boat.folder, self.boat.rig.soundings, clock=lambda: self.boat.time_s)

    def until(self, condition):
        while not condition():
            assert self.boat.time_s < 600, self.boat.flight.progress
            progress = self.boat.rig.step()
            if not self.tells_its_route:
                progress = progress._replace(commanded=None)
            if self.survey.is_due(progress):
                for file in journals(self.boat.folder):
                    shutil.copy(file, self.earlier)
                self.survey.advance(POND.area, progress)
            route = self.survey.entry.route
            if route and route.number > progress.route:
                self.boat.flight.follow(route)
                self.sent += [route] * (route not in self.sent)

    def fly_into(self, number):
        self.until(lambda: self.boat.flight.progress.route == number and self.boat.flight.progress.distance_m > 25)

    def finish(self):
        self.until(lambda: self.survey.entry.phase is Phase.MAPPING)
        numbers = [route.number for route in self.sent]
        assert numbers == sorted(set(numbers))
        assert math.dist(self.boat.place.coords[0], LAUNCH) < 3
        return [route.name for route in self.sent]


@pytest.mark.parametrize(
    ("how", "number"),
    [("damaged", 1), ("stale", 1), ("stale", 2), ("lost", 2), ("missing, with only progress to go by", 1)],
)
def test_the_survey_goes_on_with_no_second_pilot_and_within_its_budget(tmp_path, how, number):
    voyage = Voyage(tmp_path)
    voyage.fly_into(number)
    damage(tmp_path, how.split(",")[0], voyage.earlier)
    voyage.tells_its_route = "only progress" not in how
    voyage.start_planner()
    assert voyage.finish() == ["pilot", "informative"]
    assert 0.85 * (PILOT_M + BUDGET_M) < voyage.boat.line().length < 1.03 * (PILOT_M + BUDGET_M)
    assert JOURNAL in voyage.survey.take_alerts()[0]


def test_a_route_that_was_sent_but_not_yet_taken_does_not_share_its_number(tmp_path):
    voyage = Voyage(tmp_path)
    voyage.until(lambda: voyage.survey.entry.phase is Phase.INFORMATIVE)
    damage(tmp_path, "stale", voyage.earlier)
    voyage.start_planner()
    voyage.survey.advance(POND.area, voyage.boat.flight.progress)
    assert (voyage.boat.flight.progress.route, voyage.survey.entry.route.number) == (1, 3)


@pytest.mark.parametrize("how", ["missing", "lost"])
def test_with_both_nodes_journals_gone_the_boat_is_brought_home(tmp_path, how):
    voyage = Voyage(tmp_path)
    voyage.until(lambda: voyage.boat.flight.progress.finished)
    for file in tmp_path.glob("*_journal.json*"):
        file.unlink()
        if how == "lost":
            file.touch()
    earlier_samples = voyage.boat.rig.samples
    voyage.boat.start().rig.samples += earlier_samples
    voyage.start_planner()
    voyage.until(lambda: voyage.boat.flight.progress.route)
    if how == "lost":
        voyage.boat.flight.order("return")
    assert voyage.finish() == ["pilot", "homeward"]
    assert "Going home" in voyage.survey.take_alerts()[-1]


def test_a_killed_planner_node_that_finds_its_journal_lost(stack, tmp_path):
    site = {"start": POND.text(LAUNCH), **POND.arguments(tmp_path)}
    stack.start(budget_m=100, pilot_budget_m=150, waypoints=5, speedup=12, **FRUGAL, **site)
    stack.watch(msg.Waypoints, "waypoints", LATCHED)
    stack.watch(msg.Motion, "motion", LATCHED)
    stack.watch(String, "alerts", 10)
    stack.until(lambda: stack.progress.distance > 20)
    damage(stack.folder, "lost", None)  # which the planner writes again only at the pilot's end
    stack.kill("planner")
    stack.until(lambda: stack.phase in ("mapping", "done"))
    names = {path.number: path.name for path in stack.heard["waypoints"]}
    assert list(names.values()) == ["pilot", "informative"]
    assert 0.8 * 100 < stack.progress.distance < 1.03 * 100
    stack.until(lambda: any(JOURNAL in alert.data for alert in stack.heard["alerts"]), 30)
    assert stack.heard["motion"][-1].speed == 1.5
