"""How far a survey has come, as its journal keeps it."""

from collections.abc import Sequence
from enum import Enum
from typing import Any

from pydantic import BaseModel, model_validator

from sgp_ipp_ros.geo.frame import Position
from sgp_ipp_ros.gp.model import Model
from sgp_ipp_ros.survey.routes import commanded_route, is_among
from sgp_ipp_ros.vehicle.route import HOMEWARD, Progress, Route, State

JOURNAL = "planner_journal.json"

Reports = Sequence[Progress | None]
"""Each vehicle's progress, or None while it is silent."""


class Phase(str, Enum):
    WAITING = "waiting"
    PILOT = "pilot"
    PLANNING = "planning"
    INFORMATIVE = "informative"
    MAPPING = "mapping"
    DONE = "done"


class Member(BaseModel, frozen=True):
    """One vehicle's part."""

    launch: Position
    route: Route | None = None
    offer: Route | None = None
    """A change to the route, which the vehicle takes only if it has not yet passed the first waypoint."""
    offer_replaces: int = 0
    """How many of the route's last waypoints."""
    offer_is_needed: bool = True
    """If it comes too late, another must be made."""
    out: bool = False
    """It has dropped out, and gets no more routes."""
    reported_number: int = 0
    """Of a route that the vehicle flies, and that the journal lost."""
    least_number: int = 1
    """For new routes, where a lost entry of the journal may have used the numbers below it."""
    setbacks: int = 0
    """How many shoals it has run into since its budget stopped covering the way home."""
    remainder_at_m: float = 0.0
    """How far it had flown when it last ended a route with much of its budget left."""

    @property
    def wanted(self) -> Route | None:
        return self.offer or self.route

    @property
    def is_surveying(self) -> bool:
        """It has neither dropped out nor been sent home."""
        return not (self.out or (self.wanted and self.wanted.name == HOMEWARD))

    @property
    def known_number(self) -> int:
        """The highest route number that the vehicle is known to have been given, or 0."""
        return max(self.wanted.number if self.wanted else 0, self.reported_number)

    @property
    def next_number(self) -> int:
        return max(self.known_number + 1, self.least_number)

    def with_route(self, route: Route) -> "Member":
        """With a route that replaces all before it."""
        return self.model_copy(update={"launch": route.home, "route": route, "offer": None})

    def with_offer(self, offer: Route, replaces: int, is_needed: bool) -> "Member":
        numbered = offer.model_copy(update={"number": self.next_number})
        return self.model_copy(update={"offer": numbered, "offer_replaces": replaces, "offer_is_needed": is_needed})

    def updated(self, report: Progress | None, is_missing: bool) -> "Member":
        if not self.out and (is_missing or (report and report.cut_short)):
            return self.model_copy(update={"out": True, "offer": None})
        if self.offer and report and report.route >= self.offer.number:
            return self.model_copy(update={"route": self.offer, "offer": None})
        if self.offer and report and self._has_missed(self.offer, report):
            return self.model_copy(update={"offer": None})
        return self

    def _has_missed(self, offer: Route, report: Progress) -> bool:
        """Whether the vehicle has passed the offer's first waypoint, or has dropped it to go round a shoal."""
        if self.offer_replaces == 0:
            return False  # the offer needs no waypoint ahead
        commanded = commanded_route(report)
        if commanded is None:
            return report.total - report.reached < self.offer_replaces
        return not is_among(offer.waypoints[0], commanded.waypoints[report.reached :])

    def has_passed_offer(self, report: Progress) -> bool:
        """Whether an offer that the vehicle missed came too late, and was not lost to a detour."""
        commanded = commanded_route(report)
        if self.offer is None or commanded is None:
            return True
        return is_among(self.offer.waypoints[0], commanded.waypoints[: report.reached])

    def is_on_its_route(self, report: Progress | None) -> bool:
        """With no offer open, and no waypoint of an earlier route left."""
        route = None if self.offer else self.route
        if not (route and report and report.route == route.number):
            return False
        commanded = commanded_route(report)
        if commanded and not is_among(route.waypoints[0], commanded.waypoints[report.reached + 1 : -1]):
            return True  # detours may have added waypoints
        return report.total - report.reached <= len(route.waypoints)

    def has_finished(self, progress: Progress) -> bool:
        if self.wanted is None:
            # A mission node that has lost its journal pauses, and needs a route to know where home is.
            return progress.finished or (progress.route == 0 and progress.state in (State.READY, State.PAUSED))
        return progress.finished and (progress.route >= self.wanted.number or progress.cut_short)


class Entry(BaseModel):
    phase: Phase = Phase.WAITING
    members: list[Member] = []
    model: Model | None = None
    began_s: float | None = None
    """When the informative paths were planned, on the samples' clock."""
    must_replan: bool = False

    @property
    def route(self) -> Route | None:
        """The first vehicle's."""
        return self.members[0].wanted if self.members else None

    @model_validator(mode="before")
    @classmethod
    def _from_version_1(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and fields.get("launch"):
            return fields | {"members": [{"launch": fields["launch"], "route": fields.get("route")}]}
        return fields
