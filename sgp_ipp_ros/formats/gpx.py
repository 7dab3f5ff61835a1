"""GPX routes, for chart plotters."""

from pathlib import Path
from xml.etree.ElementTree import Element, SubElement

from sgp_ipp_ros.formats.documents import write_xml
from sgp_ipp_ros.planning.result import Plan


def write_path(file: Path, plan: Plan) -> None:
    root = Element("gpx", version="1.1", creator="sgp_ipp_ros", xmlns="http://www.topografix.com/GPX/1/1")
    route = SubElement(root, "rte")
    SubElement(route, "name").text = f"Survey, {plan.length_m:,.0f} m"
    for number, (lat_deg, lon_deg) in enumerate(plan.lat_lon, 1):
        SubElement(
            SubElement(route, "rtept", lat=f"{lat_deg:.8f}", lon=f"{lon_deg:.8f}"), "name"
        ).text = f"WP{number:03}"
    write_xml(file, root)
