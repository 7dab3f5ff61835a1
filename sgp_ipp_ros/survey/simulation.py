"""A whole survey in one process, on the simulated boat's own clock."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from sgp_ipp_ros.formats import files
from sgp_ipp_ros.formats.geotiff import read_cells
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.mapping.depth_map import DepthMap
from sgp_ipp_ros.mapping.observations import Observations
from sgp_ipp_ros.planning.climbing import SURFACE_M
from sgp_ipp_ros.planning.informative import courses_for
from sgp_ipp_ros.planning.result import Fleet, Plan
from sgp_ipp_ros.soundings.pairing import Fix
from sgp_ipp_ros.soundings.sampler import Latest, Sampler
from sgp_ipp_ros.soundings.table import Sample, Soundings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import fresh_folder
from sgp_ipp_ros.survey import film
from sgp_ipp_ros.survey.lookout import Source, Tail
from sgp_ipp_ros.survey.sequence import Phase, Survey, show
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.survey.traffic import Traffic
from sgp_ipp_ros.vehicle.autopilot import Ping
from sgp_ipp_ros.vehicle.flight import Flight
from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.mavlink import MavlinkAutopilot
from sgp_ipp_ros.vehicle.route import PILOT, Progress, State
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.sim.camera import developed
from sgp_ipp_ros.vehicle.sim.firmware import Firmware
from sgp_ipp_ros.vehicle.sim.hull import HullSettings
from sgp_ipp_ros.vehicle.sim.links import DirectLink
from sgp_ipp_ros.vehicle.transport import Transport

STEP_S = 0.5
PATIENCE_S = 600.0
MOMENT_S = 5.0
CAMERA_NOISE_M = 0.03
ENDLESS_RANGE_M = 1e9  # the budget limits a simulated survey, and not the battery
LAUNCH_RUN_M = 3.0  # how far ahead whoever launches the boat looks for open water


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    """The informative path as finally commanded."""
    map: DepthMap
    rmse_m: float
    fleet: Fleet
    """Every vehicle's, where `plan` is the first one's."""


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
    frames: int = 0,
) -> Outcome:
    """Fly a pilot, unless one is given, and the informative path. An earlier run in the folder is moved aside."""
    with fresh_folder(Path(folder)) as scratch:
        simulation = Simulation(area, bottom, settings, scratch, pilot, model)
        while simulation.survey.entry.phase is not Phase.DONE:
            simulation.step()
        outcome = simulation.outcome()
        if frames:
            stills = list(film.frames(outcome.map, len(pilot) if pilot else 0, simulation.moments, frames))
            files.write_animation(scratch / "survey.gif", (outcome.map, stills))
        return outcome


class Simulation:
    """With a camera, the map is of the pilot and the shots. The sonar is then left out of the informative path."""

    def __init__(
        self,
        area: Area,
        bottom: Bottom,
        settings: SurveySettings,
        folder: Path,
        pilot: Soundings | None = None,
        model: Model | None = None,
        flying: dict[str, Any] | None = None,
        hull: dict[str, Any] | None = None,
    ) -> None:
        """`flying` and `hull` change the settings of the flights and of the vehicles."""
        track = area.frame.to_metres(np.empty((0, 2)) if pilot is None else pilot.lat_lon)
        level = settings.model_copy(update={"vehicle": "boat"})
        launches = [LatLon(*area.frame.to_degrees(course.start).tolist()) for course in courses_for(area, level, track)]
        launches = [settings.of_vehicle(index).start or launch for index, launch in enumerate(launches)]
        self.boats = [_boat(bottom, launch, settings, index, hull or {}) for index, launch in enumerate(launches)]
        for boat in self.boats:
            boat.hull.course_rad = _towards_open_water_rad(area, boat.hull.place)
        usual = FlightSettings(
            arm=True,
            rate_hz=5,
            min_depth_m=settings.min_depth_m,
            battery_reserve_percent=0,
            stall_timeout_s=30 + (5 + 7 * (settings.turn_radius_m or 0)) / (settings.speed_mps - settings.current_mps),
            depth_m=None if settings.vehicle == "boat" else -SURFACE_M,
        )
        folders = [folder / name for name in settings.vehicle_names]
        flight = FlightSettings(**dict(usual) | (flying or {}))
        self.rigs = [Rig(DirectLink(boat), flight, area, own) for boat, own in zip(self.boats, folders, strict=True)]
        for rig in self.rigs:
            rig.flight.set_handling(Handling.of(settings))
        if pilot is not None and (settings.is_timed or (model and model.timescale_s)):
            # The simulated clock starts where the pilot's stopped.
            pilot = replace(pilot, time_s=Observations.of(pilot, area.frame).time_s)
        sources: list[Source] = [*(partial(self._pings, rig) for rig in self.rigs), self._shots]
        settings = settings.model_copy(update={"starts": tuple(launches)})
        news = [Tail(rig.soundings, rig.samples) for rig in self.rigs]
        self.survey = Survey(settings, folder, sources, pilot, model, clock=lambda: self._time_s, news=news)
        self.traffic = Traffic(settings)
        self.moments, self._shoals = list[film.Moment](), self.survey.shoals
        self._area, self._bottom, self._settings, self._folder, self._flying_s = area, bottom, settings, folder, 0.0

    def step(self) -> None:
        behind = min(range(len(self.rigs)), key=lambda index: self.boats[index].time_s)
        progress, survey = self.rigs[behind].step(), self.survey
        survey.met = [met for rig in self.rigs if (met := rig.flight.shoals)]
        survey.advance(self._area, *(rig.flight.progress for rig in self.rigs))
        for rig, member in zip(self.rigs, survey.entry.members, strict=False):
            if member.wanted:
                rig.flight.follow(member.wanted)
        reports = [rig.flight.progress for rig in self.rigs]
        for index, seconds in self.traffic.watch(self._area, survey.entry.members, reports, self._time_s).items():
            self.rigs[index].flight.give_way(seconds)
        if survey.shoals is not self._shoals:
            self._shoals = survey.shoals
            for rig in self.rigs:
                rig.flight.avoid(survey.shoals)
        if survey.map or (progress.total and (not self.moments or self._time_s > self.moments[-1].time_s + MOMENT_S)):
            self.moments.append(self._moment())
        show(survey.entry.phase, progress)
        if progress.state is State.FLYING:
            self._flying_s = self._time_s
        elif self._time_s - self._flying_s > PATIENCE_S:
            raise InputError(f"the simulated vehicle cannot go on: {progress.detail}")

    def outcome(self) -> Outcome:
        drawn = self.survey.map
        if drawn is None:
            raise InputError("the survey has no map yet. Step it until it is done.")
        fleet = self._commanded()
        files.write_path(self._folder / "path.geojson", fleet)
        cells = read_cells(self._folder / "map.tif", self._bottom.grid.frame)
        return Outcome(fleet[0], drawn, self._bottom.rmse_m(*cells, drawn.time_s or self._time_s), fleet)

    def _commanded(self) -> Fleet:
        """Each vehicle's last path. One that got no informative path has its way home, or its pilot."""
        planned = self.survey.fleet
        unclaimed = list(planned or ())
        paths = []
        for rig, member in zip(self.rigs, self.survey.entry.members, strict=True):
            path = Plan(self._area, np.empty((0, 2)), self._settings.margin_m, self._settings.speed_mps)
            if unclaimed and member.route and member.route.name != PILOT:
                path = unclaimed.pop(0)
            if len(rig.flight.commanded) > 1:
                path = replace(path, lat_lon=np.array(rig.flight.commanded), tasks=tuple(rig.flight.tasks))
                paths.append(replace(path, shoals=self._shoals and self._shoals.water))
        if not paths:
            raise InputError(f"the simulated vehicle never set off: {self.rigs[0].flight.detail}")
        return Fleet(tuple(paths), planned.encounters if planned else ())

    @property
    def _time_s(self) -> float:
        return min(boat.time_s for boat in self.boats)

    def _moment(self) -> film.Moment:
        ahead = (
            [progress.position, *rig.flight.commanded[progress.reached :]]
            for rig in self.rigs
            if (progress := rig.flight.progress).position
        )
        shoals = self._shoals.water if self._shoals else shapely.Polygon()
        return film.Moment(self._time_s, list(map(self._area.frame.to_metres, ahead)), shoals)

    def _pings(self, rig: Rig) -> Soundings:
        pings, entry = rig.soundings(), self.survey.entry
        if self._settings.sensing == "camera" and entry.began_s is not None:
            return pings[pings.time_s <= entry.began_s]
        return pings

    def _shots(self) -> Soundings:
        camera = self.survey.plan and self.survey.plan.camera
        shots = [shot for boat in self.boats for shot in boat.navigator.shots]
        return (
            developed(shots, camera, self._bottom, CAMERA_NOISE_M, self._settings.seed) if camera else Soundings.of([])
        )


def _boat(bottom: Bottom, launch: LatLon, settings: SurveySettings, index: int, changes: dict[str, Any]) -> Firmware:
    shared = {name: getattr(settings, name) for name in HullSettings.model_fields.keys() & SurveySettings.model_fields}
    own = {"seed": settings.seed + index, "submarine": settings.vehicle != "boat", "range_m": ENDLESS_RANGE_M}
    boat = Firmware(bottom, launch, HullSettings(**shared | own | changes))
    boat.hull.can_fly = settings.vehicle == "drone"
    return boat


def _towards_open_water_rad(area: Area, place: complex) -> float:
    """The heading that a boat is launched on, anticlockwise from east: the one that takes it furthest from shore."""
    headings_rad = np.linspace(0, 2 * np.pi, 16, endpoint=False)
    ahead = place + LAUNCH_RUN_M * np.exp(1j * headings_rad)
    room_m = area.water.boundary.distance(shapely.points(ahead.real, ahead.imag))
    is_afloat = shapely.intersects_xy(area.water, ahead.real, ahead.imag)
    return float(headings_rad[np.argmax(room_m * is_afloat)])
