"""The node that gives ArduPilot SITL a sonar and a DVL over a known bottom."""

from sgp_ipp_ros.nodes.base import SurveyNode, run
from sgp_ipp_ros.nodes.settings.simulators import SitlSensorsSettings
from sgp_ipp_ros.nodes.simulator import SimulatedDvl
from sgp_ipp_ros.vehicle.sim.sitl import SitlSensors
from sgp_ipp_ros.vehicle.transport import Port


class Sensors(SurveyNode[SitlSensorsSettings]):
    def __init__(self) -> None:
        super().__init__("sitl_sensors", SitlSensorsSettings)
        settings, (_, bottom) = self.settings, self.settings.read_site()
        ports = Port(settings.truth_connection), Port(settings.sonar_connection)
        self._sensors = SitlSensors(*ports, bottom, settings.sonar_noise_m, SimulatedDvl(self).publish)
        self.work(self._feed)

    def _feed(self) -> None:
        while not self.stopping.is_set():
            self._sensors.step()


if __name__ == "__main__":
    run(Sensors)
