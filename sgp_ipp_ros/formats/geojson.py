"""GeoJSON (RFC 7946), whose points are longitude first."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sgp_ipp_ros.formats.documents import expecting, pairs
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import read_json

DEGREES = re.compile(r"CRS:?84|\b(4326|4979|4258|4269)$")  # WGS 84, and the datums within two metres of it


def read_area(file: Path) -> Area:
    return area_of(read_json(file))


def area_of(document: Any) -> Area:
    with expecting("GeoJSON"):
        crs = (document.get("crs") or {}).get("properties", {}).get("name", "CRS84")
        if not DEGREES.search(crs):
            raise InputError(f"the coordinates are in {crs}. Export the area in WGS 84 (EPSG:4326).")
        polygons = [[pairs(ring)[:, ::-1] for ring in rings] for rings in _polygons(document) if rings]
    return Area.from_polygons(polygons)


def area_document(area: Area) -> dict[str, Any]:
    return {"type": "MultiPolygon", "coordinates": [list(map(_lon_lat, rings)) for rings in area.polygons()]}


def write_area(file: Path, area: Area) -> None:
    file.write_text(json.dumps(area_document(area)) + "\n")


def write_path(file: Path, plan: Plan) -> None:
    feature = {
        "type": "Feature",
        "properties": {"length_m": round(plan.length_m, 3), "margin_m": plan.margin_m},
        "geometry": {"type": "LineString", "coordinates": _lon_lat(plan.lat_lon)},
    }
    file.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}) + "\n")


def _lon_lat(lat_lon: Array) -> list[list[float]]:
    return lat_lon[:, ::-1].tolist()


def _polygons(node: Any) -> Iterator[Any]:
    kind = node["type"]
    if kind == "Polygon":
        yield node["coordinates"]
    elif kind == "MultiPolygon":
        yield from node["coordinates"]
    elif kind == "Feature" and node["geometry"]:
        yield from _polygons(node["geometry"])
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for child in node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _polygons(child)
