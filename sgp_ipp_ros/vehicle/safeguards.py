"""What is watched in every state: the area's edge, the battery, and how long the vehicle has been kept waiting."""

import math

import shapely

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.geo.frame import LatLon
from sgp_ipp_ros.support.arrays import Array
from sgp_ipp_ros.vehicle import battery
from sgp_ipp_ros.vehicle.autopilot import Autopilot
from sgp_ipp_ros.vehicle.current import estimate_current
from sgp_ipp_ros.vehicle.delays import SETTING_OFF_LATER, Delays
from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.helm import Helm
from sgp_ipp_ros.vehicle.passage import ARRIVED_M, Passage
from sgp_ipp_ros.vehicle.route import PILOT, State
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.status import Status
from sgp_ipp_ros.vehicle.strides import StrideLog

OUTSIDE_M = 0.5  # nearer to the edge than this, a vehicle at its dock would be outside by the GPS's noise alone


class Safeguards:
    """They stop the vehicle or send it home while the flight has the helm. Otherwise they only raise alerts."""

    def __init__(
        self, autopilot: Autopilot, settings: FlightSettings, status: Status, helm: Helm, delays: Delays
    ) -> None:
        self._autopilot = autopilot
        self._telemetry = autopilot.telemetry
        self._settings = settings
        self._status = status
        self._helm = helm
        self._delays = delays
        self._log = StrideLog(autopilot.telemetry)
        self._is_outside = False
        self._states_told_of_battery: set[State] = set()
        self._waiting_since_s: float | None = None

    def watch(self, area: Area, passage: Passage | None) -> None:
        telemetry = self._telemetry
        here = None
        if telemetry.position and telemetry.has_fix:
            here = area.frame.to_metres(telemetry.position)
        if here is not None and (passage or self._helm.expected):
            self._watch_edge(area, here, passage)
        if passage and telemetry.armed:
            needed_percent = 0.0
            if here is not None and self._log.record(here, is_flying=self._status.state is State.FLYING):
                needed_percent = self._percent_needed(passage, here, self._observe_current())
            self._watch_battery(passage, needed_percent)
            self._watch_wait(area, passage)

    def _watch_edge(self, area: Area, here: Array, passage: Passage | None) -> None:
        if area.holds(here):
            self._is_outside = False
            return
        if self._is_outside or area.water.distance(shapely.Point(here)) <= OUTSIDE_M:
            return
        self._is_outside = True

        status = self._status
        # Its position is reckoned and nobody can see it, so a submarine waits for the operator.
        if self._telemetry.is_submarine and self._helm.expected and status.state is not State.PAUSED:
            status.pause("holding: the submarine has left the area. Call resume or return to go back in.")
            return
        status.alerts.send("the vehicle has left the area.")
        if passage and status.state is State.FLYING and not self._is_at(area, passage.reckoning.path[-1]):
            status.enter(State.LOADING, "going back into the area")

    def _observe_current(self) -> list[Handling]:
        """The vehicle in the observed current and, while that is in doubt, also in the one believed so far."""
        entry = self._status.entry
        believed = entry.best_handling(self._settings)
        estimate = estimate_current(self._log.strides, believed)
        observed = believed.in_current(estimate.current_mps)
        if not estimate.is_certain:
            return [observed, believed]
        entry.observed_current_mps = estimate.current_mps
        return [observed]

    def _percent_needed(self, passage: Passage, here: Array, possible: list[Handling]) -> float:
        """For the way home, in the worst of the currents that are possible."""
        entry = self._status.entry
        rates = [battery.percent_per_m(self._log.strides, one.current_mps) or entry.percent_per_m for one in possible]
        entry.percent_per_m = max(rates)
        if not entry.percent_per_m:
            return 0.0
        way_home = passage.way_home(here)
        return max(rate * battery.through_the_water_m(way_home, one) for rate, one in zip(rates, possible, strict=True))

    def _watch_battery(self, passage: Passage, needed_percent: float) -> None:
        status = self._status
        percent = self._telemetry.battery_percent
        reserve_percent = self._settings.battery_reserve_percent
        if percent is None or not reserve_percent or percent - needed_percent > reserve_percent:
            return

        route = passage.reckoning.route
        is_parked = passage.finished and route.must_finish and route.name != PILOT
        if self._helm.expected and not (passage.reckoning.cut_short or is_parked):
            self._go_home(passage, "the battery is low: returning home")
        elif status.state in (State.PAUSED, State.YIELDED) and status.state not in self._states_told_of_battery:
            self._states_told_of_battery.add(status.state)
            status.alerts.send("the battery is low. Bring the vehicle home now, or call return.")

    def _watch_wait(self, area: Area, passage: Passage) -> None:
        now_s = self._autopilot.now()
        timeout_s = self._settings.hold_timeout_s
        if not self._is_kept_waiting(area, passage):
            self._waiting_since_s = None
            return
        if self._waiting_since_s is None:
            self._waiting_since_s = now_s
        if not 0 < timeout_s < now_s - self._waiting_since_s:
            return

        self._waiting_since_s = now_s
        reason = f"after {timeout_s:.0f} s of waiting: {self._status.detail}"
        if passage.reckoning.cut_short:
            self._status.alerts.send(f"the vehicle is still not home {reason}")
        else:
            self._go_home(passage, f"returning home {reason}")

    def _is_kept_waiting(self, area: Area, passage: Passage) -> bool:
        """Whether the vehicle is stopped for a reason of the flight's own."""
        state = self._status.state
        reckoning = passage.reckoning
        if not self._helm.expected or state is State.FLYING:
            return False
        if state is State.PAUSED:
            return not self._status.entry.paused_by_operator
        if passage.finished:
            awaits_path = reckoning.route.name == PILOT and not reckoning.cut_short
            return awaits_path and not self._is_at(area, reckoning.route.home)
        return self._delays.reason != SETTING_OFF_LATER

    def _go_home(self, passage: Passage, why: str) -> None:
        passage.turn_for_home()
        self._delays.set_off_in(0)
        self._status.enter_with_alert(State.HOLDING, why)

    def _is_at(self, area: Area, place: LatLon) -> bool:
        position = self._telemetry.position
        return position is not None and math.dist(*area.frame.to_metres([position, place])) <= ARRIVED_M
