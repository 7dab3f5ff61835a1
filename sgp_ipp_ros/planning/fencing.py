"""Planning inside a fence that the autopilot has room for, and the fence to write with a plan."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely

from sgp_ipp_ros.geo import corridors, geofence
from sgp_ipp_ros.geo.area import Area, Zone
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.shapes import polygons_of
from sgp_ipp_ros.planning.course import BudgetError
from sgp_ipp_ros.planning.result import Fleet, Plan
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

LEAST_HELD = 0.95  # of the safe water: a simplified fence that holds less is not planned in
NOTABLE_LOSS = 0.01  # of the safe water


def plan_inside_fence(
    planner: Callable[[Area], Fleet], area: Area, margin_m: float, docks: Array, near: Array | None = None
) -> Fleet:
    """Plan in the area or, if that has too many vertices for a fence, in a fence that holds nearly all of it.

    The `docks` are the starts and ends. Without any, the part of the area is the one `near` a point, or the largest.
    """
    fitted = None
    if shapely.get_num_coordinates(area.whole.water) > geofence.MAX_VERTICES:
        with suppress(InputError):  # the planner says what is wrong with the margin or a dock
            fitted = _fitted(area, margin_m, docks, docks[0] if len(docks) else near)
    if fitted is None:
        return planner(area)
    fenced, smaller, loss = fitted
    try:
        fleet = planner(smaller)
    except BudgetError:  # the fence may lengthen the way to the end
        return planner(area)
    if loss >= NOTABLE_LOSS:
        log.warning(f"The area is simplified to fit the autopilot's fence, which leaves out {loss:.1%} of the water.")
    return replace(fleet, plans=tuple(replace(path, area=area, geofence=fenced) for path in fleet))


def fence_for(plan: Plan) -> list[Zone]:
    """A fence that the autopilot can store and that the path keeps its margin from, or none, with a warning.

    It is of the part of the area that holds the path, since ArduPilot wants a vehicle inside every inclusion.
    """
    path = plan.east_north
    part = plan.area.part_near(path[0])
    zones = geofence.exact_fence(part)
    if geofence.fits(zones):
        return zones
    if plan.geofence and _leaves_margin(plan.geofence, plan):
        return list(plan.geofence.zones)
    vertices = sum(len(zone.points) for zone in zones)
    cause = f"The area has {vertices:,} vertices, and the autopilot's fence holds {geofence.MAX_VERTICES}."
    corridor = geofence.corridor_fence(part, path, plan.margin_m)
    if corridor is None:
        log.warning(
            f"{cause} None that small fits round the path, so the mission has no fence. "
            "Draw a simpler area, or survey it in parts."
        )
        return []
    share = geofence.area_within(corridor, part).water.area / part.water.area
    log.warning(f"{cause} The mission's fence is a corridor round the path, and holds {share:.0%} of the water.")
    return corridor


def _fitted(area: Area, margin_m: float, docks: Array, near: Array | None) -> tuple[Area, Area, float] | None:
    """The fence's water, the area within it, and the share of the safe water that is lost."""
    shore = Fence(area.whole, margin_m, near)
    part = replace(area.whole, water=shore.water)
    if geofence.fits(geofence.exact_fence(part)):
        return None
    legs = [corridors.line_through(np.array([dock, shore.gate(dock, "dock")])) for dock in docks]
    keep = corridors.widened(shapely.GeometryCollection(legs), margin_m) & part.water
    zones = geofence.simplified_fence(part, keep)
    if zones is None:
        return None
    fenced = geofence.area_within(zones, part)
    other_parts = [piece for piece in polygons_of(area.water) if not part.water.intersects(piece.point_on_surface())]
    smaller = area.cut_to(shapely.union_all([*polygons_of(area.water & fenced.water), *other_parts]))
    held = Fence(smaller, margin_m, near).safe.area / Fence(area, margin_m, near).safe.area
    if held < LEAST_HELD or (len(docks) and not corridors.keeps_dock_legs(smaller, shore, docks)):
        return None
    return fenced, smaller, 1 - held


def _leaves_margin(fenced: Area, plan: Plan) -> bool:
    path = fenced.frame.to_metres(plan.lat_lon)
    fence = Fence(fenced, plan.margin_m, path[0])
    return fence.is_afloat(*path) and fence.keeps_margin(path)
