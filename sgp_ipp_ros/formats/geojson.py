"""GeoJSON (RFC 7946), whose points are longitude first."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sgp_ipp_ros.formats.documents import expecting, pairs
from sgp_ipp_ros.formats.settings import LogSettings
from sgp_ipp_ros.formats.tables import header, rows
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import DECIMALS, to_wgs84
from sgp_ipp_ros.mapping.depth_map import DepthMap
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import read_json

Part = tuple[str, Any, dict[str, Any]]
"""A single geometry's type and coordinates, and its feature's properties."""


def read_area(file: Path) -> Area:
    return area_of(read_json(file))


def area_of(document: Any, crs: str | None = None) -> Area:
    """From its polygons or, if it has none, from its closed lines."""
    with expecting("GeoJSON"):
        parts, crs = list(_parts(document, {})), crs or _crs(document)
        polygons = [rings for kind, rings, _ in parts if kind == "Polygon" and rings]
        loops = [[line] for kind, line, _ in parts if kind == "LineString" and len(line) > 3 and line[0] == line[-1]]
        return Area.from_polygons([[_lat_lon(ring, crs) for ring in rings] for rings in polygons or loops])


def read_soundings(file: Path, settings: LogSettings) -> Soundings:
    """Points, with the depth among their properties or as their third coordinate."""
    document = read_json(file)
    with expecting("GeoJSON"):
        points = [(point, properties) for kind, point, properties in _parts(document, {}) if kind == "Point" and point]
        if not points:
            raise InputError("the file holds no points. If it is the area, give it as --area.")
        lat_lon = _lat_lon([point for point, _ in points], settings.crs or _crs(document)).tolist()
        positions = set.union(*header.NAMES["lat_deg"], *header.NAMES["lon_deg"])
        names = dict.fromkeys(name for _, properties in points for name in properties)
        titles = [name for name in names if not header.words(name) & positions]
        heights = bool(header.missing(["lat", "lon", *titles], settings.field)) and any(len(p) > 2 for p, _ in points)
        table = (
            [*place, *(properties.get(title) for title in titles), *(point[2:3] if heights else [])]
            for place, (point, properties) in zip(lat_lon, points, strict=True)
        )
        lines = [["lat", "lon", *titles, *["z"] * heights], *([str(value) for value in row] for row in table)]
    return rows.soundings_of(enumerate(lines), settings.model_copy(update={"crs": None, "columns": None}))


def area_document(area: Area) -> dict[str, Any]:
    return {"type": "MultiPolygon", "coordinates": [list(map(_lon_lat, rings)) for rings in area.polygons()]}


def write_area(file: Path, area: Area) -> None:
    file.write_text(json.dumps(area_document(area)) + "\n")


def write_path(file: Path, plan: Plan) -> None:
    _write_lines(file, [(plan.lat_lon, {"length_m": round(plan.length_m, 3), "margin_m": plan.margin_m})])


def write_map(file: Path, depth_map: DepthMap) -> None:
    lines = [(line, {depth_map.quantity: level}) for level, line in depth_map.contours_in_degrees()]
    _write_lines(file, [(line.round(DECIMALS), properties) for line, properties in lines])


def _write_lines(file: Path, lines: list[tuple[Array, dict[str, float]]]) -> None:
    features = [
        {"type": "Feature", "properties": properties, "geometry": {"type": "LineString", "coordinates": _lon_lat(line)}}
        for line, properties in lines
    ]
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}) + "\n")


def _lon_lat(lat_lon: Array) -> list[list[float]]:
    return lat_lon[:, ::-1].tolist()


def _lat_lon(points: Any, crs: str | None) -> Array:
    return to_wgs84(crs, pairs(points)) if crs else pairs(points)[:, ::-1]


def _crs(document: Any) -> str | None:
    """As GeoJSON had it before RFC 7946, and as QGIS still writes it."""
    named = (document.get("crs") or {}).get("properties", {}) if isinstance(document, dict) else {}
    return named.get("name") or (f"EPSG:{named['code']}" if "code" in named else None)


def _parts(node: Any, properties: dict[str, Any]) -> Iterator[Part]:
    kind = "list" if isinstance(node, list) else node["type"]
    if kind in ("list", "FeatureCollection", "GeometryCollection"):
        for child in node if kind == "list" else node["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _parts(child, properties)
    elif kind == "Feature":
        yield from _parts(node["geometry"] or [], node.get("properties") or {})
    elif kind.startswith("Multi"):
        yield from ((kind.removeprefix("Multi"), part, properties) for part in node["coordinates"])
    else:
        yield kind, node["coordinates"], properties
