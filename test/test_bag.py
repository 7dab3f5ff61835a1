"""Bags that lose nothing."""

import resource
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from sgp_ipp_ros.formats import read_soundings
from sgp_ipp_ros.formats.bags import samples
from sgp_ipp_ros.formats.bags.recorder import BagRecorder, Record
from sgp_ipp_ros.support import InputError

STORE = get_typestore(Stores.ROS2_JAZZY)
STORE.register(get_types_from_msg((Path(__file__).parents[1] / "msg/Sample.msg").read_text(), samples.TYPE))
DEFINITION = STORE.generate_msgdef(samples.TYPE, ros_version=2)[0]


def record(recorder, numbers):
    for number in numbers:
        header = STORE.types["std_msgs/msg/Header"](STORE.types["builtin_interfaces/msg/Time"](number, 0), "wgs84")
        sample = STORE.types[samples.TYPE](header, 47.0, 8.0, 1.0 + number, 0.5, 0, 0, 0, 0, "depth")
        data = bytes(STORE.serialize_cdr(sample, samples.TYPE))
        recorder.record(Record("/samples", samples.TYPE, DEFINITION, number * 10**9, data))


def numbers_by_rosbags(folder):
    with AnyReader([folder]) as reader:
        return [reader.deserialize(data, topic.msgtype).depth - 1 for topic, _, data in reader.messages()]


def test_a_killed_recorder_loses_nothing_and_the_next_makes_the_bag_whole(tmp_path):
    script = "from test_bag import *; record(BagRecorder(Path(sys.argv[1])), range(1000)); signal.raise_signal(9)"
    killed = subprocess.run([sys.executable, "-c", script, tmp_path], cwd=Path(__file__).parent)
    assert killed.returncode == -signal.SIGKILL
    assert read_soundings(tmp_path).time_s.tolist() == list(range(1000))
    record(recorder := BagRecorder(tmp_path), range(1000, 1100))
    recorder.close()
    assert numbers_by_rosbags(tmp_path) == read_soundings(tmp_path).time_s.tolist() == list(range(1100))


def test_a_bag_cut_anywhere_gives_its_intact_start(tmp_path):
    record(recorder := BagRecorder(tmp_path), range(4))
    recorder.close()
    whole, counts = (file := tmp_path / "bag_0.mcap").read_bytes(), []
    for size in range(0, len(whole), 7):
        file.write_bytes(whole[:size])
        depths = [sample.depth_m for sample in samples.recorded(tmp_path)[0]]
        assert depths == [1, 2, 3, 4][: len(depths)]
        counts.append(len(depths))
    assert sorted(counts) == counts
    assert set(counts) == {0, 1, 2, 3, 4}


def test_a_full_disk_is_reported_and_the_backlog_is_written_later(tmp_path):
    recorder, usual = BagRecorder(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, usual[1]))
    try:
        record(recorder, range(500))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert "cannot be written" in recorder.trouble
    assert 100 < len(read_soundings(tmp_path)) < 500
    recorder.close()
    assert not recorder.trouble
    np.testing.assert_array_equal(read_soundings(tmp_path).time_s, range(500))
    assert numbers_by_rosbags(tmp_path) == list(range(500))


def test_a_bag_without_samples_says_what_it_holds(tmp_path):
    (recorder := BagRecorder(tmp_path)).record(Record("/chatter", "std_msgs/msg/Empty", "", 0, b"\0\1\0\0\0"))
    recorder.close()
    with pytest.raises(InputError, match="but /chatter"):
        read_soundings(tmp_path)
