"""What a release stored opens whole. Each version's sample is of a survey stopped on its informative path."""

import shutil

import numpy as np
import pytest
from vehicles import BuiltIn, Outing

from sgp_ipp_ros import formats
from sgp_ipp_ros.formats.journal import Journal
from sgp_ipp_ros.nodes import wiring
from sgp_ipp_ros.nodes.parameters import read_sections
from sgp_ipp_ros.support import InputError
from sgp_ipp_ros.survey.sequence import Phase, Survey
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle.entry import JOURNAL, Entry


@pytest.fixture
def stored(samples, tmp_path):
    return shutil.copytree(samples / "v1", tmp_path / "v1")


def test_the_model(stored):
    model = formats.read_model(stored / "model.json")
    assert (model.kernel, model.lengthscale_m) == ("matern32", pytest.approx(32.363629))


def test_the_bag(stored):
    sounded = formats.read_soundings(stored / "bag")
    assert (len(sounded), sounded.depth_m.mean()) == (61, pytest.approx(5.184918))


def test_the_settings_and_journals_carry_the_survey_to_its_end(stored):
    settings = wiring.configure(read_sections(stored / "parameters.yaml"), {}, {})["planner"]
    boat = Outing(BuiltIn(), stored).start()
    boat.survey = Survey(settings, stored, boat.rig.soundings)
    assert (boat.survey.entry.phase, boat.survey.entry.route.budget_m) == (Phase.INFORMATIVE, settings.budget_m)
    assert boat.flight.progress.distance_m == pytest.approx(21.509563)
    boat.until("yielding")
    boat.flight.order("resume")
    boat.until(lambda: boat.survey.entry.phase is Phase.DONE)


def test_a_gpflow_model_of_version_2(samples):
    model = formats.read_model(samples / "v2/model.json")
    assert model.correlation(np.zeros((1, 2)), np.array([[10.0, 20]])) == pytest.approx(1.119696)


def test_a_fleets_journals_of_version_2(samples, tmp_path):
    stored = shutil.copytree(samples / "v2", tmp_path / "v2")
    boat = Outing(BuiltIn(), stored).start()
    members = Survey(SurveySettings(budget_m=150, robots=2), stored, boat.rig.soundings).entry.members
    assert [sum(task.shoot for task in member.route.tasks) for member in members] == [3, 3]
    assert (boat.flight.commanded, boat.flight.tasks) == (members[0].route.waypoints, members[0].route.tasks)
    assert boat.flight.progress.distance_m == pytest.approx(41.779239)


@pytest.mark.parametrize("source", ["journal", "copy"])
def test_a_paused_surveys_journals_of_version_3(samples, tmp_path, source):
    stored = shutil.copytree(samples / "v3", tmp_path / "v3")
    if source == "copy":
        (stored / JOURNAL).unlink()
    entry = Journal(stored / JOURNAL, Entry).load()
    assert (entry.state.value, entry.paused_by_operator, entry.handling.speed_mps) == ("paused", True, 1.4)
    assert (entry.reckoning.distance_m, entry.percent_per_m) == pytest.approx((40.653654, 0.0668757))
    assert entry.observed_current_mps == pytest.approx((0.297841, 0.009207), abs=1e-6)
    planned = Survey(SurveySettings(budget_m=150), stored, lambda: None).entry
    assert (planned.phase, planned.route) == (Phase.INFORMATIVE, entry.reckoning.route)


def test_a_later_version_is_refused(stored):
    (file := stored / "model.json").write_text(file.read_text().replace('"version": 1', '"version": 99'))
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        formats.read_model(file)
