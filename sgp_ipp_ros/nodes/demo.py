"""The demo: the survey of config/sim.yaml through the real nodes, scored against the lake's true bottom."""

import os
import shutil
import signal
import socket
import sys
import time
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any, cast

import rclpy
from ament_index_python.packages import get_package_share_directory
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

import sgp_ipp_ros.msg as msg
from sgp_ipp_ros.formats.geotiff import read_cells
from sgp_ipp_ros.nodes import wiring
from sgp_ipp_ros.nodes.base import LATCHED
from sgp_ipp_ros.nodes.crew import Crew
from sgp_ipp_ros.nodes.messages import progress_of
from sgp_ipp_ros.nodes.parameters import read_sections
from sgp_ipp_ros.nodes.settings.simulators import BoatSettings
from sgp_ipp_ros.support import progress
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.locks import FolderLocks
from sgp_ipp_ros.survey.sequence import Phase, show
from sgp_ipp_ros.vehicle.sim.links import LOOPBACK

PATIENCE_S = 120.0
LOG = "nodes.log"


def demo(folder: Path, arguments: dict[str, str]) -> float:
    """Run the survey with these launch arguments, and return its map's root-mean-square error."""
    port = free_port()
    arguments = {"output": str(folder), "connection": f"udpout:{LOOPBACK}:{port}", **arguments}
    profile = read_sections(Path(get_package_share_directory("sgp_ipp_ros"), "config", "sim.yaml"))
    wiring.refuse_unknown(list(arguments), list(wiring.described_arguments(profile)), "argument")
    configured = wiring.configure(profile, {}, arguments)
    domain = int(os.environ.get("ROS_DOMAIN_ID") or 1 + port % 100)
    with ExitStack() as stack:
        locks = stack.enter_context(FolderLocks())
        processes = wiring.processes(configured, fresh=True, locks=locks)
        log = stack.enter_context((folder / LOG).open("w"))
        crew = stack.enter_context(Crew(log, os.environ | {"ROS_DOMAIN_ID": str(domain)}))
        if shutil.which("ros2") and find_spec("launch_ros"):
            locks.release()  # the launch takes its own
            words = [f"{name}:={value}" for name, value in arguments.items()]
            crew.start("ros2 launch", ["ros2", "launch", "sgp_ipp_ros", "sim.launch.py", "fresh:=false", *words])
        else:
            for node, _, parameters in processes:
                crew.start_node(node, parameters)
        with progress.bar():
            _follow(crew, domain)
    _, truth = cast(BoatSettings, configured["boat"]).read_site()
    return truth.rmse_m(*read_cells(folder / "map.tif", truth.grid.frame))


def free_port() -> int:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def _follow(crew: Crew, domain: int) -> None:
    rclpy.init(args=[], domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
    node, latest = rclpy.create_node("demo"), dict[str, Any]()
    node.create_subscription(String, "phase", lambda message: latest.update(phase=Phase(message.data)), LATCHED)
    node.create_subscription(
        msg.Progress, "progress", lambda message: latest.update(flight=progress_of(message)), LATCHED
    )
    phase, seen, changed_s = Phase.WAITING, None, time.monotonic()
    while phase is not Phase.DONE:
        rclpy.spin_once(node, timeout_sec=0.2)
        if latest.get("phase", phase) is not phase:
            print(f"phase: {(phase := latest['phase']).value}", flush=True)
        if flight := latest.get("flight"):
            show(phase, flight)
            if (phase, flight.reached) != seen:
                seen, changed_s = (phase, flight.reached), time.monotonic()
        if crew.ended() or time.monotonic() - changed_s > PATIENCE_S:
            cause = f"{' and '.join(crew.ended())} ended" if crew.ended() else "the survey is stuck"
            raise InputError(f"{cause}. Read {LOG} in the output folder.")
    rclpy.shutdown()


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    folder, *words = sys.argv[1:]
    try:
        error_m = demo(Path(folder), {name: value for name, _, value in (word.partition(":=") for word in words)})
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    print(f"map error: {error_m:.3f} m RMSE\nwritten to {folder}: bag/, map.tif, map.png, report.html and mission.plan")


if __name__ == "__main__":
    main()
