"""Flying routes one after another, stopping when something is wrong and yielding when the operator steps in."""

import math
from pathlib import Path

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle import geofence
from sgp_ipp_ros.vehicle.autopilot import Autopilot, LinkError
from sgp_ipp_ros.vehicle.delays import Delays
from sgp_ipp_ros.vehicle.entry import JOURNAL as JOURNAL
from sgp_ipp_ros.vehicle.entry import Entry as Entry
from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.helm import Helm, OverruledError
from sgp_ipp_ros.vehicle.intake import Intake
from sgp_ipp_ros.vehicle.listing import Listing
from sgp_ipp_ros.vehicle.lookout import Lookout
from sgp_ipp_ros.vehicle.orders import ORDERS as ORDERS
from sgp_ipp_ros.vehicle.orders import Orders
from sgp_ipp_ros.vehicle.passage import ARRIVED_M, Passage
from sgp_ipp_ros.vehicle.preflight import NotReadyError, Preflight
from sgp_ipp_ros.vehicle.reckoning import Reckoning
from sgp_ipp_ros.vehicle.rejoining import Rudder
from sgp_ipp_ros.vehicle.route import Progress, Route, State
from sgp_ipp_ros.vehicle.safeguards import Safeguards
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.status import Status
from sgp_ipp_ros.vehicle.watchdog import Watchdog

RETRY_S = 1.0
FIRST_PATH_S = 3.0  # how long a newly armed vehicle drifts, waiting for its first path, before it keeps station
BRAKING_MPS2 = 1.0  # of a small boat whose motors hold it back


class Flight:
    """Call `step` often.

    Other threads may call `follow`, `order`, `avoid`, `give_way`, `set_handling`, `watchdog.hear` and
    `alerts.take_unread`, and read properties.
    """

    def __init__(self, autopilot: Autopilot, settings: FlightSettings, area: Area | None, folder: Path) -> None:
        self._autopilot, self._telemetry, self._settings = autopilot, autopilot.telemetry, settings
        self._helm = Helm(autopilot)
        self._status = Status(autopilot, self._helm, folder, settings.autostart)
        self._entry = self._status.entry
        self.alerts = self._status.alerts
        self.journal = self._status.journal
        self.watchdog = Watchdog(autopilot, settings)
        self._preflight = Preflight(autopilot, settings, area, self.alerts)
        self._orders = Orders(autopilot, self.alerts)
        self._delays = Delays(autopilot.now)
        self._intake = Intake(autopilot, self._status, self._helm, self._delays)
        self._safeguards = Safeguards(autopilot, settings, self._status, self._helm, self._delays)
        self._lookout: Lookout | None = None
        self._zones: Area | None = None
        self._listed: tuple[object, Listing] = None, Listing([])
        self._ready_since_s = math.inf
        self._mode_seen = -1

    @property
    def detail(self) -> str:
        return self._status.detail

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
        self._intake.offer(route)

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
            self._status.say(self._decide() or self._entry.detail)
        except OverruledError as error:
            self._orders.drop_all("the operator or a failsafe has the helm")
            self._status.yield_helm(str(error))
        except NotReadyError as error:
            self._status.say(str(error))
        except (InputError, LinkError) as error:
            self._status.say(str(error))
            self._autopilot.wait(RETRY_S)
        self._mode_seen = self._telemetry.mode if self._telemetry.armed else -1

    @property
    def _passage(self) -> Passage | None:
        return self._intake.passage

    @property
    def _has_set_off(self) -> bool:
        reckoning = self._entry.reckoning
        return bool(self._helm.expected or (reckoning and reckoning.last_seen))

    def _decide(self) -> str | None:
        """One round of decisions. Returns a passing remark, if there is one."""
        reconnected = self._preflight.connect()
        self._intake.meet_vehicle()
        area = self._preflight.settled_area()
        if self._lookout is None:
            self._lookout = Lookout(area.frame, self._entry.shoals, self.watchdog, self._settings.min_depth_m)
        self._lookout.heed(self._zones)
        self._intake.reopen(area, self._lookout)
        if reconnected:
            self._recover()
        self._track(self._lookout)
        if self._entry.reckoning is None and not self._telemetry.armed:
            self._helm.expected = set()  # before the first path, disarming only puts the start off
        self._helm.check()
        self._heed_operator()
        self._intake.take(area, self._lookout)
        self._safeguards.watch(area, self._passage)
        self._keep_station()

        state = self._entry.state
        if state in (State.WAITING, State.HOLDING) or (state is State.READY and not self._helm.expected):
            self._prepare()
        elif state is State.LOADING and self._passage:
            return self._load(self._passage)
        elif state is State.FLYING and self._passage:
            return self._fly(self._passage)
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
            self._status.save()

    def _is_handed_back(self) -> bool:
        """Whether the operator has just switched to AUTO, with no mission of their own."""
        telemetry, reckoning = self._telemetry, self._entry.reckoning
        if not (telemetry.armed and telemetry.mode == telemetry.modes.auto != self._mode_seen):
            return False
        if reckoning is None:
            return True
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
            self._status.pause("paused. Call resume to go on.", by_operator=True)
        elif order == "abort" and passage:
            passage.abandon()
            if self._entry.state is not State.YIELDED:
                self._status.pause("aborted. Take the helm, or call return.", by_operator=True)
        elif order in ("resume", "return"):
            if order == "return" and passage:
                passage.turn_for_home()
            if order == "resume" and self._delays.reason and self._entry.state is State.LOADING:
                self._delays.overrule()
            if self._entry.state is State.YIELDED and telemetry.armed:
                self._helm.expected = {telemetry.mode}
            self._status.go_on("returning home" if order == "return" else "resuming")
        self._status.save()

    def _keep_station(self) -> None:
        """Whenever the flight has the helm and is not flying."""
        telemetry = self._telemetry
        state = self._entry.state
        if state is not State.READY or self._entry.reckoning or self._intake.start.was_armed:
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
        self._status.keep_station()

    def _prepare(self) -> None:
        passage = self._passage
        going_home = passage is not None and passage.reckoning.cut_short
        if self._entry.state is State.READY:
            self._entry.state = State.WAITING  # unless the checks still pass
        self._preflight.margin_m = passage.fence.margin_m if passage else None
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
            self._status.enter(State.LOADING, "uploading the mission")
        elif passage:
            self._status.enter(
                State.READY, "stopped" if going_home else self._intake.refusal or "ready for the next path"
            )
        else:
            self._entry.state = State.READY
            self._entry.detail = self._intake.refusal or "ready, and waiting for the planner"

    def _load(self, passage: Passage) -> str | None:
        """Returns why it has to wait, if it does."""
        reckoning, telemetry = passage.reckoning, self._telemetry
        reckoning.stored = (0, 0)
        self._status.keep_station()
        if self._delays.reason:
            return self._delays.reason
        self._rejoin(passage)
        self._status.save()
        count = len(self._helm.load(self._listing(reckoning, reckoning.reached, len(reckoning.path))).groups)
        reckoning.stored = reckoning.reached, reckoning.reached + count
        self._helm.check()
        if self._orders:
            self._orders.renew()
            return None
        self._helm.expected.add(telemetry.modes.auto)
        self._status.save()
        self._helm.go()
        self.watchdog.forgive()
        self._status.enter(
            State.FLYING, "returning home" if reckoning.cut_short else f"flying the {reckoning.route.name} path"
        )
        return None

    def _rejoin(self, passage: Passage) -> None:
        """Lay the path ahead from where the vehicle is, and say at once which promises it cannot keep."""
        position = self._preflight.position()
        try:
            broken_promises = passage.rejoin(position, self._rudder())
        except InputError as error:
            if str(error) != self.detail:
                self.alerts.note(str(error))
            raise
        for promise in broken_promises:
            self.alerts.send_once(promise)

    def _rudder(self) -> Rudder | None:
        """None for a vehicle that turns on the spot."""
        handling = self._entry.best_handling(self._settings)
        heading_deg = self._telemetry.heading_deg
        if not handling.turn_radius_m:
            return None
        braked_s = self._autopilot.now() - self._helm.stopped_s
        speed_mps = max(handling.speed_mps - BRAKING_MPS2 * braked_s, 0)
        coast_m = speed_mps**2 / (2 * BRAKING_MPS2)
        heading_rad = math.radians(90 - heading_deg) if math.isfinite(heading_deg) else None
        return Rudder(handling.turn_radius_m, heading_rad, coast_m, complex(*handling.drift))

    def _fly(self, passage: Passage) -> str | None:
        """Returns a passing remark, if there is one."""
        verdict = self._verdict(passage)
        if verdict is None:
            is_frozen = self.watchdog.sonar_is_frozen(passage.reckoning.distance_m)
            return "the sonar's reading is frozen. Check it." if is_frozen else None
        state, detail = verdict
        if state is State.PAUSED:
            self._status.pause(detail)
        elif state is State.HOLDING:
            self._status.enter_with_alert(state, detail)
        else:
            self._status.enter(state, detail)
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
