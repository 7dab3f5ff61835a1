"""The logger node: records the instruments, and publishes each reading with its position."""

import math
import time
from pathlib import Path
from typing import Any

from rclpy.serialization import serialize_message
from std_msgs.msg import Float64

import sgp_ipp_ros.msg as msg
from sgp_ipp_ros.formats.bags import drivers, samples
from sgp_ipp_ros.formats.bags.recorder import BagRecorder, Record
from sgp_ipp_ros.nodes.base import STREAM, Health, SurveyNode, log, run
from sgp_ipp_ros.nodes.discovery import Discovery, definition_of
from sgp_ipp_ros.nodes.messages import sample_message
from sgp_ipp_ros.nodes.settings.logger import LoggerSettings
from sgp_ipp_ros.soundings.pairing import Fix
from sgp_ipp_ros.soundings.reckoning import Reckoner
from sgp_ipp_ros.soundings.sampler import Latest, Sampler
from sgp_ipp_ros.soundings.table import DEPTH, Sample

SYNC_S = 2.0
OWN_CLOCK_S = 5.0  # a stamp further than this from ROS time is from the instrument's own clock
JUMP_S = 1.0
JUMP_SHOWN_S = 10.0
RECORDED = ("area", "waypoints", "itinerary", "motion", "progress", "range_raw")  # besides the instruments


class Logger(SurveyNode[LoggerSettings]):
    def __init__(self) -> None:
        super().__init__("logger", LoggerSettings)
        settings, folder = self.settings, self.settings.output / samples.FOLDER
        reckoner = Reckoner(self._start(folder), settings.drift_percent / 100) if settings.dvl_topic else None
        self._recorder, self._sampler = BagRecorder(folder), Sampler(self._deliver, reckoner)
        self._samples = self.create_publisher(msg.Sample, "samples", STREAM)
        self._readings = self.create_publisher(Float64, "reading", 10)
        self._count, self._lacking = 0, "readings"
        self._clock_offset_s, self._jump, self._jumped_s = time.time() - time.monotonic(), "", -math.inf
        self._velocities = drivers.VelocityReader(settings.dvl_axes, log.warning)

        self._discovery = discovery = Discovery(self, self._record)
        discovery.follow(settings.position_topic, lambda fix: self._sampler.add_fix(self._fix(fix)))
        discovery.follow(settings.estimate_topic, lambda fix: self._sampler.add_estimate(self._fix(fix)))
        if settings.depth_topic and settings.quantity == DEPTH:
            self._sampler.depth_m = Latest()
            discovery.follow(settings.depth_topic, self._on_depth)
        discovery.follow(settings.heading_topic, self._on_attitude)
        discovery.follow(settings.dvl_topic, self._on_lock, self._on_velocity)
        discovery.follow(settings.sensor_topic, self._on_lock, self._on_reading)
        for topic in (*RECORDED, settings.depth_topic, *settings.record):
            discovery.follow(topic)
        self.every(SYNC_S, self._recorder.sync)

    def health(self) -> Health:
        offset_s = time.time() - time.monotonic()
        if abs(jump_s := offset_s - self._clock_offset_s) > JUMP_S:
            self._jump, self._jumped_s = f"the clock jumped by {jump_s:+,.0f} s. Logging goes on.", time.monotonic()
        self._clock_offset_s = offset_s
        jump = self._jump if time.monotonic() - self._jumped_s < JUMP_SHOWN_S else ""
        figures = {"samples": self._count, "unpublished topics": ", ".join(self._discovery.awaited)}
        warning = self._lacking and f"waiting for {self._lacking}"
        return Health("logging", figures, warning, self._recorder.trouble or jump)

    def close(self) -> None:
        self._recorder.close()

    def _start(self, folder: Path) -> Fix | None:
        """Where dead reckoning begins: after a restart, that is where it left off."""
        if earlier := samples.recorded(folder)[0]:
            last = earlier[-1]
            return Fix(last.time_s, last.lat_deg, last.lon_deg, last.position_sigma_m)
        return Fix(math.nan, *self.settings.origin, 0) if self.settings.origin else None

    def _time_s(self, message: Any) -> float:
        now_s, stamp_s, stamps = (
            self.get_clock().now().nanoseconds / 1e9,
            drivers.stamp_of(message),
            self.settings.stamps,
        )
        if stamp_s is None or stamps == "arrival" or (stamps == "auto" and abs(stamp_s - now_s) > OWN_CLOCK_S):
            return now_s
        return stamp_s

    def _fix(self, message: Any) -> Fix:
        return drivers.fix_of(message, self._time_s(message))

    def _on_depth(self, message: Any) -> None:
        self._sampler.depth_m = Latest(self._time_s(message), drivers.depth_of(message))

    def _on_attitude(self, message: Any) -> None:
        sampler, time_s = self._sampler, self._time_s(message)
        sampler.roll_deg, sampler.pitch_deg, sampler.heading_deg = (
            Latest(time_s, a) for a in drivers.attitude_of(message)
        )

    def _on_lock(self, message: Any) -> None:
        if (has_lock := drivers.lock_of(message)) is not None:
            self._sampler.has_lock = has_lock

    def _on_velocity(self, message: Any) -> None:
        forward_mps, right_mps, _ = self._velocities.read(message)
        self._sampler.add_motion(self._time_s(message), forward_mps, right_mps)

    def _on_reading(self, message: Any) -> None:
        settings, time_s = self.settings, self._time_s(message)
        reading = drivers.reading_of(message, settings.sensor_field, settings.min_confidence)
        if settings.quantity == DEPTH and reading <= 0:  # how a bare number says that there was no echo
            reading = math.nan
        self._sampler.add_reading(time_s, reading)
        self._lacking = self._sampler.lacks(time_s)
        if not self._lacking:
            self._readings.publish(Float64(data=reading))

    def _deliver(self, sample: Sample) -> None:
        """Recorded first, so that no published sample can be missing from the bag."""
        data = serialize_message(sample_message(self.header("wgs84", sample.time_s), sample, self.settings.quantity))
        self._record(self._samples.topic_name, samples.TYPE, data)
        self._samples.publish(data)
        self._count += 1

    def _record(self, topic: str, type_name: str, data: bytes) -> None:
        time_ns = self.get_clock().now().nanoseconds
        self._recorder.record(Record(topic, type_name, definition_of(type_name), time_ns, data))


if __name__ == "__main__":
    run(Logger)
