"""One pond with an island, as each program saves it."""

import json
import zipfile

import numpy as np
import pytest
import shapefile
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import CRS, Transformer
from sites import POND, lakes

from sgp_ipp_ros.formats import read_area
from sgp_ipp_ros.support import InputError

UTM = Transformer.from_crs("EPSG:4326", "EPSG:32632")


def rings(site=POND):
    return [
        site.degrees(ring.coords) for ring in shapely.get_rings(shapely.orient_polygons(site.water, exterior_cw=True))
    ]


def kml(site=POND, nested=True):
    shore, *islands = (
        "<LinearRing><coordinates>\n"
        + "\n".join(f"{lon}, {lat},0" for lat, lon in ring)
        + "</coordinates></LinearRing>"
        for ring in rings(site)
    )
    holes = "".join(f"<innerBoundaryIs>{ring}</innerBoundaryIs>" for ring in islands) * nested
    polygons = [f"<outerBoundaryIs>{shore}</outerBoundaryIs>{holes}"]
    polygons += [f"<outerBoundaryIs>{ring}</outerBoundaryIs>" for ring in islands] * (not nested)
    marks = "".join(f"<Placemark><name>Étang</name><Polygon>{polygon}</Polygon></Placemark>" for polygon in polygons)
    return f'<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://earth.google.com/kml/2.1">{marks}</kml>'


def fence(site=POND):
    lines = [
        f"0\t0\t0\t{5002 if index else 5001}\t{len(ring) - 1}\t0\t0\t0\t{lat:.9f}\t{lon:.9f}\t0\t1"
        for index, ring in enumerate(rings(site))
        for lat, lon in ring[:-1]
    ]
    return "\r\n".join(["QGC WPL 110", "0\t1\t0\t16\t0\t0\t0\t0\t47\t8\t0\t1", *lines])


def projected():
    return [np.column_stack(UTM.transform(*ring.T)).tolist() for ring in rings()]


def assert_is(area, site=POND, water=None):
    found = shapely.transform(area.water, lambda points: site.metres(area.frame.to_degrees(points)))
    assert found.symmetric_difference(water or site.water).area < 2e-3 * site.water.area


@given(lakes(), st.sampled_from([("a.kml", kml), ("a.waypoints", fence)]), st.sampled_from(["utf-8-sig", "utf-16"]))
@settings(max_examples=25)
def test_any_lake_as_kml_or_a_mission_planner_fence(tmp_path, site, form, encoding):
    (file := tmp_path / form[0]).write_bytes(form[1](site).encode(encoding))
    assert_is(read_area(file), site)


def test_kmz_with_the_island_drawn_as_a_polygon_of_its_own(tmp_path, caplog):
    with zipfile.ZipFile(file := tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", kml(nested=False))
    assert_is(read_area(file))
    assert "taken as islands" in caplog.text


@pytest.mark.parametrize(
    ("name", "first", "mark"), [("a.poly", "#saved by Mission Planner", ","), ("a.fen", "47.0002 8.0002", ".")]
)
def test_mission_planners_polygons(tmp_path, name, first, mark):
    lines = [f"{lat:.9f} {lon:.9f}".replace(".", mark) for lat, lon in rings()[0]]
    (tmp_path / name).write_text("\n".join([first, *lines]))
    assert_is(read_area(tmp_path / name), water=shapely.box(0, 0, 120, 80))


def test_a_projected_shapefile_loose_and_zipped(tmp_path):
    with shapefile.Writer(tmp_path / "pond") as writer:
        writer.field("name")
        writer.poly(projected())
        writer.record("pond")
    with pytest.raises(InputError, match="not in degrees"):
        read_area(tmp_path / "pond.shp")
    (tmp_path / "pond.prj").write_text(CRS("EPSG:32632").to_wkt("WKT1_ESRI"))
    with zipfile.ZipFile(tmp_path / "pond.zip", "w") as archive:
        for suffix in ("shp", "prj"):
            archive.write(tmp_path / f"pond.{suffix}", f"layers/pond.{suffix}")
    for suffix in ("shp", "zip"):
        assert_is(read_area(tmp_path / f"pond.{suffix}"))


def test_geojson_with_a_crs_and_closed_lines(tmp_path):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    (file := tmp_path / "a.geojson").write_text(
        json.dumps({"type": "MultiLineString", "coordinates": projected(), "crs": crs})
    )
    assert_is(read_area(file))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.kml", '<!DOCTYPE k [<!ENTITY a "b">]><kml>&a;</kml>', "defines entities"),
        ("a.kml", kml()[:-20], "not valid XML"),
        ("a.kmz", "PK", "not a whole"),
        ("a.shp", "text", "not a whole Shapefile"),
        ("a.poly", "47 8\nnorth east", "line 2"),
        ("a.waypoints", fence().rpartition("\r\n")[0], "lacks some of its 4 vertices"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_area_is_refused(tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=cause):
        read_area(tmp_path / name)
