"""Shapefiles, loose or zipped. Only the .shp and the .prj are read."""

import io
import logging
import struct
from pathlib import Path

import shapefile

from sgp_ipp_ros.formats import geojson, packing
from sgp_ipp_ros.formats.documents import expecting
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import text_of

log = logging.getLogger(__name__)

MAGIC = struct.pack(">i", 9994)


def read_area(file: Path) -> Area:
    shapes, projection = _zipped(file) if file.suffix.lower() == ".zip" else _loose(file)
    if not shapes.startswith(MAGIC) or 2 * int.from_bytes(shapes[24:28], "big") > len(shapes):
        raise InputError("not a whole Shapefile. Export it again.")
    if not projection:
        log.warning(f"{file} has no .prj beside it, so its coordinates are taken as degrees of WGS 84.")
    with expecting("a Shapefile", shapefile.ShapefileException, shapefile.GeoJSON_Error, KeyError, struct.error):
        found = [shape for shape in shapefile.Reader(shp=io.BytesIO(shapes)).iterShapes() if shape and shape.points]
        geometries = [shape.__geo_interface__ for shape in found]
    return geojson.area_of(geometries, text_of(projection).strip() if projection else None)


def _loose(file: Path) -> tuple[bytes, bytes]:
    if file.stat().st_size > packing.MAX_UNPACKED_BYTES:
        raise InputError(f"the file is larger than the limit of {packing.MAX_UNPACKED_BYTES // 2**30} GiB. Clip it.")
    projections = [found for suffix in (".prj", ".PRJ") if (found := file.with_suffix(suffix)).exists()]
    return file.read_bytes(), projections[0].read_bytes() if projections else b""


def _zipped(file: Path) -> tuple[bytes, bytes]:
    with packing.archive(file) as opened:
        if len(names := packing.members(opened, ".shp")) != 1:
            raise InputError(f"the archive holds {len(names)} Shapefiles. Give one.")
        projections = packing.members(opened, names[0][:-4].lower() + ".prj")
        return opened.read(names[0]), opened.read(projections[0]) if projections else b""
