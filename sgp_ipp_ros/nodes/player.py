"""The player node: publishes a bag's instruments again on the bag's own clock, and ends when the map is written."""

import json
import time
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import String

import sgp_ipp_ros.msg as msg
from sgp_ipp_ros.formats.bags import drivers, reader
from sgp_ipp_ros.formats.bags.stored import Stored
from sgp_ipp_ros.formats.geojson import area_document
from sgp_ipp_ros.nodes.base import LATCHED, STREAM, SurveyNode, log, run
from sgp_ipp_ros.nodes.discovery import message_type
from sgp_ipp_ros.nodes.messages import progress_message
from sgp_ipp_ros.nodes.settings.player import PlayerSettings
from sgp_ipp_ros.survey.sequence import Phase
from sgp_ipp_ros.vehicle.route import Progress, State

FASTEST_HZ = 400.0  # messages a second, so that the logger's queues never overflow
LONGEST_PAUSE_S, QUIET_S = 1.0, 2.0


class Player(SurveyNode[PlayerSettings]):
    def __init__(self) -> None:
        super().__init__("player", PlayerSettings)
        self._heard_s, self._script = time.monotonic(), self.settings.script()
        self._ticks = self.create_publisher(Clock, "/clock", 10)
        self._progress = self.create_publisher(msg.Progress, "progress", LATCHED)
        self._area = self.create_publisher(String, "area", LATCHED)
        self._kinds = {name: self._kind(name) for name in self._script.topics}
        self._out = {name: self.create_publisher(kind, name, STREAM) for name, kind in self._kinds.items()}
        self.listen(msg.Sample, "samples", lambda _: setattr(self, "_heard_s", time.monotonic()), 10, raw=True)
        self.listen(String, "phase", lambda phase: self.stopping.set() if phase.data == Phase.DONE else None, LATCHED)
        self.listen(String, "alerts", lambda _: self.stopping.set(), 10)
        self.work(self._play)

    def _kind(self, name: str) -> Any:
        if self._script.is_verbatim:
            return message_type(self._script.topics[name].type_name)
        return NavSatFix if name == self._script.choice.position else PoseStamped

    def _play(self) -> None:
        if area := self.settings.read_area():
            self._area.publish(String(data=json.dumps(area_document(area))))
        self._tell("playing", finished=False)
        while not all(publisher.get_subscription_count() for publisher in self._out.values()):
            time.sleep(0.1)
        time.sleep(QUIET_S)  # the logger's side of each match may be slower than ours
        last_ns = None
        for stored in reader.messages(self._script.bag):
            if stored.topic.name in self._out:
                pause_s = (stored.time_ns - (last_ns or stored.time_ns)) / 1e9 / self.settings.speedup
                time.sleep(min(max(pause_s, 1 / FASTEST_HZ), LONGEST_PAUSE_S))
                self._ticks.publish(Clock(clock=self.header(time_s=stored.time_ns / 1e9).stamp))
                self._publish(stored)
                last_ns = stored.time_ns
        self._heard_s = time.monotonic()
        while time.monotonic() - self._heard_s < QUIET_S:
            time.sleep(0.1)
        self._tell("the bag has ended", finished=True)

    def _publish(self, stored: Stored) -> None:
        name, choice = stored.topic.name, self._script.choice
        if self._script.is_verbatim:
            self._out[name].publish(deserialize_message(stored.plain_data, self._kinds[name]))
        elif (message := stored.decoded()) is not None:
            header = self.header("", choice.time_s(stored, message))
            if name == choice.position:
                _, latitude, longitude, _ = drivers.fix_of(message, 0)
                standard = NavSatFix(header=header, latitude=latitude, longitude=longitude)
                standard.status.status = 0
            else:
                standard = PoseStamped(header=header)
                if name == choice.sensor:
                    standard.pose.position.x = drivers.reading_of(message, choice.field, self.settings.min_confidence)
                if name == choice.depth:
                    standard.pose.position.z = -float(drivers.depth_of(message))
            self._out[name].publish(standard)

    def _tell(self, detail: str, finished: bool) -> None:
        log.info(detail)
        self._progress.publish(progress_message(self.header(), Progress(State.READY, detail, None, finished=finished)))


if __name__ == "__main__":
    run(Player)
