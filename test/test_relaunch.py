"""Launching into a folder that is in use, holds an unfinished survey, or lies on a full disk."""

import errno
import os
import re
import shutil
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from test_launch import configure

from sgp_ipp_ros.formats.journal import Journal
from sgp_ipp_ros.nodes import demo, wiring
from sgp_ipp_ros.nodes.parameters import read_sections
from sgp_ipp_ros.support import InputError
from sgp_ipp_ros.support.locks import FolderLocks
from sgp_ipp_ros.survey.entry import JOURNAL, Entry, Phase

FLEET = {"profile": "fleet", "connections": "udpin:127.0.0.1:14550;udpin:127.0.0.1:14551"}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "survey"


def launch(folder, fresh=False, locks=None, **arguments):
    return wiring.processes(configure(output=str(folder), **arguments), fresh, locks)


def reach(folder, phase):
    Journal(folder / JOURNAL, Entry).save(Entry(phase=phase))


def snapshot(folder):
    return {file: file.is_file() and file.read_bytes() for file in folder.rglob("*")}


@pytest.fixture
def ignored(folder, caplog):
    """Launches again, and returns each parameter that is said to be ignored with the value that is said to hold."""

    def relaunch(**arguments):
        caplog.clear()
        launch(folder, **arguments)
        assert all("fresh:=true" in message for message in caplog.messages)
        return dict(re.findall(r"(\w+):=.* which began with (\S+)\. ", caplog.text))

    return relaunch


@pytest.mark.parametrize("fresh", [False, True])
@pytest.mark.parametrize("first", [{}, FLEET], ids=["boat", "fleet"])
def test_a_second_launch_is_refused_before_anything_is_touched(folder, first, fresh):
    with FolderLocks() as locks:
        running = launch(folder, locks=locks, **first)
        reach(folder, Phase.DONE)
        before = snapshot(folder.parent)
        for used in {process.parameters.parent for process in running}:
            with pytest.raises(InputError, match="in use by another launch"):
                launch(used, fresh, budget_m="900")
        with pytest.raises(InputError, match="in use by another launch"):
            launch(folder, fresh, **FLEET)
        with pytest.raises(InputError, match="in use by another launch"):
            demo.demo(folder, {})
        assert snapshot(folder.parent) == before
    launch(folder, fresh)


def test_the_new_folder_of_a_fresh_launch_is_locked(folder):
    launch(folder)
    with FolderLocks() as locks:
        launch(folder, fresh=True, locks=locks)
        with pytest.raises(InputError, match="in use"):
            launch(folder)


def test_a_node_started_by_hand_keeps_out_a_launch_and_its_twin_until_it_dies(stack):
    vehicle = launch(stack.folder, **FLEET)[-1]
    stack.watch(DiagnosticArray, "/diagnostics", 10)
    stack.crew.start_node("logger", vehicle.parameters)
    stack.until(lambda: stack.heard["/diagnostics"])

    with pytest.raises(InputError, match="in use by a running logger node"):
        launch(stack.folder, fresh=True, **FLEET)
    stack.crew.start_node("logger", vehicle.parameters, "twin")
    assert stack.crew.processes["twin/logger"].wait(100) == 2
    assert "in use by a running logger node" in stack.log_file.read_text()

    stack.crew.processes["logger"].kill()
    stack.crew.processes["logger"].wait()
    launch(stack.folder, fresh=True, **FLEET)


@pytest.mark.parametrize("vehicles", [{}, FLEET], ids=["boat", "fleet"])
def test_parameters_that_come_too_late_are_named_at_every_launch(folder, ignored, vehicles, saved):
    area = saved({"type": "Polygon", "coordinates": [[[8, 47], [8.01, 47], [8, 47.01], [8, 47]]]}, "new.geojson")
    launch(folder, **vehicles)
    reach(folder, Phase.INFORMATIVE)
    changes = {"budget_m": "900", "margin_m": "9", "area": str(area), "rate_hz": "3", "cell_m": "2"}
    for _ in range(2):
        assert ignored(**vehicles, **changes) == {"budget_m": "500.0", "margin_m": "6.0", "area": "none"}
    assert read_sections(folder / "parameters.path.yaml")["planner"]["budget_m"] == 500
    assert read_sections(folder / "parameters.yaml")["planner"]["cell_m"] == 2
    assert ignored(**vehicles) == {}
    assert ignored(**vehicles, **changes, fresh=True) == {}


def test_a_budget_given_during_the_pilot_holds_for_the_path(folder, ignored):
    launch(folder)
    assert ignored(margin_m="7") == {}
    reach(folder, Phase.PILOT)
    assert ignored(margin_m="7", budget_m="900", pilot_budget_m="50") == {"pilot_budget_m": "none"}
    reach(folder, Phase.INFORMATIVE)
    assert ignored(margin_m="7", budget_m="500", pilot_budget_m="50") == {"budget_m": "900.0"}


def test_a_fleets_survey_is_not_taken_over_by_one_boat(folder, samples):
    launch(folder, **FLEET)
    shutil.copy(samples / "v2" / JOURNAL, folder)
    before = snapshot(folder)
    with pytest.raises(InputError, match="has 2 vehicles, and this launch has 1"):
        launch(folder)
    assert snapshot(folder) == before


def test_a_damaged_journal_neither_stops_the_launch_nor_moves_the_survey(folder, samples):
    shutil.copytree(samples / "v1", folder)
    (folder / JOURNAL).write_text('{"format": "sgp_')
    launch(folder)
    assert (folder / "bag").exists()
    assert (folder / JOURNAL).read_text() == '{"format": "sgp_'


def test_a_full_disk_does_not_stop_the_launch(folder, tmp_path, monkeypatch, caplog):
    launch(folder)
    reach(folder, Phase.INFORMATIVE)
    before = snapshot(folder)
    real_fsync = os.fsync

    def fsync(descriptor):
        if folder in Path(f"/proc/self/fd/{descriptor}").readlink().parents:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real_fsync(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(tmp_path))
    assert launch(folder)[0].parameters == folder / "parameters.yaml"
    assert not caplog.messages

    changed = launch(folder, rate_hz="3")[0].parameters
    assert read_sections(changed)["mission"]["rate_hz"] == 3
    assert "No space left" in caplog.text
    assert snapshot(folder) == before
