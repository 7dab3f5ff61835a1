"""Mission Planner's .waypoints."""

from pathlib import Path

from sgp_ipp_ros.formats.qgc_plan import NAV_WAYPOINT, RELATIVE_ALTITUDE
from sgp_ipp_ros.planning.result import Plan


def write_path(file: Path, plan: Plan) -> None:
    # ArduPilot overwrites item 0 with its home, so the start is given twice.
    rows = [
        f"{index}\t{int(index == 0)}\t{RELATIVE_ALTITUDE if index else 0}\t{NAV_WAYPOINT}\t0\t0\t0\t0\t"
        f"{lat_deg:.8f}\t{lon_deg:.8f}\t0\t1\n"
        for index, (lat_deg, lon_deg) in enumerate([plan.lat_lon[0], *plan.lat_lon])
    ]
    file.write_text("".join(["QGC WPL 110\n", *rows]))
