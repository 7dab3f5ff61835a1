"""QGroundControl's .plan, whose points are latitude first."""

import json
import logging
from pathlib import Path
from typing import Any

import numpy as np

from sgp_ipp_ros.formats.documents import expecting, pairs
from sgp_ipp_ros.formats.mission_items import NO_PLACE, MissionItem, items_of, warn_if_too_long
from sgp_ipp_ros.geo.area import Area, Zone
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning.fencing import fence_for
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import read_json

log = logging.getLogger(__name__)

ARDUPILOT = 3
VEHICLE_TYPES = {"boat": 10, "submarine": 12, "drone": 2}  # QGroundControl files boats under rovers


def read_area(file: Path) -> Area:
    """The fence. A survey polygon stands in where the fence has no inclusion zone."""
    document = read_json(file)
    with expecting("a QGroundControl plan"):
        zones = _zones(document.get("geoFence") or {})
        if not any(zone.inclusion for zone in zones):
            surveys = [item for item in document["mission"]["items"] if item.get("complexItemType") == "survey"]
            zones += [Zone(True, pairs(survey["polygon"])) for survey in surveys[:1]]
            others = {item["complexItemType"] for item in document["mission"]["items"] if "complexItemType" in item}
            if others and not surveys:
                raise InputError(
                    f"the plan has no fence and no survey, only a {min(others)}. Draw a fence round the water."
                )
            if surveys:
                log.warning(f"{file} has no inclusion fence, so its first survey polygon is the area.")
    return Area.from_fence(zones)


def write_path(file: Path, plan: Plan) -> None:
    warn_if_too_long(plan)
    document = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "sgp_ipp_ros",
        "mission": {
            "version": 2,
            "firmwareType": ARDUPILOT,
            "vehicleType": VEHICLE_TYPES[plan.vehicle],
            "cruiseSpeed": plan.speed_mps,
            "hoverSpeed": plan.speed_mps,
            "globalPlanAltitudeMode": 1,
            "plannedHomePosition": [*plan.lat_lon[0].tolist(), 0],
            "items": [_item(*numbered) for numbered in enumerate(items_of(plan), 1)],
        },
        "geoFence": _geofence(fence_for(plan)),
        "rallyPoints": {"version": 2, "points": []},
    }
    file.write_text(json.dumps(document, indent=1) + "\n")


def _zones(fence: dict[str, Any]) -> list[Zone]:
    zones = [Zone(_inclusion(zone), pairs(zone["polygon"])) for zone in fence.get("polygons", [])]
    for zone in fence.get("circles", []):
        centre, radius_m = LatLon.parse(zone["circle"]["center"][:2]), float(zone["circle"]["radius"])
        zones.append(Zone(_inclusion(zone), np.array([centre]), radius_m))
    return zones


def _inclusion(zone: dict[str, Any]) -> bool:
    if zone["inclusion"] not in (True, False):
        raise InputError(f"a zone's inclusion is {zone['inclusion']!r}. Make it true or false.")
    return bool(zone["inclusion"])


def _item(number: int, item: MissionItem) -> dict[str, Any]:
    height = {"Altitude": item.z, "AltitudeMode": 1, "AMSLAltAboveTerrain": None}
    return {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "params": item.parameters,
        **({} if item.frame == NO_PLACE else height),
    }


def _geofence(zones: list[Zone]) -> dict[str, Any]:
    circles = []
    polygons = []
    for zone in zones:
        points = zone.points.round(10).tolist()
        header = {"version": 1, "inclusion": zone.inclusion}
        if zone.is_circle:
            circles.append(header | {"circle": {"center": points[0], "radius": zone.radius_m}})
        else:
            polygons.append(header | {"polygon": points})
    return {"version": 2, "circles": circles, "polygons": polygons}
