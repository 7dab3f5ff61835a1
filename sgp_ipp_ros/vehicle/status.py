"""The flight's state: changing it, journalling it and telling the operator."""

import logging
from pathlib import Path

from sgp_ipp_ros.formats.journal import Journal
from sgp_ipp_ros.vehicle.alerts import Alerts
from sgp_ipp_ros.vehicle.autopilot import Autopilot, Severity
from sgp_ipp_ros.vehicle.entry import JOURNAL, Entry
from sgp_ipp_ros.vehicle.helm import Helm
from sgp_ipp_ros.vehicle.route import State

log = logging.getLogger("sgp_ipp_ros.vehicle.flight")

TAKING = "taking the"  # how the detail begins while a new path is taken, which is no fault
REPEAT_S = 30.0  # a ground station may connect late, or miss a packet


class Status:
    def __init__(self, autopilot: Autopilot, helm: Helm, folder: Path, autostart: bool) -> None:
        self._autopilot = autopilot
        self._helm = helm
        self.alerts = Alerts(autopilot)
        self.journal = Journal(folder / JOURNAL, Entry)
        stored = self.journal.load()
        self.has_journal = stored is not None
        self.entry = stored or Entry(started=autostart, was_lost=self.journal.is_lost)
        helm.expected = self.entry.expected_modes
        self.detail = ""
        """What was last said."""
        self._told_s = 0.0

    @property
    def state(self) -> State:
        return self.entry.state

    def enter(self, state: State, detail: str) -> None:
        self.entry.state = state
        self.entry.detail = detail
        self.save()
        self.say(detail)

    def enter_with_alert(self, state: State, detail: str) -> None:
        self.alerts.note(detail)
        self.enter(state, detail)

    def pause(self, detail: str, by_operator: bool = False) -> None:
        """Wait to be told to go on. Only the operator's own pause has no time-out."""
        self.entry.paused_by_operator = by_operator
        if by_operator:
            self.enter(State.PAUSED, detail)
        else:
            self.enter_with_alert(State.PAUSED, detail)

    def go_on(self, why: str) -> None:
        """Go through the checks again. A mission that is running meanwhile is stopped first."""
        is_running = self._helm.expected and self.state is not State.READY
        self.enter(State.HOLDING if is_running else State.WAITING, why)

    def yield_helm(self, reason: str) -> None:
        self._helm.expected = set()
        self.enter_with_alert(State.YIELDED, f"yielding: {reason}. Switch to AUTO or call resume to go on.")

    def keep_station(self) -> None:
        """The mode is journalled first, so that after a restart our own change is not taken for the operator's."""
        helm = self._helm
        mode = self._autopilot.telemetry.mode
        if helm.expected == {mode} == {helm.holding_mode}:
            return
        helm.expected = {*(helm.expected or [mode]), helm.holding_mode}
        self.save()
        helm.hold()
        self.save()

    def save(self) -> None:
        self.entry.expected_modes = self._helm.expected
        self.journal.save(self.entry)

    def say(self, detail: str) -> None:
        """Log what is new and show it at the ground station, where trouble is also repeated."""
        is_at_work = self.state in (State.READY, State.LOADING, State.FLYING)
        is_calm = (is_at_work and detail == self.entry.detail) or detail.startswith(TAKING)
        is_new = detail != self.detail
        now_s = self._autopilot.now()
        self.detail = detail
        if is_new:
            log.log(logging.INFO if is_calm or self.state is State.WAITING else logging.WARNING, detail)
        if is_new or (not is_calm and now_s - self._told_s > REPEAT_S):
            self._told_s = now_s
            self._autopilot.tell(f"SGP: {detail}", Severity.INFO if is_calm else Severity.WARNING)
