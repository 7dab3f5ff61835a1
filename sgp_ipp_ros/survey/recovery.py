"""Bringing a journal that is lost or out of date into line with what the vehicles report."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sgp_ipp_ros.formats import files
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.soundings.cleaning import clean
from sgp_ipp_ros.soundings.settings import CleanSettings
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.survey.entry import Entry, Member, Phase, Reports
from sgp_ipp_ros.survey.live import Source
from sgp_ipp_ros.survey.routes import commanded_route
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle.route import PILOT, Progress


def has_routes(folder: Path) -> bool:
    """Whether the folder holds the copies that a survey keeps of the routes that it has sent."""
    has_paths = (folder / "mission.plan").exists() and (folder / "path.geojson").exists()
    return has_paths or (folder / "pilot.plan").exists()


def first_place(raw: Soundings) -> LatLon | None:
    """Where a log begins, not counting stray fixes."""
    kept = clean(raw, CleanSettings())
    return LatLon(*kept.lat_lon[0].tolist()) if len(kept) else None


def stored_model(folder: Path) -> Model | None:
    """The model that the informative paths were planned with, if its copy can be read."""
    with suppress(InputError):
        return files.read_model(folder / "model.json")
    return None


def with_a_number_skipped(entry: Entry) -> Entry:
    """A later entry than this one may have been lost, and with it a route that has already been sent."""
    members = [member.model_copy(update={"least_number": member.next_number + 1}) for member in entry.members]
    return entry.model_copy(update={"members": members})


def is_behind(entry: Entry, reports: Reports) -> bool:
    """Whether a vehicle flies a route that the entry does not hold."""
    if not entry.members:
        return any(report and report.route for report in reports)
    return any(_knows_more(report, member) for member, report in zip(entry.members, reports, strict=True) if report)


def rebuilt_members(settings: SurveySettings, reports: Reports, logs: Sequence[Source]) -> list[Member] | None:
    """For a survey of which no entry is left. None while no launch point is known."""
    launches = []
    for vehicle, report in enumerate(reports):
        commanded = report and commanded_route(report)
        launch = commanded.home if commanded else settings.of_vehicle(vehicle).start
        launches.append(launch or first_place(logs[vehicle]()) or (report and report.position))
    known = [launch for launch in launches if launch]
    if not known:
        return None
    # A route may be on its way to a vehicle, so the number after the one that it reports is not used.
    numbers = [report.route if report else 0 for report in reports]
    return [
        Member(launch=launch or known[0], least_number=number + 2)
        for launch, number in zip(launches, numbers, strict=True)
    ]


def caught_up(entry: Entry, reports: Reports, flies_pilot: bool) -> Entry:
    """With the routes that the vehicles fly, and in the phase that those belong to."""
    members = list(entry.members)
    for vehicle, (member, report) in enumerate(zip(entry.members, reports, strict=True)):
        if report and _knows_more(report, member):
            members[vehicle] = _adopted(member, report)
    routed = [member for member in members if member.known_number]
    # With no route to go by, nothing more is planned, since the budget may have been spent.
    phase = Phase.INFORMATIVE
    if routed and all(_is_on_pilot(member, flies_pilot) for member in routed):
        phase = Phase.PILOT if entry.phase is Phase.WAITING else entry.phase
    return entry.model_copy(update={"phase": phase, "members": members})


def _is_on_pilot(member: Member, flies_pilot: bool) -> bool:
    if member.route:
        return member.route.name == PILOT
    return flies_pilot and member.known_number == 1


def _knows_more(report: Progress, member: Member) -> bool:
    if report.route > member.known_number:
        return True
    return member.wanted is None and not member.out and commanded_route(report) is not None


def _adopted(member: Member, report: Progress) -> Member:
    commanded = commanded_route(report)
    if commanded:
        return member.with_route(commanded)
    return member.model_copy(update={"route": None, "offer": None, "reported_number": report.route})
