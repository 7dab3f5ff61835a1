"""Taking on a route: a new one from the planner, or after a restart the one that was under way."""

from collections import deque

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.vehicle import recovery
from sgp_ipp_ros.vehicle.autopilot import Autopilot, Store
from sgp_ipp_ros.vehicle.delays import Delays
from sgp_ipp_ros.vehicle.helm import Helm
from sgp_ipp_ros.vehicle.lookout import Lookout
from sgp_ipp_ros.vehicle.passage import Passage
from sgp_ipp_ros.vehicle.preflight import NotReadyError
from sgp_ipp_ros.vehicle.reckoning import Reckoning, reckoning_for
from sgp_ipp_ros.vehicle.route import Route, State
from sgp_ipp_ros.vehicle.status import TAKING, Status

LOST_JOURNAL = "holding: the journal is lost, and with it the distance flown. Call return or resume, or take the helm."
OTHER_AREA = "holding: the journal's path is not in this area. Launch with its area, or with fresh:=true."
AT_WORK = (State.READY, State.LOADING, State.FLYING)


class Intake:
    def __init__(self, autopilot: Autopilot, status: Status, helm: Helm, delays: Delays) -> None:
        self._autopilot = autopilot
        self._telemetry = autopilot.telemetry
        self._status = status
        self._helm = helm
        self._delays = delays
        self._offered = deque[Route]()
        self.start = recovery.Start(status.has_journal)
        self.passage: Passage | None = None
        """The route that was taken last."""
        self.refusal = ""
        """Why the latest route was not taken, if it was unsafe."""

    def offer(self, route: Route) -> None:
        """Any thread may call this."""
        if not any(route.number <= waiting.number for waiting in self._offered.copy()):
            self._offered.append(route)

    def meet_vehicle(self) -> None:
        """At the first contact, stop a vehicle that is flying a route whose journal is lost."""
        status = self._status
        if self.start.is_connected:
            return
        self.start.meet(self._telemetry)
        if status.journal.recovery:
            status.alerts.send(f"{status.journal.recovery}.")
        if status.entry.was_lost and status.state is State.WAITING:
            if self.start.was_flying:
                self._helm.expected = {self._telemetry.mode}
            status.pause(LOST_JOURNAL)

    def reopen(self, area: Area, lookout: Lookout) -> None:
        """Take up the journal's route. If it does not suit the area, the vehicle must not fly on along it."""
        status = self._status
        if self.passage or status.entry.reckoning is None:
            return
        try:
            passage = Passage(area, status.entry.reckoning, lookout)
            passage.check_stored()
        except InputError:
            self._helm.check()
            if status.state in AT_WORK:
                status.enter_with_alert(State.HOLDING, OTHER_AREA)
            if self._helm.expected:
                status.keep_station()
            raise NotReadyError(OTHER_AREA) from None
        self.passage = passage

    def take(self, area: Area, lookout: Lookout) -> None:
        """Take the next route on offer, if it is newer than the one under way, and safe."""
        status = self._status
        current = status.entry.reckoning
        may_have_begun = current is None and (status.entry.was_lost or self.start.may_have_begun)
        if not self._offered or (may_have_begun and not self._telemetry.has_fix):
            return
        found = None
        if may_have_begun:
            mission = self._autopilot.read(Store.MISSION)
            found = self.start.find(self._offered[0], mission, self._telemetry, area.frame, status.entry.was_lost)
        route = self._offered.popleft()
        if current and (current.cut_short or route.number <= current.route.number):
            return

        reckoning = found.reckoning if found else reckoning_for(route, current)
        if reckoning is None or not self._accept(area, reckoning, lookout):
            return
        if found:
            self._go_on_without_journal(found.is_certain)
            return
        if route.tasks and not (route.continues or route.has_heights):
            self._delays.set_off_in(route.tasks[0].wait_s)
        if status.state in AT_WORK:
            status.go_on(f"{TAKING} {route.name} path")
        status.save()

    def _accept(self, area: Area, reckoning: Reckoning, lookout: Lookout) -> bool:
        """Check the route, and either make it the one under way or say why not."""
        status = self._status
        try:
            if reckoning.route.has_heights and not self._telemetry.is_submarine:
                raise InputError("it has heights, and this is a boat. Set the planner's vehicle.")
            passage = Passage(area, reckoning, lookout)
            passage.check()
        except InputError as error:
            refusal = f"route {reckoning.route.number} is refused: {error}"
            if refusal != self.refusal:
                self.refusal = refusal
                status.enter_with_alert(status.state, refusal)
            return False
        self.passage = passage
        self.refusal = ""
        status.entry.reckoning = reckoning
        return True

    def _go_on_without_journal(self, is_certain: bool) -> None:
        """The vehicle had begun its route. Unless it was found flying, the operator may have the helm."""
        status = self._status
        telemetry = self._telemetry
        status.entry.was_lost = False
        status.entry.started = True
        if self.start.was_flying and telemetry.mode == telemetry.modes.auto:
            self._helm.expected = {telemetry.mode}
        if not self._helm.expected:
            status.yield_helm("the journal is lost, and the vehicle is not flying its route")
        elif is_certain:
            status.alerts.send("the journal is lost. The route goes on from where the autopilot had come to.")
            status.enter(State.HOLDING, "resuming")
        else:
            status.pause(LOST_JOURNAL)
