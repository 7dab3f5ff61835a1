"""The built-in boat or submarine as a node. Only its DVL is a topic: all else goes over MAVLink on loopback."""

from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.nodes.base import SurveyNode, run
from sgp_ipp_ros.nodes.settings.simulators import BoatSettings
from sgp_ipp_ros.nodes.simulator import SimulatedDvl
from sgp_ipp_ros.planning.lawnmower import first_lane_end
from sgp_ipp_ros.vehicle.sim.firmware import TICK_S, Firmware
from sgp_ipp_ros.vehicle.sim.links import serve

LAUNCH_MARGIN_M = 5.0
DVL_PERIOD_S = 0.25


class Boat(SurveyNode[BoatSettings]):
    def __init__(self) -> None:
        super().__init__("boat", BoatSettings)
        settings, (area, bottom) = self.settings, self.settings.read_site()
        launch = settings.start or LatLon(*area.frame.to_degrees(first_lane_end(Fence(area, LAUNCH_MARGIN_M))))
        self._firmware, self._dvl = Firmware(bottom, launch, settings), SimulatedDvl(self)
        if settings.area is None:  # the mission node then learns of the lake as it would on a real boat
            self._firmware.navigator.set_fence(area)
        port = int(settings.connection.rpartition(":")[2])
        self.work(lambda: serve(self._firmware, port, settings.speedup, self._after_tick))

    def _after_tick(self) -> bool:
        firmware = self._firmware
        if self.settings.submarine and round(firmware.time_s / TICK_S) % round(DVL_PERIOD_S / TICK_S) == 0:
            self._dvl.publish(firmware.time_s, *firmware.hull.dvl())
        return not self.stopping.is_set()


if __name__ == "__main__":
    run(Boat)
