"""What every node shares: checked parameters, guarded callbacks, worker threads and diagnostics."""

import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Generic, NamedTuple

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header, String

from sgp_ipp_ros.nodes.parameters import Kind, parameters_of, settings_of
from sgp_ipp_ros.nodes.settings.common import SurveyFolder
from sgp_ipp_ros.support.errors import InputError, blaming
from sgp_ipp_ros.support.locks import FolderLocks

log = logging.getLogger("sgp_ipp_ros")

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
STREAM = QoSProfile(depth=2000)  # enough for a slow disk or a busy core to catch up
ROS_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")


class Health(NamedTuple):
    summary: str
    figures: dict[str, Any]
    warning: str = ""
    error: str = ""
    """An error also goes to the ground station."""


class SurveyNode(Node, Generic[Kind]):
    def __init__(self, name: str, kind: type[Kind]) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        log.addHandler(_RosLog(self.get_logger()))
        log.setLevel(logging.INFO)
        self.settings, self.stopping = self._declared(kind), threading.Event()
        self._locks = FolderLocks()  # held until the process ends
        if isinstance(self.settings, SurveyFolder):
            with blaming(self.settings.output):
                self._locks.lock_for_node(self.settings.output, name)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.alerts, self._error = [self.create_publisher(String, "alerts", 10)], ""
        self.every(1.0, self._diagnose)

    def health(self) -> Health:
        return Health("running", {})

    def close(self) -> None:
        """Called once, when the node has stopped spinning."""

    def alert(self, text: str) -> None:
        """Log an error, and publish it for the ground station."""
        log.error(text)
        self.publish_alert(text)

    def publish_alert(self, text: str) -> None:
        """Publish a text that has been logged already."""
        for publisher in self.alerts:
            publisher.publish(String(data=text))

    def header(self, frame: str = "map", time_s: float | None = None) -> Header:
        header = Header(frame_id=frame)
        nanoseconds = self.get_clock().now().nanoseconds if time_s is None else round(time_s * 1e9)
        header.stamp.sec, header.stamp.nanosec = divmod(nanoseconds, 10**9)
        return header

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        """On the steady clock, so that setting the time stops nothing."""
        self.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def listen(self, kind: type, topic: str, callback: Callable[[Any], None], qos: Any, raw: bool = False) -> None:
        def guarded(message: Any) -> None:
            try:
                callback(message)
            except Exception as error:  # whatever a message holds, the node goes on
                self.get_logger().warning(f"Ignored a bad message on {topic}: {error}", throttle_duration_sec=5)

        self.create_subscription(kind, topic, guarded, qos, raw=raw)

    def work(self, job: Callable[[], None]) -> None:
        """Run a job beside the callbacks. If it breaks the process ends, so that the launch restarts it."""

        def run() -> None:
            try:
                job()
            except Exception as error:
                if not self.stopping.is_set():
                    log.error(error, exc_info=not isinstance(error, InputError | OSError))
                    os._exit(1)

        threading.Thread(target=run, daemon=True).start()

    def _declared(self, kind: type[Kind]) -> Kind:
        given = {name: parameter.value for name, parameter in self.get_parameters_by_prefix("").items()}
        settings = settings_of(kind, {name: value for name, value in given.items() if not name.startswith(ROS_OWN)})
        for name, value in parameters_of(settings).items():
            if name in given:
                self.undeclare_parameter(name)
            descriptor = ParameterDescriptor(description=kind.model_fields[name].description, read_only=True)
            self.declare_parameter(name, value, descriptor, ignore_override=True)
        return settings

    def _diagnose(self) -> None:
        health, codes = self.health(), DiagnosticStatus
        status = DiagnosticStatus(
            level=codes.ERROR if health.error else codes.WARN if health.warning else codes.OK,
            name=self.get_fully_qualified_name(),
            message=health.error or health.warning or health.summary,
            hardware_id=self.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in health.figures.items()],
        )
        self._diagnostics.publish(DiagnosticArray(header=self.header(""), status=[status]))
        if health.error and health.error != self._error:
            self.alert(health.error)
        self._error = health.error


class _RosLog(logging.Handler):
    def __init__(self, ros_logger: Any) -> None:
        super().__init__()
        self._ros_logger, self._said = ros_logger, set[str]()

    def emit(self, record: logging.LogRecord) -> None:
        if record.name.startswith("sgp_ipp_ros.soundings"):  # each live map would say it again
            if (place := f"{record.name}:{record.lineno}") in self._said:
                return
            self._said.add(place)
        # rclpy ties one severity to each line of code.
        if record.levelno >= logging.ERROR:
            self._ros_logger.error(self.format(record))
        elif record.levelno >= logging.WARNING:
            self._ros_logger.warning(self.format(record))
        else:
            self._ros_logger.info(self.format(record))


def run(make: Callable[[], SurveyNode]) -> None:
    """Spin until SIGINT or SIGTERM, which never interrupt a callback half-way through a write."""
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        node = make()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: node.stopping.set())
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not node.stopping.is_set():
            executor.spin_once(timeout_sec=0.2)
    finally:
        node.stopping.set()
        node.close()
    with suppress(Exception):
        rclpy.shutdown()
    os._exit(0)  # a worker in the middle of a plan must not hold up the launch
