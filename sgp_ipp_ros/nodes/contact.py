"""The planner's side of one vehicle: what it hears from it, and the routes that it sends."""

import json
import math
import posixpath
import time
from pathlib import Path
from typing import Any

from std_msgs.msg import String

import sgp_ipp_ros.msg as msg
from sgp_ipp_ros.formats.bags import samples
from sgp_ipp_ros.formats.geojson import area_of, zones_of, zones_text
from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.nodes.base import LATCHED, STREAM, SurveyNode
from sgp_ipp_ros.nodes.messages import itinerary_message, itinerary_of, motion_message, progress_of, route_message
from sgp_ipp_ros.planning.result import Task
from sgp_ipp_ros.soundings.table import Soundings
from sgp_ipp_ros.survey.sample_log import SampleLog
from sgp_ipp_ros.vehicle.route import Progress, Route

SILENT_S = 3.0
RESEND_S = 5.0  # while the vehicle has not taken its route
AFTER_ITINERARY_S = 1.0  # the mission node takes whichever comes first of two routes with one number


class Contact:
    """A lone vehicle has no name, and shares the planner's namespace."""

    def __init__(self, node: SurveyNode, name: str, folder: Path) -> None:
        self.name = name
        self._header = node.header
        self.samples = SampleLog(folder / samples.FOLDER)
        self._commanded: Route | None = None
        self._sent: Route | None = None
        self._sent_s = -math.inf
        self._owes_waypoints = False
        self._is_timed = node.settings.is_timed
        self.area: Area | None = None
        self.met: Area | None = None
        self._motion = node.create_publisher(msg.Motion, posixpath.join(name, "motion"), LATCHED)
        self._motion.publish(motion_message(node.settings))
        node.listen(msg.Itinerary, posixpath.join(name, "commanded"), self._on_commanded, LATCHED)
        self._shoals = node.create_publisher(String, posixpath.join(name, "shoals"), LATCHED)
        node.listen(String, posixpath.join(name, "shoals_met"), self._on_met, LATCHED)
        self._latest: tuple[float, Progress | None] = -math.inf, None
        self._waypoints = node.create_publisher(msg.Waypoints, posixpath.join(name, "waypoints"), LATCHED)
        self._itinerary = node.create_publisher(msg.Itinerary, posixpath.join(name, "itinerary"), LATCHED)
        node.listen(msg.Sample, posixpath.join(name, "samples"), self._on_sample, STREAM)
        node.listen(msg.Progress, posixpath.join(name, "progress"), self._on_progress, LATCHED)
        node.listen(String, posixpath.join(name, "area"), self._on_area, LATCHED)
        if name:
            node.alerts.append(node.create_publisher(String, f"{name}/alerts", 10))

    @property
    def progress(self) -> Progress | None:
        """None while one of a fleet is silent."""
        heard_s, progress = self._latest
        if progress is None or (self.name and time.monotonic() - heard_s > SILENT_S):
            return None
        return progress._replace(commanded=self._commanded)

    def send(self, route: Route) -> None:
        """Whoever follows `waypoints` alone must not fly a route without its heights."""
        self._sent = route
        self._sent_s = time.monotonic()
        has_only_waits = bool(route.tasks) and all(task == Task(wait_s=task.wait_s) for task in route.tasks)
        self._owes_waypoints = has_only_waits and not (route.continues or self._is_timed)
        if route.tasks or route.continues:
            self._itinerary.publish(itinerary_message(self._header("wgs84"), route))
        else:
            self._waypoints.publish(route_message(self._header("wgs84"), route))

    def follow_up(self, wanted: Route | None) -> None:
        """Call this often. A mission node that has restarted, or that refused a route, may need it again."""
        progress = self.progress
        waited_s = time.monotonic() - self._sent_s
        if wanted is None or wanted != self._sent:
            return
        if self._owes_waypoints and waited_s > AFTER_ITINERARY_S:
            # Waits that only keep a fleet apart are no reason to hide a route from whoever follows `waypoints`.
            self._owes_waypoints = False
            self._waypoints.publish(route_message(self._header("wgs84"), wanted))
        elif progress and progress.route < wanted.number and not progress.cut_short and waited_s > RESEND_S:
            self.send(wanted)

    def warn_of(self, shoals: Area | None) -> None:
        self._shoals.publish(String(data=zones_text(shoals)))

    def sounded(self) -> Soundings:
        """Every sample, which takes reading the whole bag."""
        return self.samples.whole()

    def news(self) -> Soundings:
        """The samples since the last call, with those that were published before this node listened."""
        return self.samples.news()

    def _on_sample(self, message: Any) -> None:
        self.samples.hear(samples.sample_of(message), samples.quantity_of(message))

    def _on_commanded(self, message: Any) -> None:
        self._commanded = itinerary_of(message)

    def _on_progress(self, message: Any) -> None:
        self._latest = time.monotonic(), progress_of(message)

    def _on_area(self, message: Any) -> None:
        self.area = area_of(json.loads(message.data))

    def _on_met(self, message: Any) -> None:
        self.met = zones_of(message.data)
