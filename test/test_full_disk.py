"""A disk that fills up, a restart while it is still full, and room again."""

import errno
import io
import json
import shutil
from pathlib import Path

import pytest
from test_bag import numbers_by_rosbags, record
from vehicles import BuiltIn, Outing

from sgp_ipp_ros.formats import read_soundings
from sgp_ipp_ros.formats.bags.recorder import BagRecorder
from sgp_ipp_ros.survey.sequence import Phase, Survey
from sgp_ipp_ros.survey.settings import SurveySettings

PLENTY = 10**9


class Disk:
    """Files that `Path.open` opens for writing take so many more bytes, and then fail as a full disk does."""

    def __init__(self, monkeypatch):
        self.room = PLENTY
        self.heals = False  # there is room again right after a failure
        self.hides_it = False  # as with a quota, the free space that it reports is not to be had
        disk, usual_open, usual_mkdir, usage = self, Path.open, Path.mkdir, shutil.disk_usage("/")

        class File(io.FileIO):
            def write(self, data):
                disk.require_room()
                written = super().write(data[: disk.room])
                disk.room -= written
                return written

        def open_(path, mode="r", *_, **options):
            if mode in ("r", "rb"):
                return usual_open(path, mode, **options)
            stream = (io.BufferedRandom if "+" in mode else io.BufferedWriter)(File(path, mode.replace("b", "")))
            return stream if "b" in mode else io.TextIOWrapper(stream, encoding="utf-8")

        def mkdir(path, *arguments, **options):
            if not path.exists():
                disk.require_room()
            usual_mkdir(path, *arguments, **options)

        monkeypatch.setattr(Path, "open", open_)
        monkeypatch.setattr(Path, "mkdir", mkdir)
        monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=PLENTY if disk.hides_it else disk.room))

    def require_room(self):
        if not self.room:
            self.room = PLENTY if self.heals else 0
            raise OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def disk(monkeypatch):
    return Disk(monkeypatch)


def assert_holds(folder, numbers):
    assert numbers_by_rosbags(folder) == read_soundings(folder).time_s.tolist() == list(numbers)


def test_a_recorder_starts_with_no_room_even_for_its_folder(disk, tmp_path):
    disk.room = 0
    recorder = BagRecorder(tmp_path / "bag")
    record(recorder, range(5))
    assert "No space left" in recorder.trouble

    disk.room = PLENTY
    recorder.close()
    assert not recorder.trouble
    assert_holds(tmp_path / "bag", range(5))


@pytest.mark.parametrize("hides_it", [False, True])
@pytest.mark.parametrize("room", [0, 1, 60, 200, 400])
def test_a_restart_on_a_full_disk_overwrites_nothing(disk, tmp_path, room, hides_it):
    recorder = BagRecorder(tmp_path)
    record(recorder, range(3))
    disk.room = room
    disk.hides_it = hides_it
    record(recorder, range(3, 10))
    before = read_soundings(tmp_path).time_s.tolist()
    first_file = (tmp_path / "bag_0.mcap").read_bytes()

    restarted = BagRecorder(tmp_path)
    for number, scrap in enumerate([0, 20, 0, 50, 0], 20):
        disk.room = scrap
        record(restarted, [number])
        restarted.sync()
        assert "cannot be written" in restarted.trouble

    disk.room = PLENTY
    restarted.close()
    assert_holds(tmp_path, [*before, *range(20, 25)])
    assert (tmp_path / "bag_0.mcap").read_bytes().startswith(first_file)
    assert {file.name for file in tmp_path.iterdir()} == {"bag_0.mcap", "bag_1.mcap", "metadata.yaml"}


def test_a_message_is_recorded_once_if_room_comes_at_once(disk, tmp_path):
    recorder = BagRecorder(tmp_path)
    disk.room = 2000
    disk.heals = True
    record(recorder, range(30))
    assert recorder.trouble
    recorder.close()
    assert_holds(tmp_path, range(30))


def test_a_file_of_zeros_stops_neither_recording_nor_reading(tmp_path):
    record(BagRecorder(tmp_path), range(3))
    (tmp_path / "bag_1.mcap").write_bytes(bytes(4096))
    restarted = BagRecorder(tmp_path)
    record(restarted, range(3, 6))
    restarted.close()
    assert_holds(tmp_path, range(6))


def test_a_file_of_garbage_is_kept_and_does_not_stop_the_recording(tmp_path):
    (tmp_path / "bag_0.mcap").write_bytes(b"garbage")
    recorder = BagRecorder(tmp_path)
    record(recorder, range(3))
    recorder.close()
    assert numbers_by_rosbags(tmp_path) == [0, 1, 2]
    assert (tmp_path / "bag_0.mcap").read_bytes() == b"garbage"


def test_a_survey_restarted_on_a_full_disk_goes_on_from_where_it_was(disk, tmp_path):
    boat = Outing(BuiltIn(), tmp_path)

    def start():
        boat.start()
        boat.survey = Survey(SurveySettings(budget_m=200, pilot_budget_m=150), tmp_path, boat.rig.soundings)

    start()
    boat.until("ready")
    disk.room = 0
    boat.until(lambda: boat.flight.progress.distance_m > 20)
    before = boat.flight.progress

    start()
    assert boat.survey.entry.phase is Phase.PILOT
    assert boat.flight.progress.distance_m == before.distance_m
    boat.until(lambda: boat.flight.progress.distance_m > 30)
    boat.flight.order("pause")
    boat.idle(10)
    assert "No space left" in boat.flight.journal.trouble

    disk.room = PLENTY
    boat.idle(1)
    assert not boat.flight.journal.trouble
    assert json.loads((tmp_path / "mission_journal.json").read_text())["state"] == "paused"
