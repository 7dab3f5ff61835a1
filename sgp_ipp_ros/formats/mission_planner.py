"""Mission Planner's text files: .waypoints, and polygons and fences, whose points are latitude first."""

import re
from pathlib import Path

from sgp_ipp_ros.formats import fence_items
from sgp_ipp_ros.formats.mission_items import WAYPOINT, MissionItem, items_of, warn_if_too_long
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import read_text

SIGNATURE = "QGC WPL"
ITEM_FIELDS = 12


def read_area(file: Path) -> Area:
    lines = [(number, line.strip()) for number, line in enumerate(read_text(file).split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line.strip(",; ") and not line.startswith("#")]
    if lines and lines[0][1].startswith(SIGNATURE):
        items = [_numbers(*line, (ITEM_FIELDS,), "a mission item") for line in lines[1:]]
        return fence_items.area_of([(item[3], item[4], LatLon(item[8], item[9])) for item in items])
    corners = [_numbers(*line, (2, 3), "a latitude and a longitude")[:2] for line in lines]
    # An old fence begins with its return point, which shows in that the ring closes on the second line.
    has_return_point = len(corners) > 4 and corners[1] == corners[-1] != corners[0]
    return Area.from_polygons([[corners[has_return_point:]]] if corners else [])


def write_path(file: Path, plan: Plan) -> None:
    warn_if_too_long(plan)
    home = MissionItem(WAYPOINT, 0, 0, 0, *plan.lat_lon[0])  # ArduPilot overwrites item 0 with its own
    rows = [
        f"{index}\t{int(index == 0)}\t{item.frame}\t{item.command}\t{item.param1:.9g}\t{item.param2:g}\t0\t0\t"
        f"{item.x:.8f}\t{item.y:.8f}\t{item.z:.8g}\t1\n"
        for index, item in enumerate([home, *items_of(plan)])
    ]
    file.write_text("".join([f"{SIGNATURE} 110\n", *rows]))


def _numbers(number: int, line: str, counts: tuple[int, ...], what: str) -> list[float]:
    """Where a line has no decimal point, its commas are decimal marks."""
    fields = re.split(r"[\s,;]+", line.strip(",;")) if "." in line else re.split(r"[\s;]+", line.replace(",", "."))
    try:
        if len(fields) in counts:
            return [float(field) for field in fields]
    except ValueError:
        pass
    raise InputError(f"line {number} has {line[:60]!r}, which is not {what}. Save the file again.")
