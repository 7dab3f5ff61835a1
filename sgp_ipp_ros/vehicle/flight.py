"""Flying routes one after another, stopping when something is wrong and yielding when the operator steps in."""

import logging
import math
from collections import deque
from pathlib import Path

from sgp_ipp_ros.formats.journal import Journal
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle import geofence, recovery
from sgp_ipp_ros.vehicle.alerts import Alerts
from sgp_ipp_ros.vehicle.autopilot import Autopilot, LinkError, Severity, Store
from sgp_ipp_ros.vehicle.delays import SETTING_OFF_LATER, Delays
from sgp_ipp_ros.vehicle.entry import JOURNAL, Entry
from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.helm import Helm, OverruledError
from sgp_ipp_ros.vehicle.listing import Listing
from sgp_ipp_ros.vehicle.lookout import Lookout
from sgp_ipp_ros.vehicle.orders import ORDERS as ORDERS
from sgp_ipp_ros.vehicle.orders import Orders
from sgp_ipp_ros.vehicle.passage import Passage, Rudder
from sgp_ipp_ros.vehicle.preflight import NotReadyError, Preflight
from sgp_ipp_ros.vehicle.reckoning import Reckoning, reckoning_for
from sgp_ipp_ros.vehicle.route import PILOT, Progress, Route, State
from sgp_ipp_ros.vehicle.safeguards import Safeguards
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.watchdog import Watchdog

log = logging.getLogger(__name__)

ARRIVED_M = 8.0  # a loitering boat drifts, and one that meets its fence stops short
TAKING = "taking the"
RETRY_S = 1.0
REPEAT_S = 30.0  # a ground station may connect late, or miss a packet
FIRST_PATH_S = 3.0  # how long a newly armed vehicle drifts, waiting for its first path, before it keeps station
BRAKING_MPS2 = 1.0  # of a small boat whose motors hold it back
LOST_JOURNAL = "holding: the journal is lost, and with it the distance flown. Call return or resume, or take the helm."


class Flight:
    """Call `step` often.

    Other threads may call `follow`, `order`, `avoid`, `give_way`, `set_handling`, `watchdog.hear` and
    `alerts.take_unread`, and read properties.
    """

    def __init__(self, autopilot: Autopilot, settings: FlightSettings, area: Area | None, folder: Path) -> None:
        self._autopilot, self._telemetry, self._settings = autopilot, autopilot.telemetry, settings
        self.alerts = Alerts(autopilot)
        self._preflight = Preflight(autopilot, settings, area, self.alerts)
        self._helm = Helm(autopilot)
        self.watchdog, self.journal = Watchdog(autopilot, settings), Journal(folder / JOURNAL, Entry)
        stored = self.journal.load()
        self._entry = stored or Entry(started=settings.autostart, was_lost=self.journal.is_lost)
        self._safeguards = Safeguards(autopilot, settings, self._entry.battery)
        self._start = recovery.Start(has_journal=stored is not None)
        self._helm.expected = self._entry.expected_modes
        self._passage: Passage | None = None
        self._lookout: Lookout | None = None
        self._zones: Area | None = None
        self._orders = Orders(autopilot, self.alerts)
        self._offered = deque[Route]()
        self._delays = Delays(autopilot.now)
        self._ready_since_s = math.inf
        self._has_told_of_battery = False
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
        commanded = None
        if total > 1:
            held = {"waypoints": reckoning.path, "tasks": reckoning.tasks, "continues": False}
            commanded = reckoning.route.model_copy(update=held)
        return Progress(brief.state, brief.detail, brief.position, *figures, commanded)

    def follow(self, route: Route) -> None:
        if not any(route.number <= waiting.number for waiting in self._offered.copy()):
            self._offered.append(route)

    def avoid(self, zones: Area | None) -> None:
        """Keep out of these zones, in place of those given before."""
        self._zones = zones

    def set_handling(self, handling: Handling) -> None:
        """Take the planner's speed, turn radius and current, where the flight's own settings give none."""
        self._entry.handling = handling

    def give_way(self, seconds: float) -> None:
        """Keep station for so long from now, and then go on. 0 ends an earlier request."""
        self._delays.give_way(seconds)

    def order(self, order: str) -> None:
        """Queue one of `ORDERS`, or refuse it."""
        if order == "resume" and self._entry.state not in (State.PAUSED, State.YIELDED) and not self._delays.reason:
            raise InputError(f"there is nothing to resume: the mission is {self._entry.state.value}.")
        if order in ("abort", "return") and self._entry.reckoning is None:
            if self._entry.was_lost:
                raise InputError("the journal is lost, and no route has come to say where home is. Take the helm.")
            raise InputError("the survey has not begun. Pause it instead.")
        self._orders.add(order)

    def step(self) -> None:
        self.journal.retry()
        if self._entry.reckoning:  # before the start, an order takes the helm from nobody
            self._orders.drop_expired()
        try:
            self._say(self._decide() or self._entry.detail)
        except OverruledError as error:
            self._yield(str(error))
        except NotReadyError as error:
            self._say(str(error))
        except (InputError, LinkError) as error:
            self._say(str(error))
            self._autopilot.wait(RETRY_S)
        self._mode_seen = self._telemetry.mode if self._telemetry.armed else -1

    @property
    def _handling(self) -> Handling:
        return self._entry.handling.overridden_by(self._settings)

    @property
    def _has_set_off(self) -> bool:
        reckoning = self._entry.reckoning
        return bool(self._helm.expected or (reckoning and reckoning.last_seen))

    def _decide(self) -> str | None:
        """One round of decisions. Returns a passing remark, if there is one."""
        reconnected = self._preflight.connect()
        if not self._start.is_connected:
            self._meet_vehicle()
        area = self._preflight.settled_area()
        if self._lookout is None:
            self._lookout = Lookout(area.frame, self._entry.shoals, self.watchdog, self._settings.min_depth_m)
        self._lookout.heed(self._zones)
        if self._passage is None and self._entry.reckoning:
            self._reopen(area, self._entry.reckoning, self._lookout)
        if reconnected:
            self._recover()
        self._track(self._lookout)
        self._helm.check()
        self._heed_operator()
        self._take_route(area, self._lookout)
        self._guard(area)
        self._keep_station()

        state = self._entry.state
        if state in (State.WAITING, State.HOLDING) or (state is State.READY and not self._helm.expected):
            self._prepare()
        elif state is State.LOADING and self._passage:
            return self._load(self._passage)
        elif state is State.FLYING and self._passage:
            return self._fly(self._passage)
        return None

    def _meet_vehicle(self) -> None:
        """At the first contact, stop a vehicle that is flying a route whose journal is lost."""
        self._start.meet(self._telemetry)
        if self.journal.recovery:
            self.alerts.send(f"{self.journal.recovery}.")
        if self._entry.was_lost and self._entry.state is State.WAITING:
            if self._start.was_flying:
                self._helm.expected = {self._telemetry.mode}
            self._pause(LOST_JOURNAL)

    def _reopen(self, area: Area, reckoning: Reckoning, lookout: Lookout) -> None:
        """Take up the journal's route again. If it does not suit the area, the vehicle must not fly on along it."""
        try:
            self._passage = Passage(area, reckoning, lookout)
        except InputError:
            problem = "holding: the journal's path is not in this area. Launch with its area, or with fresh:=true."
            self._helm.check()
            self._orders.drop_all("the journal's path is not in this area")
            if self._entry.state in (State.READY, State.LOADING, State.FLYING):
                self._stop(State.HOLDING, problem)
            self._keep_station()
            raise NotReadyError(problem) from None
        self._preflight.margin_m = reckoning.route.margin_m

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

    def _heed_operator(self) -> None:
        if self._entry.state is State.YIELDED:
            self._orders.drop_overtaken()
            if self._is_handed_back():
                self._orders.add("resume")
        while self._orders:
            self._obey(self._orders.take())

    def _obey(self, order: str) -> None:
        telemetry, passage = self._telemetry, self._passage
        if order == "start":
            self._entry.started = True
        elif order == "pause" and self._entry.state is not State.YIELDED:
            self._entry.paused_by_operator = True
            self._enter(State.PAUSED, "paused. Call resume to go on.")
        elif order == "abort" and passage:
            passage.abandon()
            if self._entry.state is not State.YIELDED:
                self._entry.paused_by_operator = True
                self._enter(State.PAUSED, "aborted. Take the helm, or call return.")
        elif order in ("resume", "return"):
            if order == "return" and passage:
                passage.turn_for_home()
            if order == "resume" and self._delays.reason and self._entry.state is State.LOADING:
                self._delays.overrule()
            if self._entry.state is State.YIELDED and telemetry.armed:
                self._helm.expected = {telemetry.mode}
            self._go_on("returning home" if order == "return" else "resuming")
        self._save()

    def _yield(self, reason: str) -> None:
        self._helm.expected = set()
        self._orders.drop_all("the operator or a failsafe has the helm")
        self._stop(State.YIELDED, f"yielding: {reason}. Switch to AUTO or call resume to go on.")

    def _take_route(self, area: Area, lookout: Lookout) -> None:
        current = self._entry.reckoning
        may_have_begun = current is None and (self._entry.was_lost or self._start.may_have_begun)
        if not self._offered or (may_have_begun and not self._telemetry.has_fix):
            return
        mission = self._autopilot.read(Store.MISSION) if may_have_begun else []
        route = self._offered.popleft()
        if current and (current.cut_short or route.number <= current.route.number):
            return
        found = None
        if may_have_begun:
            found = recovery.find(route, mission, self._telemetry, area.frame, self._start, self._entry.was_lost)
        try:
            if route.has_heights and not self._telemetry.is_submarine:
                raise InputError("it has heights, and this is a boat. Set the planner's vehicle.")
            reckoning = found.reckoning if found else reckoning_for(route, current)
            if reckoning is None:
                return
            self._passage = Passage(area, reckoning, lookout)
        except InputError as error:
            refusal = f"route {route.number} is refused: {error}"
            if refusal != self._refusal:
                self._refusal = refusal
                self._stop(self._entry.state, refusal)
            return
        self._entry.reckoning, self._refusal = reckoning, ""
        self._preflight.margin_m = route.margin_m
        if found:
            self._go_on_without_journal(found.is_certain)
            return
        if route.tasks and not (route.continues or route.has_heights):
            self._delays.set_off_in(route.tasks[0].wait_s)
        if self._entry.state in (State.READY, State.LOADING, State.FLYING):
            self._go_on(f"{TAKING} {route.name} path")
        self._save()

    def _go_on_without_journal(self, is_certain: bool) -> None:
        """The vehicle had begun its route. Unless it was found flying, the operator may have the helm."""
        self._entry.was_lost = False
        self._entry.started = True
        if self._start.was_flying and self._telemetry.mode == self._telemetry.modes.auto:
            self._helm.expected = {self._telemetry.mode}
        if not self._helm.expected:
            self._yield("the journal is lost, and the vehicle is not flying its route")
        elif is_certain:
            self.alerts.send("the journal is lost. The route goes on from where the autopilot had come to.")
            self._enter(State.HOLDING, "resuming")
        else:
            self._pause(LOST_JOURNAL)

    def _go_on(self, why: str) -> None:
        """Go through the checks again. A mission that is running meanwhile is stopped first."""
        running = self._helm.expected and self._entry.state is not State.READY
        self._enter(State.HOLDING if running else State.WAITING, why)

    def _guard(self, area: Area) -> None:
        """Watch the area's edge, the battery and the length of a hold, whatever the state."""
        passage = self._passage
        position = self._telemetry.position if self._telemetry.has_fix else None
        here = None if position is None else area.frame.to_metres(position)
        if here is not None and (passage or self._helm.expected) and self._safeguards.has_left(area, here):
            self._on_leaving_area()
        if passage is None or not self._telemetry.armed:
            return
        is_flying = self._entry.state is State.FLYING
        if self._safeguards.battery_is_low(here, is_flying, passage.way_home, self._handling):
            self._on_low_battery(passage)
        if self._safeguards.has_waited_too_long(self._is_kept_waiting(passage)):
            self._on_long_hold(passage)

    def _on_leaving_area(self) -> None:
        passage, state = self._passage, self._entry.state
        if self._telemetry.is_submarine and self._helm.expected and state is not State.PAUSED:
            self._pause("holding: the submarine has left the area. Call resume or return to go back in.")
            return
        self.alerts.send("the vehicle has left the area.")
        if passage and state is State.FLYING and not self._is_at(passage.reckoning.path[-1]):
            self._enter(State.LOADING, "going back into the area")

    def _on_low_battery(self, passage: Passage) -> None:
        if self._helm.expected and not (passage.reckoning.cut_short or self._is_parked(passage)):
            self._go_home(passage, "the battery is low: returning home")
        elif not self._has_told_of_battery:
            self.alerts.send("the battery is low, with just enough for the way home and the reserve.")
        self._has_told_of_battery = True

    def _on_long_hold(self, passage: Passage) -> None:
        waited = f"it has waited {self._settings.hold_timeout_s:.0f} s ({self.detail.removeprefix('holding: ')})"
        if passage.reckoning.cut_short:
            self.alerts.send(f"the vehicle cannot get home: {waited}")
        else:
            self._go_home(passage, f"returning home: {waited}")

    def _go_home(self, passage: Passage, why: str) -> None:
        passage.turn_for_home()
        self._delays.set_off_in(0)
        self._safeguards.has_waited_too_long(is_waiting=False)
        self._stop(State.HOLDING, why)

    def _is_parked(self, passage: Passage) -> bool:
        """Whether the survey has ended where it was meant to."""
        route = passage.reckoning.route
        return passage.finished and route.must_finish and route.name != PILOT

    def _is_kept_waiting(self, passage: Passage) -> bool:
        """Whether the vehicle is stopped for a reason of the flight's own."""
        state, reckoning = self._entry.state, passage.reckoning
        if not self._helm.expected or state is State.FLYING:
            return False
        if state is State.PAUSED:
            return not self._entry.paused_by_operator
        if passage.finished:
            return reckoning.route.name == PILOT and not (reckoning.cut_short or self._is_at(reckoning.route.home))
        return self._delays.reason != SETTING_OFF_LATER

    def _is_at(self, place: LatLon) -> bool:
        position, area = self._telemetry.position, self.area
        return bool(position and area and math.dist(*area.frame.to_metres([position, place])) <= ARRIVED_M)

    def _keep_station(self) -> None:
        """Whenever the flight has the helm and is not flying."""
        telemetry, state = self._telemetry, self._entry.state
        if state is not State.READY or self._entry.reckoning or self._start.was_armed:
            self._ready_since_s = math.inf
        else:
            self._ready_since_s = min(self._ready_since_s, self._autopilot.now())
        is_adrift = self._autopilot.now() - self._ready_since_s > FIRST_PATH_S
        if is_adrift and not self._helm.expected and telemetry.armed and telemetry.mode not in telemetry.modes.retreats:
            self._helm.expected = {telemetry.mode}

        # At the end of a mission the autopilot keeps station by itself.
        is_done = state is State.READY and telemetry.mode == telemetry.modes.auto and telemetry.complete
        if not self._helm.expected or state in (State.FLYING, State.YIELDED) or (is_done and telemetry.has_fix):
            return
        self._hold()

    def _hold(self) -> None:
        """The modes are written first, so that after a restart our own change is not taken for the operator's."""
        telemetry = self._telemetry
        if self._helm.expected == {telemetry.mode} == {self._helm.holding_mode}:
            return
        self._helm.expected = {*(self._helm.expected or [telemetry.mode]), self._helm.holding_mode}
        self._save()
        self._helm.hold()
        self._save()

    def _prepare(self) -> None:
        passage = self._passage
        going_home = passage is not None and passage.reckoning.cut_short
        if self._entry.state is State.READY:
            self._entry.state = State.WAITING  # unless the checks still pass
        self._preflight.require_fit(under_way=self._has_set_off)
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

    def _load(self, passage: Passage) -> str | None:
        """Returns why it has to wait, if it does."""
        reckoning, telemetry = passage.reckoning, self._telemetry
        reckoning.stored = (0, 0)
        self._hold()
        if self._delays.reason:
            return self._delays.reason
        for promise in passage.rejoin(self._preflight.position(), self._rudder()):
            self.alerts.send_once(promise)
        self._save()
        count = len(self._helm.load(self._listing(reckoning, reckoning.reached, len(reckoning.path))).groups)
        reckoning.stored = reckoning.reached, reckoning.reached + count
        self._helm.check()
        if self._orders:
            self._orders.renew()
            return None
        self._helm.expected.add(telemetry.modes.auto)
        self._save()
        self._helm.go()
        self.watchdog.forgive()
        self._enter(
            State.FLYING, "returning home" if reckoning.cut_short else f"flying the {reckoning.route.name} path"
        )
        return None

    def _rudder(self) -> Rudder | None:
        """None for a vehicle that turns on the spot."""
        handling, heading_deg = self._handling, self._telemetry.heading_deg
        if not handling.turn_radius_m:
            return None
        braked_s = self._autopilot.now() - self._helm.stopped_s
        speed_mps = max(handling.speed_mps - BRAKING_MPS2 * braked_s, 0)
        heading_rad = math.radians(90 - heading_deg) if math.isfinite(heading_deg) else None
        return Rudder(handling.turn_radius_m, heading_rad, coast_m=speed_mps**2 / (2 * BRAKING_MPS2))

    def _fly(self, passage: Passage) -> str | None:
        """Returns a passing remark, if there is one."""
        verdict = self._verdict(passage)
        if verdict is None:
            is_frozen = self.watchdog.sonar_is_frozen(passage.reckoning.distance_m)
            return "the sonar's reading is frozen. Check it." if is_frozen else None
        state, detail = verdict
        if state is State.PAUSED:
            self._pause(detail)
        elif state is State.HOLDING:
            self._stop(state, detail)
        else:
            self._enter(state, detail)
        if state is State.LOADING and self._entry.shoals.backing:
            return self._load(passage)  # which stops the vehicle, and every moment counts
        return None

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
        if self._delays.reason:
            return State.LOADING, self._delays.reason
        if reckoning.cut_short:
            return None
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

    def _pause(self, detail: str) -> None:
        """Wait for the operator, but only until the hold's time-out."""
        self._entry.paused_by_operator = False
        self._stop(State.PAUSED, detail)

    def _stop(self, state: State, detail: str) -> None:
        """Enter the state, with an alert."""
        self.alerts.note(detail)
        self._enter(state, detail)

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
