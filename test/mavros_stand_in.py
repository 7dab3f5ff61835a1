"""Speaks MAVROS's own message types with the habits of MAVROS 2.12, and MAVLink to a vehicle. Run as a process.

Usage: mavros_stand_in.py ADDRESS. It also has faults, to which the mission node must be equal: the first push of
each list finds it busy, the second mission is corrupted on the way, and every other change of mode is lost.
"""

import sys
import threading
import time
from collections import Counter
from functools import partial

import rclpy
from mavros_msgs import msg, srv
from pymavlink import mavutil
from rcl_interfaces.msg import ListParametersResult, ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.qos import qos_profile_sensor_data as best_effort
from sensor_msgs.msg import NavSatFix, Range
from std_msgs.msg import Float64

from sgp_ipp_ros.nodes.base import LATCHED
from sgp_ipp_ros.vehicle.autopilot import FENCE_BIT, PREARM_BIT, Item, LinkError, Store
from sgp_ipp_ros.vehicle.mavlink import MavlinkAutopilot
from sgp_ipp_ros.vehicle.sim.parameters import default_parameters
from sgp_ipp_ros.vehicle.transport import Port

FETCH_AFTER_S = 10.0  # until then MAVROS knows only the parameters that ArduPilot announces unasked
TEXT_CHARACTERS = 49
SONAR_CONFIGURATION = "rangefinder_pub: {id: 0, frame_id: lidar, field_of_view: 0.0}"  # no orientation, as shipped
SURFACE_BOAT = 11  # MAV_TYPE
FAILED = 4  # MAV_RESULT


class StandIn:
    def __init__(self, address):
        self.node = rclpy.create_node("mavros", namespace="mavros")
        self.lists = {}
        self.seen = {}
        self.calls = Counter()
        self.fetched_s = time.monotonic() + FETCH_AFTER_S
        topics = {
            "state": (msg.State, LATCHED),
            "sys_status": (msg.SysStatus, LATCHED),
            "mission/waypoints": (msg.WaypointList, LATCHED),
            "mission/reached": (msg.WaypointReached, LATCHED),
            "geofence/fences": (msg.WaypointList, LATCHED),
            "global_position/global": (NavSatFix, best_effort),
            "global_position/raw/fix": (NavSatFix, best_effort),
            "global_position/rel_alt": (Float64, best_effort),
            "global_position/compass_hdg": (Float64, best_effort),
            "rangefinder_pub": (Range, best_effort),
        }
        self.out = {name: self.node.create_publisher(kind, name, qos).publish for name, (kind, qos) in topics.items()}
        self.out["mission/reached"](msg.WaypointReached(wp_seq=3))  # of an earlier mission
        self.node.create_subscription(msg.StatusText, "statustext/send", self.on_text, best_effort)
        self.autopilot, self.lock = MavlinkAutopilot(Port(address), self), threading.Lock()
        self.telemetry = self.autopilot.telemetry
        for store, plugin in ((Store.MISSION, "mission"), (Store.FENCE, "geofence")):
            self.serve(srv.WaypointPush, f"{plugin}/push", partial(self.push, store))
            self.serve(srv.WaypointPull, f"{plugin}/pull", partial(self.pull, store))
        self.serve(srv.CommandLong, "cmd/command", self.command)
        self.serve(srv.SetMode, "set_mode", self.set_mode)
        self.serve(srv.VehicleInfoGet, "vehicle_info_get", self.vehicle_info)
        self.serve(srv.ParamPull, "param/pull", lambda _: {"success": True})  # also before it has fetched them
        self.serve(ListParameters, "param/list_parameters", self.list_parameters)
        self.serve(GetParameters, "param/get_parameters", self.parameters)
        configuration = ParameterValue(type=ParameterType.PARAMETER_STRING, string_value=SONAR_CONFIGURATION)
        self.serve(GetParameters, "distance_sensor/get_parameters", lambda _: {"values": [configuration]})

    def serve(self, kind, name, answer):
        def locked(request, _):
            with self.lock:
                return kind.Response(**answer(request))

        self.node.create_service(kind, name, locked)

    def push(self, store, request):
        self.calls[store] += bool(request.waypoints)
        if self.calls[store] == 1:  # busy
            return {"success": False}
        items = [
            Item(w.command, w.frame, int(w.x_lat * 1e7), int(w.y_long * 1e7), int(w.z_alt * 100), w.param1)
            for w in request.waypoints
        ]
        # The second mission loses a waypoint's position on the way, which the echo does not show.
        corrupted = store is Store.MISSION and self.calls[store] == 2 and items
        self.autopilot.write(
            store, [*items[:-1], items[0]._replace(lat_e7=items[0].lat_e7 + 99)] if corrupted else items
        )
        self.show(store, request.waypoints)
        return {"success": True, "wp_transfered": len(items)}

    def pull(self, store, _):
        waypoints = [
            msg.Waypoint(frame=i.frame, command=i.command, param1=i.param1, x_lat=i.position[0], y_long=i.position[1])
            for i in self.autopilot.read(store)
        ]
        self.show(store, waypoints)
        return {"success": True, "wp_received": len(waypoints)}

    def show(self, store, waypoints):
        self.lists[store], topic = waypoints, "mission/waypoints" if store is Store.MISSION else "geofence/fences"
        self.out[topic](msg.WaypointList(current_seq=self.telemetry.current_item, waypoints=waypoints))

    def set_mode(self, request):
        self.calls["mode"] += 1
        if self.calls["mode"] % 2:  # sent is not accepted
            self.autopilot.ask_for_mode(int(request.custom_mode))
        return {"mode_sent": True}

    def command(self, request):
        try:
            accepted = self.autopilot.command(request.command, request.param1, request.param2)
        except LinkError:
            return {"success": False, "result": 0}
        return {"success": accepted, "result": 0 if accepted else FAILED}

    def vehicle_info(self, _):
        version = int.from_bytes(bytes([*(self.telemetry.firmware or (0, 0, 0)), 0]), "big")
        return {"success": True, "vehicles": [msg.VehicleInfo(type=SURFACE_BOAT, flight_sw_version=version)]}

    def list_parameters(self, _):
        count = 2 if time.monotonic() < self.fetched_s else 1300
        return {"result": ListParametersResult(names=["NAME"] * count)}

    def parameters(self, request):
        (name,) = request.names
        if time.monotonic() < self.fetched_s or name not in default_parameters(submarine=False):
            return {"values": [ParameterValue(type=ParameterType.PARAMETER_NOT_SET)]}
        value = self.autopilot.parameter(name)
        if value.is_integer():
            return {"values": [ParameterValue(type=ParameterType.PARAMETER_INTEGER, integer_value=int(value))]}
        return {"values": [ParameterValue(type=ParameterType.PARAMETER_DOUBLE, double_value=value)]}

    def on_text(self, status):
        if len(status.text) > TEXT_CHARACTERS:
            print("Status text too long: truncating...", flush=True)

    def on_pose(self, time_s, position, depth_m, heading_deg):
        fix = NavSatFix()
        fix.header.stamp.sec, fix.header.stamp.nanosec = divmod(round(time_s * 1e9), 10**9)
        (fix.latitude, fix.longitude), fix.status.status = position or (0.0, 0.0), self.telemetry.has_gps - 1
        self.out["global_position/raw/fix"](fix)
        self.out["global_position/global"](fix)
        self.out["global_position/rel_alt"](Float64(data=-depth_m))
        self.out["global_position/compass_hdg"](Float64(data=heading_deg))

    def on_ping(self, ping):
        message = Range(range=ping.range_m, min_range=ping.least_m, max_range=ping.most_m)
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(ping.time_s * 1e9), 10**9)
        self.out["rangefinder_pub"](message)

    def has_changed(self, name):
        before, self.seen[name] = self.seen.get(name, 0), getattr(self.telemetry, name)
        return before != self.seen[name]

    def relay(self):
        telemetry = self.telemetry
        while True:
            time.sleep(0.002)
            with self.lock:
                self.autopilot.wait(0.01)
                if self.has_changed("heartbeats"):
                    mode = mavutil.mode_mapping_rover[telemetry.mode]
                    self.calls["state"] += 1
                    if self.calls["state"] == 1:  # it names the mode before it has noted the kind of vehicle
                        mode = f"CMODE({telemetry.mode})"
                    self.out["state"](msg.State(connected=True, armed=telemetry.armed, mode=mode))
                    enabled, healthy = PREARM_BIT | FENCE_BIT * telemetry.fence_enabled, PREARM_BIT * telemetry.can_arm
                    self.out["sys_status"](
                        msg.SysStatus(sensors_enabled=enabled, sensors_health=healthy, battery_remaining=-1)
                    )
                if self.has_changed("current_item") and Store.MISSION in self.lists:
                    self.show(Store.MISSION, self.lists[Store.MISSION])
                if self.has_changed("reached_item"):
                    self.out["mission/reached"](msg.WaypointReached(wp_seq=telemetry.reached_item))


if __name__ == "__main__":
    rclpy.init(args=[])
    stand_in = StandIn(sys.argv[1])
    threading.Thread(target=stand_in.relay, daemon=True).start()
    rclpy.spin(stand_in.node)
