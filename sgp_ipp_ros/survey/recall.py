"""Sending a vehicle home, and telling the operator why, and what it costs."""

import logging
import math
from collections.abc import Callable

from sgp_ipp_ros.geo import polyline
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning.result import Plan
from sgp_ipp_ros.planning.settings import PathSettings
from sgp_ipp_ros.survey.alerts import Alerts, cause_of
from sgp_ipp_ros.survey.entry import Entry, Member, Reports
from sgp_ipp_ros.survey.homeward import Waters, WayHome, way_home
from sgp_ipp_ros.survey.routes import commanded_route, level_tasks, route_of_plan
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle.route import HOMEWARD, PILOT, Progress, Route

log = logging.getLogger(__name__)

ARRIVED_M = 15.0  # from a place: a vehicle stops short, and drifts while it waits
REJOIN_SHARE = 0.25  # of a way home, added to its budget for rejoining it and for going round shoals
REJOIN_M = 50.0  # added as well, since a short way needs as much room as a long one
OVERRUN_SHARE = 0.03  # of the budget, by which a vehicle's count of its metres may differ from the path


class Recall:
    """`waters` tells what is known of the water."""

    def __init__(self, settings: SurveySettings, alerts: Alerts, waters: Callable[[Area], Waters]) -> None:
        self._settings = settings
        self._alerts = alerts
        self._waters = waters

    def home_of(self, vehicle: int, member: Member) -> LatLon:
        """The end that the operator named, or else the launch point."""
        end = self._settings.of_vehicle(vehicle).end
        return member.launch if isinstance(end, str) else end

    def is_home(self, area: Area, vehicle: int, member: Member, report: Progress | None) -> bool:
        places = area.frame.to_metres([standing_place(area, member, report), self.home_of(vehicle, member)])
        return math.dist(*places) <= ARRIVED_M

    def send_home(self, area: Area, vehicle: int, member: Member, report: Progress | None, why: str) -> Member:
        """For a vehicle that stands still, between routes."""
        try:
            way = self._way(area, vehicle, member, standing_place(area, member, report))
        except Exception as error:  # whatever went wrong, the operator must hear of it
            return self.give_up(vehicle, member, f"{why} No way home can be laid either: {cause_of(error)}")
        self._alerts.send(f"{why} {self._going_home(vehicle, way, 0.0)}", vehicle)
        return member.with_route(_route(member, way.path, 0.0))

    def give_up(self, vehicle: int, member: Member, why: str) -> Member:
        self._alerts.send(f"{why} Call return, or take the helm.", vehicle)
        changes = {"out": True, "route": None, "offer": None, "reported_number": member.known_number}
        return member.model_copy(update=changes)

    def is_out_of_reach(self, area: Area, vehicle: int, member: Member, report: Progress | None) -> bool:
        """Whether a whole budget is too short to bring a vehicle that stands still to its end."""
        if self._settings.of_vehicle(vehicle).end == "free":
            return False
        way = self._way(area, vehicle, member, standing_place(area, member, report))
        return self._overrun_m(vehicle, way.path.spent_m) > 0

    def turn_back_if_short(self, area: Area, vehicle: int, member: Member, report: Progress) -> Member:
        """For a vehicle under way. It is offered the way home once shoals have made that longer than its budget."""
        route = member.route
        if route is None or not route.must_finish or report.position is None or report.route < route.number:
            return member
        shortest = self._way(area, vehicle, member, report.position)
        if not self._is_over_budget(vehicle, report.distance_m + shortest.path.spent_m):
            return member
        member = member.model_copy(update={"setbacks": member.setbacks + 1})
        way = self._way(area, vehicle, member, report.position, member.setbacks)
        self._alerts.send(f"A shoal is in the way. {self._going_home(vehicle, way, report.distance_m)}", vehicle)
        changes = {"continues": True, "tasks": level_tasks(route, len(way.path.lat_lon))}
        offer = _route(member, way.path, report.distance_m).model_copy(update=changes)
        return member.with_offer(offer, replaces=0, is_needed=False)

    def answer_refusals(self, refusing: set[int], area: Area, entry: Entry, reports: Reports) -> Entry:
        """For vehicles that do not take their routes."""
        members = list(entry.members)
        for vehicle, member, report in _reporting(entry, reports):
            if vehicle not in refusing or member.wanted is None:
                continue
            why = f"The vehicle does not take the {member.wanted.name} path ({report.detail.removesuffix('.')})."
            if member.offer and report.finished:
                log.warning(why)
                members[vehicle] = member.model_copy(update={"offer": None, "least_number": member.next_number})
            elif member.wanted.name == HOMEWARD and not member.wanted.continues:
                members[vehicle] = self.give_up(vehicle, member, why)
            else:
                members[vehicle] = self.send_home(area, vehicle, member, report, why)
        return entry.model_copy(update={"members": members})

    def fetch_stragglers(self, area: Area, entry: Entry, reports: Reports) -> Entry:
        """For vehicles that have ended a route away from home, when the journal no longer tells what should follow."""
        members = list(entry.members)
        for vehicle, member, report in _reporting(entry, reports):
            has_no_path = member.route is None or member.route.name == PILOT
            if has_no_path and not self.is_home(area, vehicle, member, report):
                why = "The journal has lost the rest of the survey."
                members[vehicle] = self.send_home(area, vehicle, member, report, why)
        return entry.model_copy(update={"members": members})

    def tell_outcomes(self, area: Area, entry: Entry, reports: Reports) -> None:
        """Alert if a vehicle has ended over its budget, or away from its end."""
        for vehicle, member, report in _reporting(entry, reports):
            if self._is_over_budget(vehicle, report.distance_m):
                overrun_m = self._overrun_m(vehicle, report.distance_m)
                text = f"The path came to {report.distance_m:,.0f} m, which is {overrun_m:,.0f} m over the budget."
                self._alerts.send(text, vehicle)
            if member.route and member.route.must_finish and not self.is_home(area, vehicle, member, report):
                self._alerts.send("The vehicle has stopped short of its end. Take the helm.", vehicle)

    def _way(self, area: Area, vehicle: int, member: Member, start: LatLon, setbacks: int = 0) -> WayHome:
        end = self.home_of(vehicle, member)
        return way_home(self._waters(area), self._settings.of_vehicle(vehicle), start, end, setbacks)

    def _overrun_m(self, vehicle: int, spent_m: float) -> float:
        return spent_m - (self._settings.of_vehicle(vehicle).limit_m or math.inf)

    def _is_over_budget(self, vehicle: int, counted_m: float) -> bool:
        return self._overrun_m(vehicle, counted_m) > OVERRUN_SHARE * counted_m

    def _going_home(self, vehicle: int, way: WayHome, flown_m: float) -> str:
        text = f"Going home, which takes {way.path.spent_m:,.0f} m"
        overrun_m = self._overrun_m(vehicle, flown_m + way.path.spent_m)
        if overrun_m > 0:
            text += f" and overruns the budget by {math.ceil(overrun_m):,} m"
        return " ".join([f"{text}.", *way.warnings])


def standing_place(area: Area, member: Member, report: Progress | None) -> LatLon:
    """Where a vehicle's next route starts: at the last one's end, unless the vehicle is elsewhere."""
    route = (report and commanded_route(report)) or member.route
    expected = route.waypoints[-1] if route else member.launch
    if report is None or report.position is None:
        return expected
    is_there = math.dist(*area.frame.to_metres([report.position, expected])) <= ARRIVED_M
    return expected if is_there else report.position


def _reporting(entry: Entry, reports: Reports) -> list[tuple[int, Member, Progress]]:
    """The vehicles that are heard from and have not dropped out."""
    pairs = enumerate(zip(entry.members, reports, strict=True))
    return [(vehicle, member, report) for vehicle, (member, report) in pairs if report and not member.out]


def _route(member: Member, way: Plan, flown_m: float) -> Route:
    route = route_of_plan(member.next_number, HOMEWARD, way, PathSettings(end="start"), member.launch)
    budget_m = flown_m + (1 + REJOIN_SHARE) * polyline.length(way.east_north) + REJOIN_M
    return route.model_copy(update={"budget_m": budget_m})
