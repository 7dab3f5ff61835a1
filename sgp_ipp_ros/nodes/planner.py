"""The planner node: leads the survey from pilot to map. All slow work is done beside its callbacks."""

import os
import threading
import time

from std_msgs.msg import String

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.nodes.base import LATCHED, Health, SurveyNode, log, run
from sgp_ipp_ros.nodes.contact import Contact
from sgp_ipp_ros.nodes.display import Display
from sgp_ipp_ros.nodes.fleet_control import FleetControl
from sgp_ipp_ros.nodes.planner_services import PlannerServices
from sgp_ipp_ros.nodes.settings.planner import PlannerSettings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.survey.sequence import Reports, Survey

POLL_S, RETRY_S = 0.1, 5.0
NICENESS = 10
DISCOVERY_S = 3.0  # after the start, for listeners to find the node. An earlier alert would reach nobody.
NEWS_S = 2.0  # between readings of what the bag has gained
DRAWING_SHARE = 0.1  # of the time, at most, goes into live maps


class Planner(SurveyNode[PlannerSettings]):
    def __init__(self) -> None:
        super().__init__("planner", PlannerSettings)
        settings, (pilot, model), self._trouble = self.settings, self.settings.read_priors(), ""
        self._contacts = [Contact(self, name, settings.output / name) for name in settings.vehicle_names]
        sources, news = zip(*((contact.sounded, contact.news) for contact in self._contacts), strict=True)
        self._survey = Survey(settings, settings.output, sources, pilot, model, cleaning=settings, news=news)
        self._display = Display(self, settings.vehicle_names)
        self._phase = self.create_publisher(String, "phase", LATCHED)
        PlannerServices(self, self._survey, lambda: self._area)
        FleetControl(self, self._survey, self._contacts, lambda: self._area)
        self.work(self._lead)

    def health(self) -> Health:
        entry = self._survey.entry
        count = sum(contact.samples.heard_count for contact in self._contacts)
        out = [contact.name for contact, member in zip(self._contacts, entry.members, strict=False) if member.out]
        warning = "" if self._area or self.settings.map_only else "waiting for the mission node's area"
        warning = warning or (f"{', '.join(out)} dropped out" if any(out) else "")
        error = self._trouble or self._survey.journal.trouble
        return Health(entry.phase.value, {"phase": entry.phase.value, "samples": count}, warning, error)

    @property
    def _area(self) -> Area | None:
        return next((contact.area for contact in self._contacts if contact.area), None)

    def _lead(self) -> None:
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), max(NICENESS, os.getpriority(os.PRIO_PROCESS, 0)))
        announced, draw_s = None, 0.0
        news_s = 0.0
        alerts_from_s = time.monotonic() + DISCOVERY_S
        while not self.stopping.wait(POLL_S):
            area, reports, entry = self._area, [contact.progress for contact in self._contacts], self._survey.entry
            self._survey.journal.retry()
            if time.monotonic() >= news_s:
                self._catch_up(area)
                news_s = time.monotonic() + NEWS_S
            if not any(reports) or (area is None and self.settings.flies):
                continue
            if time.monotonic() >= alerts_from_s:
                self._publish_alerts()
            if (area, entry) != announced:
                announced, draw_s = (area, entry), max(draw_s, time.monotonic() + 1)
                self._announce(area)
            for contact, member in zip(self._contacts, entry.members, strict=False):
                contact.follow_up(member.wanted)
            self._survey.met = [contact.met for contact in self._contacts if contact.met]
            if self._survey.is_due(*reports):
                self._advance(area, reports)
            elif area and self.settings.map_period_s and (began_s := time.monotonic()) >= draw_s:
                began_cpu_s = time.thread_time()  # time spent waiting for a busy core is no cost of the map's
                self._display.show_map(area, self._survey.live_soundings, entry.model)
                draw_s = began_s + max(self.settings.map_period_s, (time.thread_time() - began_cpu_s) / DRAWING_SHARE)

    def _catch_up(self, area: Area | None) -> None:
        try:
            self._survey.catch_up(area)
        except Exception as error:  # whatever the samples hold, the survey goes on, and the bag keeps them
            self.get_logger().warning(f"Some samples are left out of the live map: {error}", throttle_duration_sec=60)

    def _announce(self, area: Area | None) -> None:
        entry = self._survey.entry
        for contact, member in zip(self._contacts, entry.members, strict=False):
            if member.wanted:
                contact.send(member.wanted)
        if area:
            self._display.show_plan(area, [member.wanted for member in entry.members])
        self._phase.publish(String(data=entry.phase.value))
        log.info(f"Phase: {entry.phase.value}.")

    def _advance(self, area: Area | None, reports: Reports) -> None:
        known = self._survey.shoals
        try:
            self._survey.advance(area, *reports)
            self._trouble = ""
        except InputError as error:
            self._trouble = str(error)
        if self._survey.shoals != known:
            for contact in self._contacts:
                contact.warn_of(self._survey.shoals)
        if self._trouble:
            self.stopping.wait(RETRY_S)

    def _publish_alerts(self) -> None:
        for text in self._survey.take_alerts():
            if text != self._trouble:  # which goes out with the diagnostics
                self.publish_alert(text)


if __name__ == "__main__":
    run(Planner)
