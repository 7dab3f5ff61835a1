"""Bags, autopilot logs, NMEA and spreadsheets: whole, cut off and damaged."""

import shutil
from functools import partial

import logs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sites import PLACES, POND, Site, bottom

from sgp_ipp_ros.formats import LogSettings, packing, read_soundings
from sgp_ipp_ros.soundings import streams
from sgp_ipp_ros.support import InputError

WRITERS = {
    "mcap": logs.bag,
    "mcap_chunks": partial(logs.bag, compression="STORAGE"),
    "mcap_file": partial(logs.bag, compression="FILE"),
    "sqlite": partial(logs.bag, storage="sqlite3"),
    "sqlite_messages": partial(logs.bag, storage="sqlite3", compression="MESSAGE"),
    "sqlite_file": partial(logs.bag, storage="sqlite3", compression="FILE"),
    "plain.bag": partial(logs.bag, storage="ros1"),
    "bz2.bag": partial(logs.bag, storage="ros1", compression="BZ2"),
    "lz4.bag": partial(logs.bag, storage="ros1", compression="LZ4"),
    "rover.tlog": logs.tlog,
    "sub.tlog": partial(logs.tlog, submerged_m=1.5),
    "rover.bin": logs.dataflash,
    "sub.BIN": partial(logs.dataflash, submerged_m=1.5),
    "gga.nmea": logs.nmea,
    "rmc.txt": partial(logs.nmea, fix="RMC", sounder="DPT"),
    "gll.log": partial(logs.nmea, fix="GLL", prefix="2023-11-14 23:58:20.1 "),
    "sheets.xlsx": logs.xlsx,
    "points.geojson": logs.geojson,
    "heights.geojson": partial(logs.geojson, as_height=True),
}
SINGLE = ["mcap", "mcap_chunks", "sqlite", "plain.bag", "lz4.bag", "rover.tlog", "rover.bin", "gga.nmea", "sheets.xlsx"]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    return {name: write(folder / name) for name, write in WRITERS.items()}


def data_file(path):
    return next(file for file in path.iterdir() if file.suffix != ".yaml") if path.is_dir() else path


def assert_true_to_the_bottom(found, tolerance=0.02):
    np.testing.assert_allclose(found.depth_m, bottom(POND.metres(found.lat_lon)), atol=tolerance)


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_survey(written, name):
    found = read_soundings(written[name])
    assert len(found) == len(logs.ROWS)
    assert_true_to_the_bottom(found, 0.12 if name.endswith((".nmea", ".txt", ".log")) else 0.02)


def test_mixed_logs_and_a_split_bag_make_one_table(written, tmp_path):
    for number in (10, 2):
        part = logs.bag(tmp_path / f"part{number}", rows=logs.ROWS[number * 20 :][:50])
        shutil.copy(data_file(part), tmp_path / f"split_{number}.mcap")
    found = read_soundings(tmp_path, written["rover.bin"], written["sheets.xlsx"])
    assert len(found) == 100 + 2 * len(logs.ROWS)
    assert (np.diff(found.time_s[:100]) > 0).all()


@pytest.mark.parametrize("name", ["mcap", "sqlite", "plain.bag", "rover.tlog", "rover.bin", "gga.nmea"])
def test_a_log_that_is_cut_off_gives_its_start(written, tmp_path, name, caplog):
    whole = data_file(written[name])
    (cut := tmp_path / whole.name).write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
    assert 0.4 < len(read_soundings(cut)) / len(logs.ROWS) < 0.8
    assert ("cut off" in caplog.text) == (name in ("mcap", "sqlite", "plain.bag"))


@pytest.mark.parametrize("name", SINGLE)
@given(place=st.floats(0, 1), junk=st.binary(max_size=12), is_cut=st.booleans())
@settings(max_examples=25)
def test_damage_gives_soundings_or_a_message(written, tmp_path, name, place, junk, is_cut):
    whole = data_file(written[name])
    data, at = whole.read_bytes(), int(place**3 * whole.stat().st_size)
    (damaged := tmp_path / whole.name).write_bytes(data[:at] + junk + (b"" if is_cut else data[at + len(junk) :]))
    try:
        found = read_soundings(damaged, settings=LogSettings(latency_s=0))
    except InputError as error:
        assert whole.name in str(error)
    else:
        assert np.mean(np.abs(found.depth_m - bottom(POND.metres(found.lat_lon))) < 0.15) > 0.95


@given(st.sampled_from(PLACES), st.sampled_from(["GGA", "RMC", "GLL"]))
@settings(max_examples=12)
def test_nmea_in_every_hemisphere(tmp_path, place, fix):
    site = Site(POND.water, place)
    rows = [(0, *position, 3.0) for position in site.degrees(logs.TRACK[:20])]
    found = read_soundings(logs.nmea(tmp_path / "a.nmea", fix, rows=rows))
    np.testing.assert_allclose(site.metres(found.lat_lon), logs.TRACK[:20], atol=0.51)


def test_another_field_of_a_bag(written):
    found = read_soundings(written["plain.bag"], settings=LogSettings(field="temperature"))
    assert found.quantity == "temperature"
    np.testing.assert_allclose(found.depth_m, logs.DEPTHS + 10, atol=1e-5)
    assert read_soundings(written["mcap"], settings=LogSettings(field="kelvin")).depth_m.min() > 283


def test_topics_in_doubt_are_chosen_by_the_user(tmp_path):
    two = logs.bag(tmp_path / "two", sonars=("/port/sonar", "/starboard/sonar"))
    with pytest.raises(InputError, match=r"/port/sonar and /starboard/sonar .* --sensor-topic"):
        read_soundings(two)
    assert_true_to_the_bottom(read_soundings(two, settings=LogSettings(sensor_topic="port/sonar")))
    with pytest.raises(InputError, match=r"no depth, but /gps/fix \(NavSatFix\), /water/Temperature \(Heat\)"):
        read_soundings(logs.bag(tmp_path / "none", sonars=()))


@pytest.mark.parametrize(
    ("name", "held"), [("rover.tlog", "DISTANCE_SENSOR"), ("rover.bin", "RFND"), ("gga.nmea", "DBT")]
)
def test_a_log_without_the_field_says_what_it_holds(written, name, held):
    with pytest.raises(InputError, match=f"holds no salinity.* but .*{held}"):
        read_soundings(written[name], settings=LogSettings(field="salinity"))


@pytest.mark.parametrize("name", ["lz4.bag", "sheets.xlsx", "rover.tlog", "gga.nmea"])
def test_input_past_a_limit_is_refused(written, monkeypatch, name):
    monkeypatch.setattr(packing, "MAX_UNPACKED_BYTES", 1000)
    monkeypatch.setattr(streams, "MAX_ROWS", 100)
    with pytest.raises(InputError, match="more than the limit"):
        read_soundings(written[name])
