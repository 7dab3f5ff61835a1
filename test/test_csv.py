"""Logs as people save them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sgp_ipp_ros.formats import read_soundings, write_soundings
from sgp_ipp_ros.support import InputError

ROWS = np.array([[47.1234567, -8.7654321, 3.25], [47.1234667, -8.7654221, 12.5], [47.1234767, -8.7654121, 7.0]])


def read(folder, content):
    (file := folder / "log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_soundings(file)


@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " ."]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    order=st.permutations(range(3)),
    titles=st.sampled_from([("lat", "lon", "depth"), ("Latitude", "LONGITUDE", "Depth_m"), ("Lat", "Lng", "Depth(m)")]),
    preamble=st.sampled_from([[], ["Étang survey, day 2", ""], ["# exported"]]),
    quoted=st.booleans(),
)
def test_every_way_of_saving_gives_the_same_rows(tmp_path, encoding, marks, line_end, order, titles, preamble, quoted):
    separator, decimal = marks
    table = [titles, *([str(value).replace(".", decimal) for value in row] for row in ROWS)]
    quote = '"' if quoted and separator != " " else ""
    lines = [separator.join(f"{quote}{row[column]}{quote}" for column in order) for row in table]
    content = line_end.join([*preamble, *lines[:2], "", *lines[2:], ""]).encode(encoding)
    np.testing.assert_array_equal(read(tmp_path, content).rows[:, :3], ROWS)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("lat,lon,Depth (ft)\n47,8,10", [47, 8, 3.048]),
        ("lat,lon,depth_cm\n47,8,250", [47, 8, 2.5]),
        ("lat,lon,depth\n47,8,-2.5", [47, 8, 2.5]),
        ("TimeUS,Lat,Lng,Depth,Temp\n5,0,0,2,9\n6,353038000,-807313000,2.5,9", [35.3038, -80.7313, 2.5]),
        ("lat,lon,depth confidence,depth\n47,8,100,2.5\n47,8,100,\n,,100,3", [47, 8, 2.5]),
    ],
)
def test_units_signs_and_rows_without_a_fix(tmp_path, content, expected):
    np.testing.assert_allclose(read(tmp_path, content).rows[:, :3], [expected])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("lat,lon,height\n47,8,2", "no column is named depth"),
        ("lat,lon,depth\n", "no rows"),
        ("lat,lon,depth\n47,1,8,2,3,5", "decimal commas"),
        ("lat,lon,depth\n47,8,deep", "line 2 has 'deep'"),
        ("lat;lon;depth\n47.1;8.2;1,234", "decimal mark"),
        ("lat,lon,depth\n5205000,424000,3", "neither in degrees"),
        ("lat,lon,depth (cubits)\n47,8,3", "unit 'cubits'"),
        ("lat,lon,port depth,starboard depth\n47,8,3,4", "could each be the depth"),
        (bytes(range(256)) * 4, "not text"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"log.csv: .*{cause}"):
        read(tmp_path, content)


@given(st.text(alphabet='lat,on;dep"h\n\r0123.-e \t#', max_size=80))
def test_no_text_gives_a_traceback_or_an_impossible_row(tmp_path, text):
    try:
        rows = read(tmp_path, "lat,lon,depth\n47,8,2\n" + text)
    except InputError:
        return
    assert (np.abs(rows.lat_deg) <= 90).all()
    assert (rows.depth_m > 0).all()


def test_a_written_table_reads_back(tmp_path):
    first = read(tmp_path, "time,depth,lon,lat\n2024-05-01T12:00:00Z,2.5,8.12345678,47.1")
    write_soundings(file := tmp_path / "clean.csv", first)
    assert file.read_text() == "lat,lon,depth,time_s\n47.10000000,8.12345678,2.500,1714564800.000\n"
    np.testing.assert_array_equal(read_soundings(file).rows, first.rows)
