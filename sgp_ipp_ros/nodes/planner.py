"""The planner node: leads the survey from pilot to map. All slow work is done beside its callbacks."""

import json
import os
import threading
import time
from typing import Any

import numpy as np
from std_msgs.msg import String

import sgp_ipp_ros.msg as msg
from sgp_ipp_ros.formats.bags import samples
from sgp_ipp_ros.formats.geojson import area_of
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.nodes.base import LATCHED, STREAM, Health, SurveyNode, log, run
from sgp_ipp_ros.nodes.display import Display
from sgp_ipp_ros.nodes.messages import progress_of, route_message
from sgp_ipp_ros.nodes.planner_services import PlannerServices
from sgp_ipp_ros.nodes.settings.planner import PlannerSettings
from sgp_ipp_ros.soundings.table import DEPTH, Sample, Soundings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.survey.sequence import Survey
from sgp_ipp_ros.vehicle.route import Progress

POLL_S, RETRY_S = 0.1, 5.0
NICENESS = 10
DRAWING_SHARE = 0.1  # of the time, at most, goes into live maps


class Planner(SurveyNode[PlannerSettings]):
    def __init__(self) -> None:
        super().__init__("planner", PlannerSettings)
        self._recorded, self._samples, self._quantity, self._trouble = list[Sample](), list[Sample](), DEPTH, ""
        self._area: Area | None = None
        self._progress: Progress | None = None
        settings, (pilot, model) = self.settings, self.settings.read_priors()
        self._survey = Survey(settings, settings.output, self._sounded, pilot, model, cleaning=settings)
        self._display = Display(self)
        self._waypoints = self.create_publisher(msg.Waypoints, "waypoints", LATCHED)
        self._phase = self.create_publisher(String, "phase", LATCHED)
        self.listen(msg.Sample, "samples", self._on_sample, STREAM)
        self.listen(msg.Progress, "progress", self._on_progress, LATCHED)
        self.listen(String, "area", self._on_area, LATCHED)
        PlannerServices(self, self._survey, lambda: self._area)
        self.work(self._lead)

    def health(self) -> Health:
        phase = self._survey.entry.phase.value
        warning = "" if self._area or self.settings.map_only else "waiting for the mission node's area"
        error = self._trouble or self._survey.journal.trouble
        return Health(phase, {"phase": phase, "samples": len(self._samples)}, warning, error)

    def _on_sample(self, message: Any) -> None:
        self._samples.append(samples.sample_of(message))
        self._quantity = samples.quantity_of(message)

    def _on_progress(self, message: Any) -> None:
        self._progress = progress_of(message)

    def _on_area(self, message: Any) -> None:
        self._area = area_of(json.loads(message.data))

    def _sounded(self) -> Soundings:
        rows = Soundings.of(self._recorded + self._samples).rows
        first = np.unique(rows[:, :4], axis=0, return_index=True)[1]
        return Soundings.of(rows[np.sort(first)], self._quantity)

    def _catch_up(self) -> None:
        """Add the samples that were published before this node listened."""
        recorded, quantity = samples.recorded(self.settings.output / samples.FOLDER)
        if recorded:
            self._recorded, self._quantity = recorded, quantity

    def _lead(self) -> None:
        os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), max(NICENESS, os.getpriority(os.PRIO_PROCESS, 0)))
        self._catch_up()
        announced, draw_s = None, 0.0
        while not self.stopping.wait(POLL_S):
            area, progress, entry = self._area, self._progress, self._survey.entry
            if progress is None or (area is None and self.settings.flies):
                continue
            if (area, entry) != announced:
                announced, draw_s = (area, entry), max(draw_s, time.monotonic() + 1)
                self._announce(area)
            if self._survey.is_due(progress):
                self._advance(area, progress)
            elif area and self.settings.map_period_s and (began_s := time.monotonic()) >= draw_s:
                self._display.show_map(area, self._survey.soundings, entry.model)
                draw_s = began_s + max(self.settings.map_period_s, (time.monotonic() - began_s) / DRAWING_SHARE)

    def _announce(self, area: Area | None) -> None:
        entry = self._survey.entry
        if entry.route:
            self._waypoints.publish(route_message(self.header("wgs84"), entry.route))
        if area:
            self._display.show_plan(area, entry.route)
        self._phase.publish(String(data=entry.phase.value))
        log.info(f"Phase: {entry.phase.value}.")

    def _advance(self, area: Area | None, progress: Progress) -> None:
        try:
            if self._survey.needs_soundings:
                self._catch_up()
            self._survey.advance(area, progress)
            self._trouble = ""
        except InputError as error:
            self._trouble = str(error)
            self.stopping.wait(RETRY_S)


if __name__ == "__main__":
    run(Planner)
