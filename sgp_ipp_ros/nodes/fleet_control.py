"""The planner's orders to a whole fleet: one pause, resume and return, and giving way."""

import posixpath
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.nodes.base import SurveyNode
from sgp_ipp_ros.nodes.contact import Contact
from sgp_ipp_ros.nodes.services import offer
from sgp_ipp_ros.nodes.settings.planner import PlannerSettings
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.survey.sequence import Survey
from sgp_ipp_ros.survey.traffic import Traffic
from sgp_ipp_ros.vehicle.route import State

ORDERS = ("pause", "resume", "return")
ANSWER_S = 5.0  # how long a mission node has to answer
POLL_S = 0.02  # between looks for the answers
WATCH_S = 0.25  # between looks at the traffic, which is how often the vehicles report


class FleetControl:
    """It has threads of its own, so that neither an order nor a near miss waits for a plan."""

    def __init__(
        self,
        node: SurveyNode[PlannerSettings],
        survey: Survey,
        contacts: Sequence[Contact],
        area: Callable[[], Area | None],
    ) -> None:
        self._node = node
        self._survey = survey
        self._contacts = contacts
        self._area = area

        pool = ThreadPoolExecutor(1)  # so that orders go out in the order in which they came
        for order in ORDERS:
            clients = [node.create_client(Trigger, posixpath.join(one.name, "mission", order)) for one in contacts]
            offer(node, Trigger, f"~/{order}", partial(relay, order, contacts, clients), pool)

        if len(contacts) > 1:
            self._give_way = [node.create_publisher(Float64, f"{contact.name}/give_way", 1) for contact in contacts]
            node.work(self._watch_traffic)

    def _watch_traffic(self) -> None:
        traffic = Traffic(self._node.settings)
        while not self._node.stopping.wait(WATCH_S):
            area = self._area()
            if area is None:
                continue
            reports = [contact.progress for contact in self._contacts]
            for vehicle, seconds in traffic.watch(area, self._survey.entry.members, reports, time.monotonic()).items():
                self._give_way[vehicle].publish(Float64(data=seconds))
            for text in traffic.take_alerts():
                self._node.publish_alert(text)


def relay(order: str, contacts: Sequence[Contact], clients: Sequence[Any], _: Any, response: Any) -> None:
    """Send the order to each vehicle's mission node, all at once. It succeeds only if every one accepts."""
    calls = {}
    failures = {}
    for vehicle, (contact, client) in enumerate(zip(contacts, clients, strict=True)):
        progress = contact.progress
        if order != "pause" and progress and progress.state is State.YIELDED:
            failures[vehicle] = f"left to its operator, who has the helm. Call its own mission/{order}."
        elif client.service_is_ready():
            calls[vehicle] = client.call_async(Trigger.Request())
        else:
            failures[vehicle] = "its mission node is not there. Use its radio or ground station."

    deadline_s = time.monotonic() + ANSWER_S
    while time.monotonic() < deadline_s and not all(call.done() for call in calls.values()):
        time.sleep(POLL_S)
    for vehicle, call in calls.items():
        if not call.done():
            call.cancel()
            failures[vehicle] = "no answer. Use its radio or ground station."
        elif not call.result().success:
            failures[vehicle] = call.result().message

    names = [contact.name or "vehicle" for contact in contacts]
    response.message = " ".join(f"{name}: {failures.get(at, 'accepted.')}" for at, name in enumerate(names))
    if failures:
        raise InputError(response.message)
