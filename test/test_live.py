"""What the planner knows under way: cleaned as the whole log would be, in bounded memory, and corrected once."""

import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely
from sites import POND, bottom, lanes
from test_bag import record

from sgp_ipp_ros.formats import write_soundings
from sgp_ipp_ros.formats.bags import samples
from sgp_ipp_ros.formats.bags.recorder import BagRecorder
from sgp_ipp_ros.nodes.settings.planner import PlannerSettings
from sgp_ipp_ros.soundings.cleaning import clean
from sgp_ipp_ros.soundings.corrections import correct
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import Sample, Soundings
from sgp_ipp_ros.soundings.window import WINDOW_ROWS, MovingWindow
from sgp_ipp_ros.survey import live, sample_log
from sgp_ipp_ros.survey.sample_log import SampleLog
from sgp_ipp_ros.survey.sequence import Survey
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle.route import Progress, State

STEP_M = 0.3  # between pings, at 5 Hz and 1.5 m/s
NO_LATENCY = CleanSettings(latency_s=0)


def logged(track, depth=bottom):
    return replace(POND.sounded(track, depth), time_s=0.2 * np.arange(len(track)))


def with_weed(raw, first, pings):
    depth_m = raw.depth_m.copy()
    depth_m[first : first + pings] *= 0.2
    return replace(raw, depth_m=depth_m)


@pytest.mark.parametrize("batch_rows", [50, 20_000])
def test_a_moving_window_keeps_and_corrects_what_the_whole_log_does(batch_rows):
    raw = logged(lanes(120, 80, 36, STEP_M))
    for first, pings in zip(range(300, len(raw) - 800, 1130), [1, 400, 5, 40, 300, 150, 2, 80] * 2, strict=False):
        raw = with_weed(raw, first, pings)
    settings = CleanSettings(latency_s=0.4, draft_m=0.3)
    window = MovingWindow(settings, level=0.1)
    pieces = []
    for first in range(0, len(raw), batch_rows):
        window.add(raw[first : first + batch_rows])
        while window.is_full:
            pieces.append(window.settle())
    windowed = Soundings.join([*pieces, window.recent()])

    whole = correct(clean(raw, settings), settings, 0.1)
    assert len(pieces) > 5 and len(window.recent()) < WINDOW_ROWS and len(whole) < len(raw) - 1000
    np.testing.assert_allclose(windowed.rows[:, :4], whole.rows[:, :4], atol=1e-7, rtol=0)


def closed_after_each_look(folder, raw):
    """The pilot is flown along the log, with a look for shoals after each 18 m."""
    unread = []
    settings = SurveySettings(budget_m=500, min_depth_m=2, start=POND.text((10, 10)))

    def news():
        return unread.pop() if unread else Soundings.of([])

    survey = Survey(settings, folder, lambda: raw, cleaning=NO_LATENCY, news=[news])
    area = POND.area
    survey.advance(area, Progress(State.READY, "", settings.start))
    closed = []
    for end in range(60, len(raw), 60):
        unread.append(raw[end - 60 : end])
        survey.advance(area, Progress(State.FLYING, "", settings.start, 1, 1, 9, end * STEP_M))
        closed.append(survey.shoals)
    return closed


@pytest.mark.parametrize("pings", [25, 100])
def test_weed_closes_no_water_for_good(tmp_path, pings):
    raw = with_weed(logged(lanes(120, 80, 4, STEP_M)), 470, pings)
    assert closed_after_each_look(tmp_path, raw)[-1] is None


def test_a_shoal_is_closed_at_the_first_look_after_it_was_sounded(tmp_path):
    def with_bank(points):
        return np.minimum(bottom(points), 1 + 0.25 * np.linalg.norm(points - (30, 29), axis=1))

    raw = logged(lanes(120, 80, 4, STEP_M), with_bank)
    first_shallow = int(np.argmax(raw.depth_m < 2))
    closed = closed_after_each_look(tmp_path, raw)
    place = shapely.Point(POND.area.frame.to_metres(raw.lat_lon[first_shallow]))
    assert closed[first_shallow // 60 - 1] is None
    assert all(shoals.water.distance(place) < 1 for shoals in closed[first_shallow // 60 :])


def test_the_live_soundings_stop_growing_and_still_cover_the_track(tmp_path, monkeypatch):
    monkeypatch.setattr(live, "MOST_ROWS", 4000)
    raw = logged(lanes(120, 80, 160, STEP_M))
    batches = (raw[first : first + 500] for first in range(0, len(raw), 500))
    settings = SurveySettings(budget_m=500, adaptive=True, min_depth_m=2)
    survey = Survey(settings, tmp_path, [pytest.fail], cleaning=NO_LATENCY, news=[lambda: next(batches, raw[:0])])
    area = POND.area
    survey.catch_up(area)
    tracemalloc.start()
    held_bytes = []
    for _ in range(len(raw) // 500):
        survey.catch_up(area)
        held_bytes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    third = len(held_bytes) // 3
    assert max(held_bytes[2 * third :]) < 1.2 * max(held_bytes[:third])

    summary = survey.live_soundings()
    assert len(summary) < 4000 + WINDOW_ROWS and (np.diff(summary.time_s) > 0).all()
    kept = shapely.MultiPoint(POND.metres(summary.lat_lon))
    assert shapely.distance(kept, shapely.points(POND.metres(raw.lat_lon[::200]))).max() < 4


def sample(number):
    """The one that `record` writes."""
    return Sample(47.0, 8.0, 1.0 + number, float(number), 0.5, 0, 0, 0, 0)


def all_news(log):
    numbers = []
    while news := log.news():
        numbers += news.time_s.tolist()
    return numbers


def test_each_sample_is_news_once_whether_it_is_heard_or_recorded_or_both(tmp_path, monkeypatch):
    monkeypatch.setattr(sample_log, "PIECE_ROWS", 64)
    recorder = BagRecorder(tmp_path)
    record(recorder, range(200))  # before the planner listened
    log = SampleLog(tmp_path)
    for number in range(190, 200):
        log.hear(sample(number), "depth")
    assert all_news(log) == list(range(200))

    record(recorder, range(200, 210))
    assert all_news(log) == list(range(200, 210))
    for number in range(200, 230):  # the first ten come late, and the rest find the disk full
        log.hear(sample(number), "depth")
    assert all_news(log) == list(range(210, 230))
    assert log.whole().time_s.tolist() == list(range(230))

    recorder.close()
    record(BagRecorder(tmp_path), range(220, 240))  # a restart has lost ten of them
    assert all_news(log) == list(range(230, 240))
    assert sorted(log.whole().time_s) == list(range(240))


def test_a_record_that_is_half_written_is_read_when_it_is_whole(tmp_path):
    record(BagRecorder(tmp_path / "whole"), range(5))
    content = (tmp_path / "whole/bag_0.mcap").read_bytes()
    log = SampleLog(tmp_path)
    numbers = []
    for size in [*range(0, len(content), 37), len(content)]:
        (tmp_path / "bag_0.mcap").write_bytes(content[:size])
        numbers += all_news(log)
    assert numbers == list(range(5))


def bytes_read():
    return int(Path("/proc/self/io").read_text().split()[1])


def test_news_reads_only_what_the_bag_has_gained_and_holds_none_of_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sample_log, "REMEMBERED_ROWS", 100)
    recorder = BagRecorder(tmp_path)
    log = SampleLog(tmp_path)
    costs = []
    tracemalloc.start()
    for first in range(0, 3000, 100):
        record(recorder, range(first, first + 100))
        for number in range(first, first + 100):
            log.hear(sample(number), "depth")
        before = bytes_read()
        assert len(log.news()) == 100
        costs.append((bytes_read() - before, tracemalloc.get_traced_memory()[0]))
    tracemalloc.stop()
    assert costs[-1][0] < 1.5 * costs[2][0]
    assert costs[-1][1] - costs[2][1] < 20 * 2700  # a sample itself takes some 300 bytes
    assert len(log.whole()) == len(samples.recorded(tmp_path)[0]) == 3000


CORRECTIONS = {"budget_m": 100, "draft_m": 0.3, "water_level": 0.1, "sound_speed_mps": 1450, "min_range_m": 4}


def test_a_nodes_pilot_log_is_corrected_as_its_live_samples_are(tmp_path):
    raw = logged(lanes(120, 80, 3))
    write_soundings(tmp_path / "pilot.csv", raw)
    settings = PlannerSettings(pilot=str(tmp_path / "pilot.csv"), latency_s=0, **CORRECTIONS)
    pilot, _ = settings.read_priors()
    survey = Survey(settings, tmp_path / "run", lambda: raw, pilot, cleaning=settings)
    ranges_m = raw.depth_m[raw.depth_m > 4]
    np.testing.assert_allclose(survey.soundings().depth_m, np.tile(ranges_m * 1450 / 1500 + 0.2, 2), atol=1e-3)


def test_a_surveys_own_soundings_are_not_corrected_again(tmp_path):
    corrected = logged(lanes(120, 80, 3))
    write_soundings(tmp_path / "soundings.csv", corrected)
    (tmp_path / "map.tif").touch()
    pilot = PlannerSettings(latency_s=1, **CORRECTIONS).read_pilot([tmp_path / "soundings.csv"])
    np.testing.assert_allclose(pilot.depth_m, corrected.depth_m, atol=1e-3)
    np.testing.assert_allclose(pilot.lat_lon, corrected.lat_lon, atol=1e-7, rtol=0)


def test_a_pilot_without_times_gets_the_corrections_that_need_none(tmp_path, caplog):
    raw = POND.sounded(lanes(120, 80, 3))
    write_soundings(tmp_path / "pilot.csv", raw)
    pilot = PlannerSettings(budget_m=100, latency_s=1, draft_m=0.3).read_pilot([tmp_path / "pilot.csv"])
    np.testing.assert_allclose(pilot.depth_m, raw.depth_m + 0.3, atol=1e-3)
    assert "not corrected for the latency" in caplog.text
