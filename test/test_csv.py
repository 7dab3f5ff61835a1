"""Logs as people save them."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from sgp_ipp_ros.formats import LogSettings, read_soundings, write_soundings
from sgp_ipp_ros.support import InputError

ROWS = np.array([[47.1234567, -8.7654321, 3.25], [47.1234667, -8.7654221, 12.5], [47.1234767, -8.7654121, 7.0]])

ANGLES = [
    "{d}°{m}′{s}″{h}",
    "{d}° {m}' {s}'' {h}",
    "{h}{d} {dm:.5f}",
    "{sign}{d}:{m:02}:{s:05.2f}",
    "{decimal:.7f}° {h}",
    "{d:02}{dm:08.5f}{h}",
]


def read(folder, content, **settings):
    (file := folder / "log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_soundings(file, settings=LogSettings(**settings))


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
        ("47.12345,8.12345,3\n47.12346,8.12346,4", "latitude or longitude comes first.*--columns"),
        ("47.12345,108.12345,3,9\n47.12346,108.12346,4,8", "which column holds the depth.*--columns"),
        ("x,y,z\n1,2,3\n40,30,4", "not degrees.*--crs"),
        ("lat,lon,depth\n47°61'N,8,3", "line 2"),
        ("lat,lon,depth\n8.5E,47.5N,3", "line 2"),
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


@given(st.floats(-89, 89), st.floats(-179, 179), st.sampled_from(ANGLES))
def test_degrees_minutes_and_seconds(tmp_path, lat, lon, form):
    def written(angle, letters):
        d, rest = divmod(round(abs(angle) * 360_000), 360_000)
        parts = {"d": d, "m": rest // 6000, "s": rest % 6000 / 100, "dm": rest / 6000, "decimal": d + rest / 360_000}
        return form.format(h=letters[angle < 0], sign="-" * (angle < 0), **parts)

    assume(abs(lat) > 1)
    found = read(tmp_path, f"lat;lon;depth\n{written(lat, 'NS')};{written(lon, 'EW')};3.5")
    assert found.lat_lon[0] == pytest.approx((lat, lon), abs=3e-6)


@pytest.mark.parametrize(
    ("content", "settings", "expected"),
    [
        ("Easting,Northing,Z\n500000,0.01,3", {"crs": "EPSG:32632"}, [0, 9, 3]),
        ("x,y,depth\n8.5,47.5,3", {}, [47.5, 8.5, 3]),
        ("lat,ns,lon,ew,depth\n4730.000,S,00815.000,W,3", {}, [-47.5, -8.25, 3]),
        ("lat,lon,depth\ndeg,deg,ft\n47,8,10", {}, [47, 8, 3.048]),
        ("lat,lon,depth\n47,8,10 ft", {}, [47, 8, 3.048]),
        ("lat,lon,depth,Water Temp (°C)\n47,8,3,-1.5", {"field": "temperature"}, [47, 8, -1.5]),
        ("a,b,c,d\n8,47,1,10", {"columns": "lon,lat,-,depth_ft"}, [47, 8, 3.048]),
        ("139.61512,35.16312,6.5\n", {}, [35.16312, 139.61512, 6.5]),
        ("My survey,,,\n139.61512,,35.16312,6.5\n139.61513,,35.16312,#DIV/0!", {}, [35.16312, 139.61512, 6.5]),
        ("6.5 35.16312 -139.61512\n", {}, [35.16312, -139.61512, 6.5]),
        ("Lat,Lon,Distance (cm),Confidence\n47,8,9700,0\n47,8,350,100", {}, [47, 8, 3.5]),
    ],
)
def test_layouts(tmp_path, content, settings, expected):
    np.testing.assert_allclose(read(tmp_path, content, **settings).rows[:, :3], [expected], atol=1e-6)


def test_without_a_header_the_depth_is_told_from_a_temperature_and_a_time(tmp_path, caplog):
    lines = [
        f"{35.16312 + i / 1e5:.5f},139.61512,{5 + np.sin(i / 9):.2f},{16 + i // 40 / 10},{1649542477720 + 70 * i}"
        for i in range(99)
    ]
    found = read(tmp_path, "\n".join(lines))
    assert found.rows[1, :4] == pytest.approx([35.16313, 139.61512, 5.11, 1649542477.79])
    assert "taken as lat,lon,depth,-,time" in caplog.text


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
