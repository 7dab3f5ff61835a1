"""Watching the routes under way, and changing them for shoals, for a lost vehicle or for what has been learned."""

import logging
from collections.abc import Callable
from functools import partial

import shapely

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.planning import Plan, replanning
from sgp_ipp_ros.planning.access import Access
from sgp_ipp_ros.planning.course import BudgetError
from sgp_ipp_ros.planning.motion import StraightLegs
from sgp_ipp_ros.survey.alerts import Alerts, cause_of
from sgp_ipp_ros.survey.entry import Entry, Member, Phase, Reports
from sgp_ipp_ros.survey.homeward import Waters
from sgp_ipp_ros.survey.live import LiveSoundings, Source
from sgp_ipp_ros.survey.lookout import Lookout
from sgp_ipp_ros.survey.recall import Recall
from sgp_ipp_ros.survey.review import Review
from sgp_ipp_ros.survey.routes import Junction, junction, junction_at_end, spare_m, waypoints_left
from sgp_ipp_ros.survey.settings import SurveySettings
from sgp_ipp_ros.vehicle.route import Progress

log = logging.getLogger(__name__)

FIRST_LEAD_S = 15.0  # of travel, for planning and uploading a change to a route
LOOK_S = 10.0  # of travel between looks for shoals
# So much of a budget left unspent is worth a new plan. Among shoals, a vehicle itself keeps back up to a tenth.
SPARE_SHARE = 0.15
LEAST_SPARE_M = 30.0


class Supervisor:
    """Each piece of work takes the survey's entry, and returns it with the changes that are to be journalled."""

    def __init__(
        self, settings: SurveySettings, live: LiveSoundings, sounded: Source, given: Model | None, alerts: Alerts
    ) -> None:
        self._settings = settings
        self._live = live
        self._sounded = sounded
        self._given_model = given
        self._alerts = alerts
        self._lookout: Lookout | None = None
        self._lead_m = (replanning.LEAD_S if settings.adaptive else FIRST_LEAD_S) * settings.speed_mps
        self._looked_at_m = 0.0
        self._reviewed_at_m = 0.0
        self._avoided: shapely.Geometry = shapely.Polygon()  # the shoals that the routes were planned round
        self._met_m2 = 0.0  # the size of the shoals met, at the last look
        self.recall = Recall(settings, alerts, self._waters)
        self.shoals: Area | None = None
        self.met: list[Area] = []

    def lookout(self, area: Area) -> Lookout:
        if self._lookout is None:
            live = self._live
            self._lookout = Lookout(area, self._settings, live.take_settled, self._given_model, live.recent)
        return self._lookout

    def deep_water(self, area: Area, entry: Entry, asked: SurveySettings) -> Area:
        """The water for a new plan, which is then taken to avoid all the shoals known."""
        if not self._settings.min_depth_m:
            return area
        deep = self._looked(area, entry).navigable(asked, [member.launch for member in entry.members])
        self._avoided = self._closed(area)
        return deep

    def tell_of_shoals(self, area: Area, paths: dict[int, Plan]) -> None:
        """Alert to known shallow water on each vehicle's new path, and to water that is cut off."""
        access = self.lookout(area).access
        for vehicle, path in paths.items():
            for sentence in access.crossing(path.east_north).warnings():
                self._alerts.send(sentence, vehicle)
        for sentence in Access(area, cut_off=access.left_out).warnings():
            self._alerts.send(sentence)

    def take_note(self, members: list[Member], _: Area, entry: Entry, reports: Reports) -> Entry:
        """Of `members` that have dropped out, or have taken or missed an offer."""
        must_replan = entry.must_replan
        for index, (before, after, report) in enumerate(zip(entry.members, members, reports, strict=True)):
            if after.out and not before.out and len(members) > 1:
                self._alerts.send(f"Vehicle {index + 1} has dropped out.")
                is_short = report is None or report.cut_short or not before.has_finished(report)
                must_replan |= entry.phase is Phase.INFORMATIVE and is_short
            elif before.offer and not after.offer and after.route == before.route and not after.out:
                must_replan |= before.offer_is_needed
                if report and before.has_passed_offer(report):
                    self._lead_m *= 2  # the change came too late
        return entry.model_copy(update={"members": members, "must_replan": must_replan})

    def is_look_due(self, reports: Reports) -> bool:
        if not self._settings.min_depth_m:
            return False
        has_moved = abs(_flown_m(reports) - self._looked_at_m) > LOOK_S * self._settings.speed_mps
        return has_moved or self._size_of_met_m2() != self._met_m2

    def is_review_due(self, entry: Entry, reports: Reports) -> bool:
        if entry.phase is not Phase.INFORMATIVE or not (self._settings.adaptive or self._settings.target_sigma_m):
            return False
        return self._has_flown_a_stage(entry, reports)

    def look(self, area: Area, entry: Entry, reports: Reports) -> Entry:
        """A route that runs into a new shoal is replanned. Meanwhile the vehicle finds its own way round."""
        has_met_more = self._size_of_met_m2() != self._met_m2
        self._met_m2 = self._size_of_met_m2()
        self._looked_at_m = _flown_m(reports)
        try:
            self._looked(area, entry)
            new_shoals = self._closed(area) - self._avoided
        except Exception as error:  # whatever went wrong, the vehicles still have their own sonars
            self._alerts.send(f"The planner cannot look for shoals: {cause_of(error)}")
            return entry
        if entry.phase is not Phase.INFORMATIVE:
            return entry
        if has_met_more:
            entry = self._turn_back(area, entry, reports)

        may_fill = self._has_flown_a_stage(entry, reports)
        for member, report in zip(entry.members, reports, strict=True):
            if report is None or member.route is None or member.offer or not member.is_surveying:
                continue
            ahead = waypoints_left(member.route, report)
            is_blocked = len(ahead) > 1 and new_shoals.intersects(shapely.LineString(area.frame.to_metres(ahead)))
            if is_blocked or (may_fill and self._leaves_much(area, member, report)):
                return entry.model_copy(update={"must_replan": True})
        return entry

    def replan(self, area: Area, entry: Entry, reports: Reports) -> Entry:
        """Those that are left go on from a waypoint ahead. If that fails, they keep to their routes."""
        self._reviewed_at_m = _flown_m(reports)
        changed = self._with_offers(area, entry, partial(self._junctions, area, entry, reports), entry.must_replan)
        if entry.must_replan and changed == entry and self.shoals:
            changed = self._turn_back(area, entry, reports)
        return changed.model_copy(update={"must_replan": False})

    def wind_up(self, area: Area, entry: Entry, reports: Reports) -> Entry:
        """All routes are flown. Before the map, fetch any vehicle that is left out, and spend what shoals have left."""
        for work in (self.recall.fetch_stragglers, self._spend_remainder):
            changed = work(area, entry, reports)
            if changed != entry:
                return changed
        self.recall.tell_outcomes(area, entry, reports)
        return entry.model_copy(update={"phase": Phase.MAPPING})

    def _junctions(self, area: Area, entry: Entry, reports: Reports) -> dict[int, Junction]:
        """None lies in a shoal or beyond one, since a path from there would have to cross it."""
        legs = StraightLegs.of(self._settings)
        junctions = {}
        for vehicle, (member, report) in enumerate(zip(entry.members, reports, strict=True)):
            if report and member.route and member.is_surveying:
                water = self.lookout(area).water_round(member.launch)
                ahead = junction(area, member.route, report, self._lead_m, legs, water)
                if ahead:
                    junctions[vehicle] = ahead
        return junctions

    def _spend_remainder(self, area: Area, entry: Entry, reports: Reports) -> Entry:
        """Offer more to the vehicles whose routes shoals have ended early."""
        members = list(entry.members)
        junctions = {}
        for vehicle, (member, report) in enumerate(zip(entry.members, reports, strict=True)):
            if report is None or member.route is None or not self._leaves_much(area, member, report):
                continue
            end = junction_at_end(area, member.route, report)
            # A vehicle that got nowhere with the last remainder would get nowhere with another.
            if end and (not member.remainder_at_m or report.distance_m > member.remainder_at_m + LEAST_SPARE_M):
                junctions[vehicle] = end
                members[vehicle] = member.model_copy(update={"remainder_at_m": max(report.distance_m, 1.0)})
        if not junctions:
            return entry
        return self._with_offers(area, entry.model_copy(update={"members": members}), lambda: junctions, must=True)

    def _with_offers(self, area: Area, entry: Entry, choose: Callable[[], dict[int, Junction]], must: bool) -> Entry:
        """The junctions are chosen after a fresh look."""
        members = list(entry.members)
        try:
            lookout = self._looked(area, entry)
            junctions = choose()
            review = Review(self._settings, entry, junctions, lookout, self._sounded, self._given_model)
            offers = review.offers(must) if junctions else {}
            for vehicle, (ahead, route) in offers.items():
                members[vehicle] = members[vehicle].with_offer(route, ahead.waypoints_left, is_needed=must)
                for sentence in lookout.access.crossing(area.frame.to_metres(route.waypoints)).warnings():
                    self._alerts.send(sentence, vehicle)
                log.info(f"Replanned the last {route.budget_m - ahead.flown_m:,.0f} m of vehicle {vehicle + 1}.")
        except BudgetError:  # its remedy, a larger budget, is not to be had under way
            log.log(logging.WARNING if must else logging.INFO, "Too little of the budget is left for new routes.")
        except Exception as error:  # whatever went wrong, the routes under way are still good
            log.warning(f"The vehicles keep to their routes, since replanning failed: {error}")
        closed = self._closed(area)
        if must or members != entry.members:
            self._avoided = closed
        return entry.model_copy(update={"members": members})

    def _turn_back(self, area: Area, entry: Entry, reports: Reports) -> Entry:
        members = list(entry.members)
        for vehicle, (member, report) in enumerate(zip(entry.members, reports, strict=True)):
            if report is None or member.out or report.finished:
                continue
            try:
                members[vehicle] = self.recall.turn_back_if_short(area, vehicle, member, report)
            except Exception as error:  # whatever went wrong, the vehicle finds its own way
                log.warning(f"Vehicle {vehicle + 1} keeps to its route, since no way home was found: {error}")
        return entry.model_copy(update={"members": members})

    def _leaves_much(self, area: Area, member: Member, report: Progress) -> bool:
        """Whether shoals leave enough of a budget unspent for a new plan."""
        settings = self._settings
        # A target, or a number of stops, says how much is enough.
        is_to_be_spent = not (settings.target_sigma_m or (settings.waypoints and settings.sensing != "continuous"))
        has_budget = settings.limit_m or settings.budgets_m
        if not (self.shoals and is_to_be_spent and has_budget and member.route and member.is_surveying):
            return False
        return spare_m(area, member.route, report) > max(SPARE_SHARE * member.route.budget_m, LEAST_SPARE_M)

    def _has_flown_a_stage(self, entry: Entry, reports: Reports) -> bool:
        """Whether all vehicles are on their latest routes, and have gone far enough since the last review."""
        active = [(member, report) for member, report in zip(entry.members, reports, strict=True) if not member.out]
        if not active or not all(member.is_on_its_route(report) for member, report in active):
            return False
        stage_m = replanning.REPLAN_SHARE * max(member.route.budget_m for member, _ in active if member.route)
        return _flown_m(reports) > self._reviewed_at_m + stage_m

    def _looked(self, area: Area, entry: Entry) -> Lookout:
        lookout = self.lookout(area)
        lookout.look(entry.model or self._given_model, self.met)
        return lookout

    def _closed(self, area: Area) -> shapely.Geometry:
        closed = self.lookout(area).closed
        self.shoals = Area(area.frame, closed) if closed.area else None
        return closed

    def _waters(self, area: Area) -> Waters:
        lookout = self.lookout(area)
        return Waters(area, lookout.zones, lookout.access_between, self._sounded)

    def _size_of_met_m2(self) -> float:
        return sum(shoals.water.area for shoals in self.met)


def _flown_m(reports: Reports) -> float:
    return max((report.distance_m for report in reports if report), default=0.0)
