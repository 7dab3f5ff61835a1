"""Flying routes one after another, stopping when something is wrong and yielding when the operator steps in."""

import logging
from collections import deque
from pathlib import Path

from pydantic import BaseModel

from sgp_ipp_ros.formats.journal import Journal
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle import geofence
from sgp_ipp_ros.vehicle.alerts import Alerts
from sgp_ipp_ros.vehicle.autopilot import Autopilot, LinkError, Severity
from sgp_ipp_ros.vehicle.helm import Helm, OverruledError
from sgp_ipp_ros.vehicle.listing import Listing
from sgp_ipp_ros.vehicle.lookout import Lookout, Memory
from sgp_ipp_ros.vehicle.passage import Passage, Reckoning, reckoning_for
from sgp_ipp_ros.vehicle.preflight import NotReadyError, Preflight
from sgp_ipp_ros.vehicle.route import Progress, Route, State
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.watchdog import Watchdog

log = logging.getLogger(__name__)

JOURNAL = "mission_journal.json"
ORDERS = ("start", "pause", "resume", "abort", "return")
ARRIVED_M = 8.0  # a loitering boat drifts, and one that meets its fence stops short
TAKING = "taking the"
RETRY_S = 1.0
REPEAT_S = 30.0  # a ground station may connect late, or miss a packet


class Entry(BaseModel):
    state: State = State.WAITING
    detail: str = ""
    started: bool = False
    expected_modes: set[int] = set()
    reckoning: Reckoning | None = None
    shoals: Memory = Memory()


class Flight:
    """Call `step` often. Other threads may call `follow`, `order`, `avoid` and `watchdog.hear`, and read properties."""

    def __init__(self, autopilot: Autopilot, settings: FlightSettings, area: Area | None, folder: Path) -> None:
        self._autopilot, self._telemetry, self._settings = autopilot, autopilot.telemetry, settings
        self.alerts = Alerts(autopilot)
        self._preflight = Preflight(autopilot, settings, area, self.alerts)
        self._helm = Helm(autopilot)
        self.watchdog, self.journal = Watchdog(autopilot, settings), Journal(folder / JOURNAL, Entry)
        self._entry = self.journal.load() or Entry(started=settings.autostart)
        self._helm.expected = self._entry.expected_modes
        self._passage: Passage | None = None
        self._lookout: Lookout | None = None
        self._zones: Area | None = None
        self._orders, self._offered = deque[str](), deque[Route]()
        self._listed: tuple[object, Listing] = None, Listing([])
        self._told, self._told_s, self._mode_seen = "", 0.0, -1
        self.detail = self._refusal = ""

    @property
    def area(self) -> Area | None:
        return self._preflight.area

    @property
    def commanded(self) -> list[LatLon]:
        return self._entry.reckoning.path if self._entry.reckoning else []

    @property
    def tasks(self) -> list[Task]:
        return self._entry.reckoning.tasks if self._entry.reckoning else []

    @property
    def shoals(self) -> Area | None:
        """Where the vehicle itself has met shallow water. A new object whenever it grows."""
        return self._lookout.met if self._lookout else None

    @property
    def progress(self) -> Progress:
        brief, reckoning = Progress(self._entry.state, self.detail, self._telemetry.position), self._entry.reckoning
        if reckoning is None:
            return brief
        reached, total = reckoning.reached, len(reckoning.path)
        figures = reckoning.route.number, reached, total, reckoning.distance_m, reached == total, reckoning.cut_short
        return Progress(brief.state, brief.detail, brief.position, *figures)

    def follow(self, route: Route) -> None:
        if not any(route.number <= waiting.number for waiting in self._offered.copy()):
            self._offered.append(route)

    def avoid(self, zones: Area | None) -> None:
        """Keep out of these zones, in place of those given before."""
        self._zones = zones

    def order(self, order: str) -> None:
        """Queue one of `ORDERS`, or refuse it."""
        if order == "resume" and self._entry.state not in (State.PAUSED, State.YIELDED):
            raise InputError(f"there is nothing to resume: the mission is {self._entry.state.value}.")
        if order in ("abort", "return") and self._entry.reckoning is None:
            raise InputError("the survey has not begun. Pause it instead.")
        self._orders.append(order)

    def step(self) -> None:
        try:
            self._say(self._decide() or self._entry.detail)
        except OverruledError as error:
            self._helm.expected = set()
            self._enter(State.YIELDED, f"yielding: {error}. Switch to AUTO or call resume to go on.")
        except NotReadyError as error:
            self._say(str(error))
        except (InputError, LinkError) as error:
            self._say(str(error))
            self._autopilot.wait(RETRY_S)
        self._mode_seen = self._telemetry.mode if self._telemetry.armed else -1

    def _decide(self) -> str | None:
        """One round of decisions. Returns a passing remark, if there is one."""
        reconnected = self._preflight.connect()
        area = self._preflight.settled_area()
        if self._lookout is None:
            self._lookout = Lookout(area.frame, self._entry.shoals, self.watchdog, self._settings.min_depth_m)
        self._lookout.heed(self._zones)
        if self._passage is None and self._entry.reckoning:
            try:
                self._passage = Passage(area, self._entry.reckoning, self._lookout)
            except InputError:
                raise NotReadyError("the journal's path is not in this area. Launch with fresh:=true.") from None
        if reconnected:
            self._recover()
        self._track(self._lookout)
        if self._entry.state is State.YIELDED and self._is_handed_back():
            self._orders.append("resume")
        self._helm.check()
        while self._orders:
            self._obey(self._orders.popleft())
        self._take_route(area, self._lookout)

        state = self._entry.state
        if state in (State.HOLDING, State.PAUSED) and self._helm.expected:
            self._helm.hold()
            if self._helm.expected != self._entry.expected_modes:
                self._save()  # or a restart would take our own hold for the operator's
        if state in (State.WAITING, State.HOLDING) or (state is State.READY and not self._helm.expected):
            self._prepare()
        elif state is State.LOADING and self._passage:
            self._load(self._passage)
        elif state is State.FLYING and self._passage:
            if verdict := self._verdict(self._passage):
                self._enter(*verdict)
                if verdict[0] is State.LOADING and self._entry.shoals.backing:
                    self._load(self._passage)  # which holds, and every moment counts
            elif self.watchdog.sonar_is_frozen(self._passage.reckoning.distance_m):
                return "the sonar's reading is frozen. Check it."
        return None

    def _recover(self) -> None:
        """After a restart or a break in the link, trust the running mission only if it is still ours."""
        self.watchdog.forgive()
        if self._entry.state is State.FLYING and not self._autopilot_holds_our_part():
            raise OverruledError("the autopilot holds another mission")

    def _track(self, lookout: Lookout) -> None:
        telemetry, passage = self._telemetry, self._passage
        if passage is None or telemetry.position is None or not telemetry.has_fix:
            return
        reckoning, (first, last) = passage.reckoning, passage.reckoning.stored
        before, listing = reckoning.reached, self._stored(reckoning)
        if self._entry.state is State.FLYING and telemetry.armed and telemetry.last_item in (None, len(listing.items)):
            reckoning.reached = max(before, min(first + listing.waypoint_at(telemetry.current_item), last - 1))
            if self._claims_completion(listing) and passage.to_waypoint_m(telemetry.position, last - 1) <= ARRIVED_M:
                reckoning.reached = last - 1
        if reckoning.last_seen:
            lookout.follow(telemetry.position)
        if passage.travel(telemetry.position) or reckoning.reached > before:
            self._save()

    def _is_handed_back(self) -> bool:
        """Whether the operator has just switched to AUTO, with no mission of their own."""
        telemetry, reckoning = self._telemetry, self._entry.reckoning
        if not (reckoning and telemetry.armed and telemetry.mode == telemetry.modes.auto != self._mode_seen):
            return False
        return self._autopilot_holds_our_part() or (reckoning.stored == (0, 0) and not self.progress.finished)

    def _obey(self, order: str) -> None:
        telemetry, passage = self._telemetry, self._passage
        if order == "start":
            self._entry.started = True
        elif order == "pause" and self._entry.state is not State.YIELDED:
            self._enter(State.PAUSED, "paused. Call resume to go on.")
        elif order == "abort" and passage:
            passage.abandon()
            if self._entry.state is not State.YIELDED:
                self._enter(State.PAUSED, "aborted. Take the helm, or call return.")
        elif order in ("resume", "return"):
            if order == "return" and passage:
                passage.turn_for_home()
            if self._entry.state is State.YIELDED and telemetry.armed:
                self._helm.expected = {telemetry.mode}
            self._go_on("returning home" if order == "return" else "resuming")
        self._save()

    def _take_route(self, area: Area, lookout: Lookout) -> None:
        current = self._entry.reckoning
        route = self._offered.popleft() if self._offered else None
        if route is None or (current and (current.cut_short or route.number <= current.route.number)):
            return
        try:
            if route.has_heights and not self._telemetry.is_submarine:
                raise InputError("it has heights, and this is a boat. Set the planner's vehicle.")
            if (reckoning := reckoning_for(route, current)) is None:
                return
            self._passage = Passage(area, reckoning, lookout)
        except InputError as error:
            self._refusal = f"route {route.number} is refused: {error}"
            self._enter(self._entry.state, self._refusal)
            return
        self._entry.reckoning, self._refusal = self._passage.reckoning, ""
        if self._entry.state in (State.READY, State.LOADING, State.FLYING):
            self._go_on(f"{TAKING} {route.name} path")
        self._save()

    def _go_on(self, why: str) -> None:
        """Go through the checks again. A mission that is running meanwhile is stopped first."""
        running = self._helm.expected and self._entry.state is not State.READY
        self._enter(State.HOLDING if running else State.WAITING, why)

    def _prepare(self) -> None:
        passage = self._passage
        going_home = passage is not None and passage.reckoning.cut_short
        if self._entry.state is State.READY:
            self._entry.state = State.WAITING  # unless the checks still pass
        self._preflight.require_fit(under_way=False)
        # Where the bottom is out of range, waiting for an echo would never end.
        alive = not self.watchdog.sonar_is_silent if self._helm.expected else self.watchdog.sonar_sees_bottom
        if not (alive or going_home):
            raise NotReadyError("waiting for soundings. Check the sonar and the logger.")
        if not self._helm.expected and self._telemetry.mode in self._telemetry.modes.retreats:
            raise NotReadyError("waiting while the vehicle returns or surfaces. Change its mode to start.")
        if not self._entry.started:
            raise NotReadyError("waiting for the start service")
        if passage and not passage.finished and not going_home:
            geofence.require_clear(self._autopilot, passage.fence)
        self._preflight.require_armed()
        if passage and not passage.finished:
            self._enter(State.LOADING, "uploading the mission")
        elif passage:
            self._enter(State.READY, "stopped" if going_home else self._refusal or "ready for the next path")
        else:
            self._entry.state, self._entry.detail = State.READY, self._refusal or "ready, and waiting for the planner"

    def _load(self, passage: Passage) -> None:
        reckoning, telemetry = passage.reckoning, self._telemetry
        # Written first, so that after a restart our own changes of mode are not taken for the operator's.
        self._helm.expected = {*(self._helm.expected or [telemetry.mode]), telemetry.modes.hold}
        reckoning.stored = (0, 0)
        self._save()
        self._helm.hold()
        passage.rejoin(self._preflight.position())
        self._save()
        count = len(self._helm.load(self._listing(reckoning, reckoning.reached, len(reckoning.path))).groups)
        reckoning.stored = reckoning.reached, reckoning.reached + count
        self._helm.check()
        if self._orders:
            return
        self._helm.expected.add(telemetry.modes.auto)
        self._save()
        self._helm.go()
        self.watchdog.forgive()
        self._enter(
            State.FLYING, "returning home" if reckoning.cut_short else f"flying the {reckoning.route.name} path"
        )

    def _verdict(self, passage: Passage) -> tuple[State, str] | None:
        """Why the vehicle should not simply fly on, if there is a reason."""
        telemetry, watchdog, reckoning = self._telemetry, self.watchdog, passage.reckoning
        position, last, listing = telemetry.position, reckoning.stored[1], self._stored(reckoning)
        if telemetry.last_item not in (None, len(listing.items)):
            raise OverruledError("the autopilot holds another mission")
        if position is None or not telemetry.has_fix:
            return State.HOLDING, "holding: the position is lost"
        if verdict := passage.shoal_verdict(position):
            return verdict
        to_go_m = passage.to_waypoint_m(position, reckoning.reached)
        wait_s = reckoning.tasks[reckoning.reached].wait_s if reckoning.tasks and to_go_m <= ARRIVED_M else 0
        stalled, complete = watchdog.is_stalled(reckoning.reached, to_go_m, wait_s), self._claims_completion(listing)
        if (stalled or complete) and reckoning.reached == last - 1 and to_go_m <= ARRIVED_M:
            reckoning.reached = last
            if not passage.finished:
                return State.LOADING, "uploading the next part"
            return State.READY, "stopped" if reckoning.cut_short else f"the {reckoning.route.name} path is flown"
        if complete:
            return State.PAUSED, "holding: the autopilot reports complete, far from the end. Call resume."
        if stalled:
            return State.PAUSED, "holding: no headway. Check for weed, ground or a fence, then resume."
        if reckoning.cut_short:
            return None
        if watchdog.battery_is_low(reckoning.distance_m, lambda: passage.way_home_m(position)):
            passage.turn_for_home()
            return State.HOLDING, "the battery is low: returning home"
        if watchdog.sonar_is_silent:
            return State.HOLDING, "holding: no soundings. Check the sonar and the logger."
        if passage.needs_trimming(position):
            return State.LOADING, "shortening the path to keep the budget"
        return None

    def _claims_completion(self, listing: Listing) -> bool:
        return self._telemetry.complete or 0 <= self._telemetry.reached_item - listing.last_waypoint_item <= 1

    def _autopilot_holds_our_part(self) -> bool:
        reckoning = self._entry.reckoning
        return reckoning is not None and self._helm.has_stored(self._stored(reckoning))

    def _stored(self, reckoning: Reckoning) -> Listing:
        if self._listed[0] != (key := (reckoning.path, reckoning.stored)):
            self._listed = key, self._listing(reckoning, *reckoning.stored)
        return self._listed[1]

    def _listing(self, reckoning: Reckoning, first: int, last: int) -> Listing:
        is_boat = not self._telemetry.is_submarine
        return Listing.of(reckoning.path[first:last], reckoning.tasks[first:last], self._settings, is_boat)

    def _enter(self, state: State, detail: str) -> None:
        self._entry.state, self._entry.detail = state, detail
        self._save()
        self._say(detail)

    def _save(self) -> None:
        self._entry.expected_modes = self._helm.expected
        self.journal.save(self._entry)

    def _say(self, detail: str) -> None:
        calm = self._entry.state in (State.READY, State.LOADING, State.FLYING) and detail == self._entry.detail
        calm |= detail.startswith(TAKING)  # it holds for the upload, and nothing is wrong
        self.detail, now_s = detail, self._autopilot.now()
        if detail != self._told:
            log.log(logging.INFO if calm or self._entry.state is State.WAITING else logging.WARNING, detail)
        if detail != self._told or (not calm and now_s - self._told_s > REPEAT_S):
            self._told, self._told_s = detail, now_s
            self._autopilot.tell(f"SGP: {detail}", Severity.INFO if calm else Severity.WARNING)
