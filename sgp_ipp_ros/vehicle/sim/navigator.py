"""ArduPilot's modes, mission and fence, as far as a survey meets them."""

import cmath
import math

import shapely

from sgp_ipp_ros.formats.mission_items import AIM_GIMBAL, SHOOT, TURN_TO
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon, LocalFrame
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle import geofence
from sgp_ipp_ros.vehicle.autopilot import ROVER_MODES, ROVER_RTL, SUB_MODES, Command, Frame, Item, Store
from sgp_ipp_ros.vehicle.sim.camera import Shot
from sgp_ipp_ros.vehicle.sim.hull import Hull
from sgp_ipp_ros.vehicle.sim.parameters import default_parameters
from sgp_ipp_ros.vehicle.sim.stores import Stores
from sgp_ipp_ros.vehicle.wire import Wire, mavlink

WAYPOINT_RADIUS_M = 0.6
LEVEL_M = 0.2
STOPS_SHORT_M = 2.0
# Values of FENCE_ACTION. This autopilot cannot retrace its track, so it does what Rover does when that fails.
FENCE_MODES = {1: ROVER_RTL, 2: ROVER_MODES.hold, 3: ROVER_RTL, 4: ROVER_MODES.hold}
FENCE_DISARMS = 5


class Navigator:
    def __init__(self, wire: Wire, hull: Hull, frame: LocalFrame, submarine: bool) -> None:
        self._wire, self._hull, self._frame, self._submarine = wire, hull, frame, submarine
        self.stores = Stores(wire, self._store_changed, lambda: self.mission_state == mavlink.MISSION_STATE_ACTIVE)
        self.parameters = default_parameters(submarine)
        self.modes = SUB_MODES if submarine else ROVER_MODES
        self.mode, self.armed, self.fence_enabled = self.modes.manual, False, False
        self.current, self.mission_state = 0, mavlink.MISSION_STATE_NOT_STARTED
        self.believed = self.home = hull.place
        self.throttle_mps = 0.0  # the operator's, in MANUAL
        self._leg: tuple[complex, complex] | None = None
        self._target = self.stores.home
        self._fence: Area | None = None
        self._loitering, self._was_inside = False, True
        self._station = hull.place  # where it loiters
        self._next: complex | None = None
        self._camera_deg: float | None = None
        self._waited_s, self._from_depth_m, self.shots = 0.0, 0.0, list[Shot]()

    def place_of(self, position: LatLon) -> complex:
        return complex(*self._frame.to_metres(position))

    def position_of(self, place: complex) -> LatLon:
        return LatLon(*self._frame.to_degrees([place.real, place.imag]).tolist())

    def set_mode(self, mode: int) -> None:
        if mode != self.mode:
            self.mode, self._loitering, self._waited_s, self._next = mode, False, 0.0, None
            self._leg = (self.believed, self.home) if mode in ROVER_MODES.retreats and not self._submarine else None
            if mode == self.modes.loiter:
                self._loiter_at(self.believed + self._hull.coast)
            if self.mission_state == mavlink.MISSION_STATE_ACTIVE:
                self.mission_state = mavlink.MISSION_STATE_NOT_STARTED
            if mode == self.modes.auto:
                self._begin(1 if self.mission_state == mavlink.MISSION_STATE_COMPLETE else max(self.current, 1))

    def arm(self) -> None:
        self.armed, self.home = True, self.believed
        self._hull.is_moored = False
        self.stores.home = Item.at(Command.WAYPOINT, Frame.GLOBAL, *self.position_of(self.home))

    def disarm(self) -> None:
        self.armed = False
        if self._submarine and self.mode == self.modes.auto:  # ArduSub then claims to have finished
            self._wire.send(mavlink.MAVLink_mission_item_reached_message(len(self.stores.items[Store.MISSION]) - 1))
            self.finish()

    def set_current(self, index: int) -> bool:
        if not 0 <= index < len(self.stores.items[Store.MISSION]):
            return False
        self.current, self.mission_state = max(index, 1), mavlink.MISSION_STATE_NOT_STARTED
        if self.mode == self.modes.auto:
            self._begin(self.current)
        return True

    def finish(self) -> None:
        self._leg = None
        self.mission_state = mavlink.MISSION_STATE_COMPLETE
        self._loiter_at(self.believed + self._hull.coast)

    def set_fence(self, area: Area) -> None:
        """As an operator would have left it."""
        self.stores.items[Store.FENCE] = geofence.items_of(area)
        self.parameters.update(FENCE_ENABLE=1, FENCE_TYPE=geofence.POLYGON_TYPE)
        self._store_changed(Store.FENCE)

    def is_inside_fence(self, place: complex) -> bool:
        if not (self.fence_enabled or self.parameters["FENCE_ENABLE"]):
            return True
        types = int(self.parameters["FENCE_TYPE"])
        if types & geofence.CIRCLE_TYPE and abs(place - self.home) > self.parameters["FENCE_RADIUS"]:
            return False
        if not (types & geofence.POLYGON_TYPE and self._fence):
            return True
        return bool(shapely.intersects_xy(self._fence.water, place.real, place.imag))

    def tick(self, seconds: float) -> None:
        hull = self._hull
        inside = self.is_inside_fence(self.believed)
        if self.armed and self._was_inside and not inside:
            self._act_on_breach()
        self._was_inside = inside
        leg = self._leg
        if self.armed and self._loitering:
            if self._submarine:
                hull.stay(seconds)
            else:
                hull.loiter(seconds, self._station - self.believed, self.parameters["LOIT_RADIUS"])
            return
        if not self.armed or leg is None:
            hull.drive(seconds, self.throttle_mps if self.armed and self.mode == self.modes.manual else 0)
            return
        to_go = leg[1] - self.believed
        braking_m = STOPS_SHORT_M + hull.speed_mps**2 / 2
        ahead = self.believed + cmath.rect(min(braking_m, abs(to_go)), cmath.phase(to_go))
        avoids_fence = inside and not self._submarine  # ArduSub has no avoidance, and Rover none once it is outside
        if avoids_fence and not self.is_inside_fence(ahead):
            hull.drive(seconds, 0)  # and says nothing
            return
        depth_m, slope = self._dive(seconds, leg)
        if not (self._waited_s or self._has_arrived(leg)):
            hull.follow(seconds, self.believed, leg, slope, stops=self._next is None)
            return
        is_level = math.isclose(hull.depth_m, depth_m if hull.can_fly else max(depth_m, 0), abs_tol=LEVEL_M)
        if self.mode != self.modes.auto or not is_level or self._waited_s < self._target.param1:
            hull.stay(seconds)
            self._waited_s += seconds
            return
        hull.drive(seconds, hull.speed_mps if hull.turn_radius_m else 0)
        self._wire.send(mavlink.MAVLink_mission_item_reached_message(self.current))
        self._begin(self.current + 1, leg[1])

    def _loiter_at(self, place: complex) -> None:
        self._loitering = True
        self._station = place

    def _act_on_breach(self) -> None:
        """ArduSub's fence only reports."""
        action = int(self.parameters["FENCE_ACTION"])
        if self._submarine:
            return
        if action == FENCE_DISARMS:
            self.disarm()
        elif action in FENCE_MODES:
            self.set_mode(FENCE_MODES[action])

    def _dive(self, seconds: float, leg: tuple[complex, complex]) -> tuple[float, float]:
        """Along a straight line to the waypoint, as ArduSub does. Returns the waypoint's depth and the line's slope."""
        hull, z_m, length_m = self._hull, self._target.z_cm / 100, abs(leg[1] - leg[0])
        if not self._submarine or self._target.frame == Frame.ABOVE_BOTTOM:
            hull.dive(seconds, depth_m := hull.bottom_m - z_m if self._submarine else 0)
            return depth_m, 0
        slope = (-z_m - self._from_depth_m) / max(length_m, WAYPOINT_RADIUS_M)
        to_go_m = 0 if self._waited_s else min(max(abs(leg[1] - self.believed) - WAYPOINT_RADIUS_M, 0), length_m)
        hull.dive(seconds, -z_m - slope * to_go_m)
        return -z_m, abs(slope)

    def _has_arrived(self, leg: tuple[complex, complex]) -> bool:
        """A boat with a rudder starts its turn early, and does not circle back to a waypoint that it has missed."""
        (start, end), radius_m = leg, self._hull.turn_radius_m
        if abs(end - self.believed) <= WAYPOINT_RADIUS_M:
            return True
        if not radius_m or start == end:
            return False
        turn_rad = 0 if self._next is None else abs(cmath.phase((self._next - end) / (end - start)))
        to_go_m = ((end - self.believed) * ((end - start) / abs(end - start)).conjugate()).real
        return to_go_m <= radius_m * math.tan(min(turn_rad, math.pi / 2) / 2)

    def _begin(self, index: int, start: complex | None = None) -> None:
        items = self.stores.items[Store.MISSION]
        flyable = (at for at in range(index, len(items)) if self._is_flyable(items[at]))
        found, following = next(flyable, None), next(flyable, None)
        for item in items[index:found]:
            self._obey(item)
        if found is None:
            self.finish()
            return
        self.current, self._target, self.mission_state = found, items[found], mavlink.MISSION_STATE_ACTIVE
        self._leg = self.believed if start is None else start, self.place_of(self._target.position)
        self._next = self.place_of(items[following].position) if following and not self._target.param1 else None
        self._waited_s, self._from_depth_m = 0.0, self._hull.depth_m

    def _obey(self, item: Item) -> None:
        hull = self._hull
        if item.command in (TURN_TO, AIM_GIMBAL):
            self._camera_deg = round(item.param1) % 360 if item.command == TURN_TO else item.param2
        elif item.command == SHOOT:
            heading_deg = hull.heading_deg if self._camera_deg is None else self._camera_deg
            place = hull.place.real, hull.place.imag, -hull.depth_m
            self.shots.append(Shot(*place, heading_deg, hull.time_s, self.believed - hull.place))

    def _is_flyable(self, item: Item) -> bool:
        above_water = self._submarine and item.frame == Frame.ABOVE_HOME and item.z_cm > 0 and not self._hull.can_fly
        return item.command == Command.WAYPOINT and not above_water

    def _store_changed(self, store: Store) -> None:
        items = self.stores.items[store]
        if store is Store.FENCE:
            try:
                self._fence = geofence.area_of(items).in_frame(self._frame)
                shapely.prepare(self._fence.water)
            except InputError:
                self._fence = None
        elif self.mission_state == mavlink.MISSION_STATE_ACTIVE and self.current < len(items):
            self._hull.speed_mps /= 2
            self._begin(self.current)
