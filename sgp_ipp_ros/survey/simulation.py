"""A whole survey in one process, on the simulated boat's own clock."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sgp_ipp_ros.formats import files
from sgp_ipp_ros.formats.geotiff import read_cells
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.mapping.depth_map import DepthMap
from sgp_ipp_ros.planning.informative import course_for
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.soundings.pairing import Fix
from sgp_ipp_ros.soundings.sampler import Latest, Sampler
from sgp_ipp_ros.soundings.table import Sample, Soundings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import fresh_folder
from sgp_ipp_ros.survey.sequence import Phase, Survey, show
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle.autopilot import Ping
from sgp_ipp_ros.vehicle.flight import Flight
from sgp_ipp_ros.vehicle.mavlink import MavlinkAutopilot
from sgp_ipp_ros.vehicle.route import Progress, State
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.sim.firmware import Firmware
from sgp_ipp_ros.vehicle.sim.hull import HullSettings
from sgp_ipp_ros.vehicle.sim.links import DirectLink
from sgp_ipp_ros.vehicle.transport import Transport

STEP_S = 0.5
PATIENCE_S = 600.0


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    """The informative path as finally commanded."""
    map: DepthMap
    rmse_m: float


class Rig:
    """The work of the three nodes, joined by calls in place of topics."""

    def __init__(self, transport: Transport, settings: FlightSettings, area: Area | None, folder: Path) -> None:
        self.samples: list[Sample] = []
        self._sampler = Sampler(self.samples.append)
        self.autopilot = MavlinkAutopilot(transport, self)
        self.flight = Flight(self.autopilot, settings, area, folder)

    def on_pose(self, time_s: float, position: LatLon | None, depth_m: float, heading_deg: float) -> None:
        self._sampler.depth_m = Latest(time_s, depth_m)
        if position:
            self._sampler.add_fix(Fix(time_s, *position))

    def on_ping(self, ping: Ping) -> None:
        self.flight.watchdog.hear(ping.echo_m)
        self._sampler.add_reading(ping.time_s, ping.echo_m)

    def soundings(self) -> Soundings:
        return Soundings.of(self.samples)

    def step(self, survey: Survey | None = None, seconds: float = STEP_S) -> Progress:
        self.autopilot.wait(seconds)
        self.flight.step()
        if survey and self.flight.area:
            survey.advance(self.flight.area, self.flight.progress)
            if survey.entry.route:
                self.flight.follow(survey.entry.route)
        return self.flight.progress


def simulate(
    area: Area,
    bottom: Bottom,
    settings: SurveySettings,
    folder: Path | str,
    pilot: Soundings | None = None,
    model: Model | None = None,
) -> Outcome:
    """Fly a pilot, unless one is given, and the informative path. An earlier run in the folder is moved aside."""
    track = area.frame.to_metres(np.empty((0, 2)) if pilot is None else pilot.lat_lon)
    launch = settings.start or LatLon(*area.frame.to_degrees(course_for(area, settings, track).start).tolist())
    boat = Firmware(bottom, launch, HullSettings(speed_mps=settings.speed_mps, seed=settings.seed))
    flying = FlightSettings(arm=True, rate_hz=5, battery_reserve_percent=0, stall_timeout_s=30 + 5 / settings.speed_mps)
    with fresh_folder(Path(folder)) as scratch:
        rig = Rig(DirectLink(boat), flying, area, scratch)
        survey = Survey(settings.model_copy(update={"start": launch}), scratch, rig.soundings, pilot, model)
        flying_s = 0.0
        while survey.entry.phase is not Phase.DONE:
            progress = rig.step(survey)
            show(survey.entry.phase, progress)
            if progress.state is State.FLYING:
                flying_s = boat.time_s
            elif boat.time_s - flying_s > PATIENCE_S:
                raise InputError(f"the simulated boat cannot go on: {progress.detail}")
        if survey.plan is None or survey.map is None:
            raise InputError("the pilot ran out of its budget. Raise it.")
        commanded = replace(survey.plan, lat_lon=np.array(rig.flight.commanded))
        files.write_path(scratch / "path.geojson", commanded)
        rmse_m = bottom.rmse_m(*read_cells(scratch / "map.tif", bottom.grid.frame))
    return Outcome(commanded, survey.map, rmse_m)
