"""Speaks MAVROS's own message types with MAVROS's habits, and MAVLink to a vehicle. Run as a process."""

import sys
import threading
import time
from collections import Counter
from functools import partial

import rclpy
from mavros_msgs import msg, srv
from pymavlink import mavutil
from rcl_interfaces.msg import ParameterType, ParameterValue
from rcl_interfaces.srv import GetParameters
from rclpy.qos import qos_profile_sensor_data as best_effort
from sensor_msgs.msg import NavSatFix, Range
from std_msgs.msg import Float64

from sgp_ipp_ros.nodes.base import LATCHED
from sgp_ipp_ros.vehicle.autopilot import FENCE_BIT, PREARM_BIT, Item, Store
from sgp_ipp_ros.vehicle.mavlink import MavlinkAutopilot
from sgp_ipp_ros.vehicle.transport import Port


class StandIn:
    def __init__(self, address):
        self.node, self.lists, self.seen, self.calls = (
            rclpy.create_node("mavros", namespace="mavros"),
            {},
            {},
            Counter(),
        )
        topics = {
            "state": (msg.State, LATCHED),
            "sys_status": (msg.SysStatus, LATCHED),
            "mission/waypoints": (msg.WaypointList, LATCHED),
            "mission/reached": (msg.WaypointReached, LATCHED),
            "geofence/fences": (msg.WaypointList, LATCHED),
            "global_position/global": (NavSatFix, best_effort),
            "global_position/raw/fix": (NavSatFix, best_effort),
            "global_position/compass_hdg": (Float64, best_effort),
            "rangefinder_pub": (Range, best_effort),
        }
        self.out = {name: self.node.create_publisher(kind, name, qos).publish for name, (kind, qos) in topics.items()}
        self.out["mission/reached"](msg.WaypointReached(wp_seq=3))  # of an earlier mission
        self.autopilot, self.lock = MavlinkAutopilot(Port(address), self), threading.Lock()
        self.telemetry = self.autopilot.telemetry
        for store, plugin in ((Store.MISSION, "mission"), (Store.FENCE, "geofence")):
            self.serve(srv.WaypointPush, f"{plugin}/push", partial(self.push, store))
            self.serve(srv.WaypointPull, f"{plugin}/pull", partial(self.pull, store))
        self.serve(
            srv.CommandLong, "cmd/command", lambda r: {"success": self.autopilot.command(r.command, r.param1, r.param2)}
        )
        self.serve(srv.SetMode, "set_mode", self.set_mode)
        self.serve(srv.VehicleInfoGet, "vehicle_info_get", lambda _: {"vehicles": [msg.VehicleInfo(type=11)]})
        self.serve(GetParameters, "param/get_parameters", self.parameters)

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

    def parameters(self, request):
        value = int(self.autopilot.parameter(request.names[0]))
        return {"values": [ParameterValue(type=ParameterType.PARAMETER_INTEGER, integer_value=value)]}

    def on_pose(self, time_s, position, depth_m, heading_deg):
        fix = NavSatFix()
        fix.header.stamp.sec, fix.header.stamp.nanosec = divmod(round(time_s * 1e9), 10**9)
        (fix.latitude, fix.longitude), fix.status.status = position or (0.0, 0.0), self.telemetry.has_gps - 1
        self.out["global_position/raw/fix"](fix)
        self.out["global_position/global"](fix)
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
