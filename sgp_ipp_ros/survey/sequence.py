"""Pilot, learn, plan, fly, map: what to do next, given how far the vehicle has come."""

import logging
import math
from collections.abc import Callable
from enum import Enum
from pathlib import Path

from pydantic import BaseModel

from sgp_ipp_ros.formats import files
from sgp_ipp_ros.formats.journal import Journal
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.fence import Fence
from sgp_ipp_ros.geo.frame import LatLon, Position
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping import DepthMap, MapSettings, reconstruct
from sgp_ipp_ros.planning.course import BudgetError, Course
from sgp_ipp_ros.planning.informative import plan
from sgp_ipp_ros.planning.lawnmower import lawnmower
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.planning.settings import LawnmowerSettings, PathSettings
from sgp_ipp_ros.soundings.cleaning import clean
from sgp_ipp_ros.soundings.corrections import correct
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.progress import advance
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle.route import Progress, Route, State

log = logging.getLogger(__name__)

JOURNAL = "planner_journal.json"
PILOT_SIDES = 4.0  # three lanes and their turns, in sides of a square of the same area
UNBUDGETED_SLACK = 1.1  # room to rejoin a path that has no budget of its own


class Phase(str, Enum):
    WAITING = "waiting"
    PILOT = "pilot"
    PLANNING = "planning"
    INFORMATIVE = "informative"
    MAPPING = "mapping"
    DONE = "done"


class Entry(BaseModel):
    phase: Phase = Phase.WAITING
    launch: Position | None = None
    route: Route | None = None
    model: Model | None = None


def show(phase: Phase, progress: Progress) -> None:
    advance(f"{phase.value}: {progress.distance_m:,.0f} m, {progress.detail}", progress.reached / (progress.total or 1))


def route_of_plan(number: int, name: str, path: Plan, settings: PathSettings, home: LatLon) -> Route:
    return Route(
        number=number,
        name=name,
        waypoints=path.lat_lon.tolist(),
        budget_m=settings.budget_m or UNBUDGETED_SLACK * path.length_m + 1,
        margin_m=path.margin_m,
        home=home,
        must_finish=settings.end != "free",
    )


class Survey:
    """Knows the bottom only through `sounded`, which gives the samples so far, and through an earlier `pilot`."""

    def __init__(
        self,
        settings: SurveySettings,
        folder: Path,
        sounded: Callable[[], Soundings],
        pilot: Soundings | None = None,
        model: Model | None = None,
        cleaning: CleanSettings | None = None,
    ) -> None:
        self._cleaning = cleaning or CleanSettings()
        self._level = files.read_water_level(self._cleaning)
        self._settings, self._folder, self._sounded = settings, folder, sounded
        self._pilot, self.given_model = pilot, model
        self.journal = Journal(folder / JOURNAL, Entry)
        self.entry = self.journal.load() or Entry()
        self.plan: Plan | None = None
        self.map: DepthMap | None = None

    def soundings(self) -> Soundings:
        """Cleaned and corrected, as they would be from the bag."""
        own = correct(clean(self._sounded(), self._cleaning), self._cleaning, self._level)
        return own if self._pilot is None else Soundings.join([self._pilot, own])

    @property
    def needs_soundings(self) -> bool:
        return self.entry.phase in (Phase.PLANNING, Phase.MAPPING)

    def is_due(self, progress: Progress) -> bool:
        """Whether `advance` has work to do."""
        phase, route = self.entry.phase, self.entry.route
        if phase is Phase.WAITING and not self._settings.flies:
            return progress.finished
        if phase is Phase.WAITING:
            return progress.state is State.READY and progress.position is not None
        if route and phase in (Phase.PILOT, Phase.INFORMATIVE):
            return progress.finished and (progress.route >= route.number or progress.cut_short)
        return phase is not Phase.DONE

    def advance(self, area: Area | None, progress: Progress) -> None:
        """Do the next phase's work, which may take seconds."""
        phase, launch = self.entry.phase, self.entry.launch or self._settings.start or progress.position
        if not self.is_due(progress):
            return
        if phase is Phase.MAPPING:
            self._write_map(area)
        elif phase is Phase.INFORMATIVE or progress.cut_short or not self._settings.flies:
            if progress.finished:
                self._enter(Phase.MAPPING)
        elif area and launch and phase is Phase.PLANNING:
            self._fly_informative(area, launch)
        elif area and launch and phase is Phase.WAITING and self._pilot is None:
            self._fly_pilot(area, launch)
        elif area and launch:
            self._enter(Phase.PLANNING, launch=launch)

    def draw(self, area: Area | None, cell_m: float | None = None) -> DepthMap:
        given = {name: getattr(self._settings, name) for name in MapSettings.model_fields}
        settings = MapSettings(**given | {"cell_m": cell_m or self._settings.cell_m})
        return reconstruct(self.soundings(), area, settings, self.given_model)

    def _fly_pilot(self, area: Area, launch: LatLon) -> None:
        settings = self._settings
        usual_m = min(PILOT_SIDES * math.sqrt(area.water.area), (settings.budget_m or math.inf) / 2)
        budget_m = settings.pilot_budget_m or usual_m
        lanes = LawnmowerSettings(
            start=launch, end="free", budget_m=budget_m, margin_m=settings.margin_m, speed_mps=settings.speed_mps
        )
        pilot = lawnmower(area, lanes)
        # A pilot that ends too far out for the budget to bring the vehicle back makes its own way home.
        if not self._can_finish(area, LatLon(*pilot.lat_lon[-1]), launch):
            self._course(area, launch, launch)
            pilot = lawnmower(area, lanes := lanes.model_copy(update={"end": "start"}))
        self._enter(Phase.PILOT, launch=launch, route=route_of_plan(1, "pilot", pilot, lanes, launch))
        self._keep(files.write_area, "area.geojson", area)
        self._keep(files.write_path, "pilot.plan", pilot)

    def _fly_informative(self, area: Area, launch: LatLon) -> None:
        start = self.entry.route.waypoints[-1] if self.entry.route else launch
        # With an earlier pilot, what has been logged so far is only the wait at the launch point.
        pilot = self.soundings() if self._pilot is None else self._pilot
        self.plan = plan(area, self._between(start, launch), pilot, self.given_model)
        number = self.entry.route.number + 1 if self.entry.route else 1
        route = route_of_plan(number, "informative", self.plan, self._settings, launch)
        self._enter(Phase.INFORMATIVE, route=route, model=self.plan.model)
        log.info(f"Planned {self.plan.length_m:,.0f} m with {len(route.waypoints)} waypoints.")
        self._keep(files.write_model, "model.json", self.plan.model)
        for name in ("mission.plan", "path.geojson"):
            self._keep(files.write_path, name, self.plan)

    def _write_map(self, area: Area | None) -> None:
        self.map = self.draw(area)
        files.write_soundings(self._folder / "soundings.csv", self.map.soundings)
        for name in ("map.tif", "map.png", "report.html"):
            files.write_map(self._folder / name, self.map)
        self._enter(Phase.DONE)

    def _between(self, start: LatLon, launch: LatLon) -> SurveySettings:
        end = launch if self._settings.end == "start" else self._settings.end
        return self._settings.model_copy(update={"start": start, "end": end})

    def _course(self, area: Area, start: LatLon, launch: LatLon) -> Course:
        here = area.frame.to_metres(start)
        return Course.of(Fence(area, self._settings.margin_m, here), here, self._between(start, launch))

    def _can_finish(self, area: Area, start: LatLon, launch: LatLon) -> bool:
        try:
            self._course(area, start, launch)
        except BudgetError:
            return False
        return True

    def _enter(self, phase: Phase, **changes: object) -> None:
        # On disk before anyone can act on it.
        entry = self.entry.model_copy(update={"phase": phase, **changes})
        self.journal.save(entry)
        self.entry = entry

    def _keep(self, write: Callable[..., None], name: str, content: object) -> None:
        """A copy for the user, whose loss must not stop a survey under way."""
        try:
            write(self._folder / name, content)
        except InputError as error:
            log.error(str(error))
