"""Pilot, learn, plan, fly, map: what to do next, given how far the vehicles have come."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from sgp_ipp_ros.formats import files
from sgp_ipp_ros.formats.journal import Journal
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.mapping import DepthMap, MapSettings, reconstruct
from sgp_ipp_ros.planning import Fleet, Plan, encounters, plan_fleet
from sgp_ipp_ros.planning.course import BudgetError
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.progress import advance
from sgp_ipp_ros.survey import pilots, recovery
from sgp_ipp_ros.survey.alerts import Alerts, cause_of
from sgp_ipp_ros.survey.earlier_logs import SOUNDINGS_FILE
from sgp_ipp_ros.survey.entry import JOURNAL, Entry, Member, Phase, Reports
from sgp_ipp_ros.survey.live import LiveSoundings, Source
from sgp_ipp_ros.survey.recall import standing_place
from sgp_ipp_ros.survey.review import latest_s
from sgp_ipp_ros.survey.roll import Roll
from sgp_ipp_ros.survey.routes import fitted_budget_m, route_of_plan
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.survey.supervisor import Supervisor
from sgp_ipp_ros.vehicle.route import Progress, State

log = logging.getLogger(__name__)


def show(phase: Phase, progress: Progress) -> None:
    advance(f"{phase.value}: {progress.distance_m:,.0f} m, {progress.detail}", progress.reached / (progress.total or 1))


class Survey:
    """Knows the bottom only through `sounded`, which gives each sensor's samples so far, and an earlier `pilot`.

    To learn under way it needs `news` too: each sensor's samples since it was last asked.
    """

    def __init__(
        self,
        settings: SurveySettings,
        folder: Path,
        sounded: Source | Sequence[Source],
        pilot: Soundings | None = None,
        model: Model | None = None,
        cleaning: CleanSettings | None = None,
        clock: Callable[[], float] = time.monotonic,
        news: Sequence[Source] = (),
    ) -> None:
        cleaning = cleaning or CleanSettings()
        self._settings, self._folder, self._sources = settings, folder, [sounded] if callable(sounded) else sounded
        self._pilot = pilot
        self.given_model = model
        if settings.target_sigma_m and settings.pilot_budget_m == 0 and not (pilot or model):
            raise InputError("a target needs to know how the bottom varies. Fly a pilot, or give a log or a model.")
        self._flies_pilot = pilot is None and settings.pilot_budget_m != 0
        self._roll = Roll(settings.dropout_s, clock)
        self._alerts = Alerts(settings.robots)
        self._live = LiveSoundings(self._sources, news, pilot, cleaning, files.read_water_level(cleaning))
        self._supervisor = Supervisor(settings, self._live, self.live_soundings, model, self._alerts)
        self._recall = self._supervisor.recall
        self.met: list[Area] = []
        """The shoals that the vehicles have met, which whoever hears of them keeps up to date."""
        self.journal = Journal(folder / JOURNAL, Entry)
        stored = self.journal.load()
        self._is_journal_lost = stored is None and (self.journal.is_lost or recovery.has_routes(folder))
        self.entry = stored or Entry()
        if len(self.entry.members) not in (0, settings.robots):
            raise InputError(f"the survey in {folder} has {len(self.entry.members)} vehicles. Launch with fresh:=true.")
        if stored and self.journal.recovery and settings.flies:
            self._alerts.send(f"{self.journal.recovery}.")
            self.entry = recovery.with_a_number_skipped(stored)
        self.fleet: Fleet | None = None
        self.map: DepthMap | None = None

    @property
    def plan(self) -> Plan | None:
        return self.fleet[0] if self.fleet else None

    @property
    def shoals(self) -> Area | None:
        """For the vehicles to keep out of."""
        return self._supervisor.shoals

    @property
    def needs_soundings(self) -> bool:
        return self.entry.phase in (Phase.PLANNING, Phase.MAPPING) or self.entry.must_replan

    def take_alerts(self) -> list[str]:
        """What the operator must hear, since the last call. Each text has also been logged as a warning."""
        return self._alerts.take_unread()

    def soundings(self) -> Soundings:
        """All of them, cleaned and corrected as they would be from the bags."""
        return self._live.whole()

    def live_soundings(self) -> Soundings:
        """As `soundings`, but thinned if they are many, and from the news alone, which `catch_up` takes in."""
        return self._live.summary(with_shots=self._settings.sensing == "camera")

    def catch_up(self, area: Area | None) -> None:
        """Take in the news. Call this every few seconds, so that no source has to hold much of it."""
        if area:
            self._supervisor.lookout(area).catch_up()
        elif not self._settings.flies:
            self._live.skip_settled()

    def is_due(self, *reports: Progress | None) -> bool:
        """Whether `advance` has work to do."""
        return self._next_step(reports) is not None

    def advance(self, area: Area | None, *reports: Progress | None) -> None:
        """Do the next piece of work, which may take seconds. Only a map can do without an area.

        A failure with a vehicle out on the water sends it home. An `InputError` is raised, after an alert in the same
        words, only if no first route can be planned or no map can be made. Calling again then tries again.
        """
        self.journal.retry()
        step = self._next_step(reports)
        if isinstance(step, Phase):
            self._enter(step)
        elif step and self.entry.phase is Phase.MAPPING:
            self._or_alert("No map can be made", partial(self._write_map, area))
        elif step and area:
            step(area, reports)

    def draw(self, area: Area | None, cell_m: float | None = None) -> DepthMap:
        given = {name: getattr(self._settings, name) for name in MapSettings.model_fields}
        settings = MapSettings(**given | {"cell_m": cell_m or self._settings.cell_m})
        return reconstruct(self.soundings(), area, settings, self.given_model)

    def _next_step(self, reports: Reports) -> Phase | Callable[..., None] | None:
        """A phase to enter, or work to do."""
        entry = self.entry
        phase = entry.phase
        supervisor = self._supervisor
        supervisor.met = self.met
        if phase in (Phase.MAPPING, Phase.DONE):
            return self._write_map if phase is Phase.MAPPING else None
        if not self._settings.flies:
            return Phase.MAPPING if all(report and report.finished for report in reports) else None
        if recovery.is_behind(entry, reports) or (self._is_journal_lost and not entry.members):
            return self._recover
        if phase is Phase.WAITING:
            return self._begin if all(one and one.state is State.READY and one.position for one in reports) else None
        missing = self._roll.missing(reports)
        members = [member.updated(reports[at], at in missing) for at, member in enumerate(entry.members)]
        if members != entry.members:
            return partial(self._supervise, partial(supervisor.take_note, members))
        refusing = self._roll.refusing(members, reports)
        if refusing:
            return partial(self._supervise, partial(self._recall.answer_refusals, refusing))
        if entry.must_replan and not any(member.offer for member in members):
            return partial(self._supervise, supervisor.replan)
        if supervisor.is_look_due(reports):
            return partial(self._supervise, supervisor.look)
        if supervisor.is_review_due(entry, reports):
            return partial(self._supervise, supervisor.replan)
        busy = [
            member
            for index, (member, report) in enumerate(zip(members, reports, strict=True))
            if index not in missing and not (report and member.has_finished(report))
        ]
        if phase is Phase.INFORMATIVE or all(member.out for member in members):
            return None if busy else partial(self._supervise, supervisor.wind_up)
        if phase is Phase.PLANNING:
            return self._fly_informative
        return Phase.PLANNING if all(member.out for member in busy) else None

    def _begin(self, area: Area, reports: Reports) -> None:
        settings = self._settings
        launches = [
            settings.of_vehicle(index).start or (report and report.position) for index, report in enumerate(reports)
        ]
        members = [Member(launch=launch) for launch in launches]
        if self._flies_pilot:
            self._or_alert("The survey cannot begin", partial(self._fly_pilots, area, members))
        else:
            self._enter(Phase.PLANNING, members=members)

    def _fly_pilots(self, area: Area, members: list[Member]) -> None:
        fleet, routes = pilots.for_fleet(area, self._settings, [member.launch for member in members])
        self._enter(Phase.PILOT, members=[Member(launch=route.home, route=route) for route in routes])
        self._keep(files.write_area, "area.geojson", area)
        self._keep(files.write_path, "pilot.plan", fleet)
        self._alerts.pass_on(encounters.describe(fleet.encounters, fleet.plans))

    def _fly_informative(self, area: Area, reports: Reports) -> None:
        members = list(self.entry.members)
        vehicles = [at for at, member in enumerate(members) if member.is_surveying]
        if not any(member.known_number for member in members):
            self._or_alert("The survey cannot begin", partial(self._plan, area, reports, members, vehicles))
            return
        try:
            try:
                self._plan(area, reports, members, vehicles)
            except BudgetError:  # whose remedy, a larger budget, is not to be had under way
                far = [at for at in vehicles if self._recall.is_out_of_reach(area, at, members[at], reports[at])]
                for at in far or vehicles:
                    why = "The budget is too short for a path from where the pilot ended."
                    members[at] = self._recall.send_home(area, at, members[at], reports[at], why)
                vehicles = [at for at in vehicles if far and at not in far]
                if vehicles:
                    self._plan(area, reports, members, vehicles)
        except Exception as error:  # whatever went wrong, the vehicles must not be left out on the water
            for at in vehicles:
                why = f"No path can be planned: {cause_of(error)}"
                members[at] = self._recall.send_home(area, at, members[at], reports[at], why)
        if self.entry.phase is Phase.PLANNING:
            self._enter(Phase.INFORMATIVE, members=members)

    def _plan(self, area: Area, reports: Reports, members: list[Member], vehicles: list[int]) -> None:
        """Enter the informative phase, with paths for these vehicles."""
        members = list(members)
        settings = self._settings
        sounded = self.soundings()
        starts = {at: members[at].launch for at in vehicles}
        starts |= {at: standing_place(area, members[at], reports[at]) for at in vehicles if members[at].known_number}
        budgets_m = tuple(settings.budgets_m[at] for at in starts) if settings.budgets_m else ()
        now_s, launches = latest_s(sounded), [member.launch for member in members]
        is_timed = settings.is_timed or (self.given_model and self.given_model.timescale_s)
        start_s = now_s if is_timed and settings.start_time_s is None else settings.start_time_s
        asked = settings.for_some(starts, launches, budgets_m=budgets_m, start_time_s=start_s, min_depth_m=None)
        if not self._flies_pilot:  # the log holds only the wait at the launch point
            sounded = self._pilot or Soundings.of([])
        deep_water = self._supervisor.deep_water(area, self.entry, asked)
        fleet = plan_fleet(deep_water, asked.with_room_to_turn(), sounded, self.given_model)
        fleet = replace(fleet, plans=tuple(replace(path, area=area) for path in fleet))
        for index, (at, path) in enumerate(zip(starts, fleet, strict=True)):
            own = asked.of_vehicle(index)
            if settings.target_sigma_m:
                own = own.model_copy(update={"budget_m": fitted_budget_m(path, own.limit_m)})
            route = route_of_plan(members[at].next_number, "informative", path, own, members[at].launch)
            members[at] = members[at].with_route(route)
            log.info(f"Planned {path.length_m:,.0f} m with {len(route.waypoints)} waypoints.")
        self._supervisor.tell_of_shoals(area, dict(zip(vehicles, fleet, strict=True)))
        self.fleet = fleet
        self._enter(Phase.INFORMATIVE, members=members, model=fleet[0].model, began_s=now_s)
        if fleet[0].model:
            self._keep(files.write_model, "model.json", fleet[0].model)
        for name in ("mission.plan", "path.geojson"):
            self._keep(files.write_path, name, fleet)
        self._alerts.pass_on(encounters.describe(fleet.encounters, fleet.plans, vehicles))

    def _supervise(self, work: Callable[[Area, Entry, Reports], Entry], area: Area, reports: Reports) -> None:
        changed = work(area, self.entry, reports)
        if changed != self.entry:
            self._save(changed)

    def _recover(self, _: Area, reports: Reports) -> None:
        """Take the vehicles' word for their routes. A pilot is never laid again, nor a budget spent twice."""
        entry = self.entry
        if not entry.members:
            members = recovery.rebuilt_members(self._settings, reports, self._sources)
            if members is None:
                return
            fault = self.journal.recovery or f"{JOURNAL} is missing"
            self._alerts.send(f"{fault}. Going on from what the vehicle reports.")
            entry = entry.model_copy(update={"members": members})
        entry = recovery.caught_up(entry, reports, self._flies_pilot)
        self._save(entry.model_copy(update={"model": entry.model or recovery.stored_model(self._folder)}))

    def _write_map(self, area: Area | None) -> None:
        self.map = self.draw(area)
        target_m, share = self._settings.target_sigma_m, self._settings.target_share
        if target_m and (met := self.map.share_within(target_m)) < share:
            log.warning(f"The target holds over only {met:.0%} of the area. Survey again, with this log as a pilot.")
        files.write_soundings(self._folder / SOUNDINGS_FILE, self.map.soundings)
        for name in ("map.tif", "map.png", "report.html"):
            files.write_map(self._folder / name, self.map)
        self._enter(Phase.DONE)

    def _or_alert(self, failure: str, work: Callable[[], None]) -> None:
        """For work that leaves no vehicle out on the water if it fails."""
        try:
            work()
        except Exception as error:
            text = f"{failure}: {cause_of(error)}"
            self._alerts.send(text)
            kind = type(error) if isinstance(error, InputError) else InputError
            raise kind(text) from error

    def _enter(self, phase: Phase, **changes: object) -> None:
        self._save(self.entry.model_copy(update={"phase": phase, **changes}))

    def _save(self, entry: Entry) -> None:
        # On disk before anyone can act on it.
        self.journal.save(entry)
        self.entry = entry

    def _keep(self, write: Callable[..., object], name: str, content: object) -> None:
        """A copy for the user, whose loss must not stop a survey under way."""
        try:
            write(self._folder / name, content)
        except Exception as error:
            log.error(cause_of(error))
