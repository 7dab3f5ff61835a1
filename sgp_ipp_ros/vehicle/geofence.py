"""The fence on the autopilot: reading it, replacing it, and making sure that it is not in the way."""

import logging

import numpy as np
import shapely

from sgp_ipp_ros.formats import fence_items
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.geofence import MAX_VERTICES, largest_fence
from sgp_ipp_ros.geo.shapes import polygons_of
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle.autopilot import Autopilot, Command, Frame, Item, LinkError, Store, same_items

log = logging.getLogger(__name__)

NOTABLE_LOSS = 0.02  # of the water
CLEARANCE_M = 2.0  # nearer than this to its fence, ArduPilot crawls or turns for home
CIRCLE_TYPE, POLYGON_TYPE = 2, 4  # bits of FENCE_TYPE


def area_of(items: list[Item]) -> Area:
    return fence_items.area_of([(item.command, item.param1, item.position) for item in items])


def items_of(area: Area) -> list[Item]:
    """The area's largest part, simplified inwards until the autopilot has room for it. Circles stay circles."""
    zones = largest_fence(_largest_part(area))
    if zones is None:
        raise InputError(f"no fence of {MAX_VERTICES} vertices fits in the area. Draw a simpler one.")
    items = []
    for command, size, position in fence_items.items_of(zones):
        stored_size = float(np.float32(size))  # as a radius will be read back
        items.append(Item.at(command, Frame.GLOBAL, *position, 0, stored_size))
    return items


def loss_warning(drawn: Area, fenced: Area) -> str | None:
    """What to tell the operator if the fence gives up much of the drawn area's largest part."""
    loss = 1 - fenced.water.area / _largest_part(drawn).water.area
    if loss < NOTABLE_LOSS:
        return None
    return (
        f"The autopilot's fence holds {MAX_VERTICES} vertices, so {loss:.0%} of the water is left out of the survey. "
        "Draw a simpler area, or survey it in parts."
    )


def download(autopilot: Autopilot) -> Area:
    items = autopilot.read(Store.FENCE)
    if not items:
        raise InputError("there is no area. Upload a fence from the ground station, or set area.")
    try:
        return area_of(items)
    except InputError as error:
        raise InputError(f"the autopilot's fence cannot be used: {error}") from None


def upload(autopilot: Autopilot, area: Area, replace: bool) -> Area:
    """Store and enable the fence. Returns the area as the autopilot now has it."""
    items, stored = items_of(area), autopilot.read(Store.FENCE)
    if not same_items(items, stored):
        if stored and not replace:
            raise InputError("the autopilot has a fence of its own. Clear it, or set replace_fence.")
        autopilot.write(Store.FENCE, items)
        if not same_items(items, autopilot.read(Store.FENCE)):
            raise LinkError("the fence read back differs from the one sent")
    if not autopilot.command(Command.ENABLE_FENCE, 1):
        raise InputError("the autopilot refuses to enable the fence. Set FENCE_TYPE to 4.")
    fenced = area_of(items)
    warning = loss_warning(area, fenced)
    if warning:
        log.warning(warning)
    return fenced


def require_clear(autopilot: Autopilot, fence: Fence) -> None:
    """Refuse unless every fence in force leaves room for any path in safe water, so that trouble shows at the shore."""
    telemetry, frame = autopilot.telemetry, fence.area.frame
    if not telemetry.fence_enabled and not autopilot.parameter("FENCE_ENABLE"):
        return
    types, needed = int(autopilot.parameter("FENCE_TYPE")), fence.safe.buffer(0.9 * min(fence.margin_m, CLEARANCE_M))
    if types & CIRCLE_TYPE:
        # Arming moves home to where the vehicle is.
        centre = shapely.Point(
            frame.to_metres((telemetry.armed and telemetry.home) or telemetry.position or frame.origin)
        )
        if centre.hausdorff_distance(needed) > (radius_m := autopilot.parameter("FENCE_RADIUS")):
            raise InputError(f"the autopilot's {radius_m:.0f} m circle cuts the area. Set FENCE_TYPE to 4.")
    if types & POLYGON_TYPE and (items := autopilot.read(Store.FENCE)):
        # An outline far outside stands in for the inclusion zone that a fence of exclusions lacks.
        outline = items_of(Area(frame, fence.area.water.buffer(100).envelope))
        if not area_of(items + outline).in_frame(frame).water.covers(needed):
            raise InputError("the autopilot's fence cuts the area. Replace it, or survey it by leaving area unset.")


def _largest_part(area: Area) -> Area:
    return Area(area.frame, polygons_of(area.water)[0], zones=area.zones)
