"""The mission node's ways to an autopilot."""

import os
import socket
import sys
import threading
import tty
from importlib.util import find_spec
from pathlib import Path
from select import select

import pytest
from sites import POND
from vehicles import BuiltIn

from sgp_ipp_ros.survey.simulation import Rig
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.transport import Port


def answer(firmware, descriptor, until):
    while not until():
        if select([descriptor], [], [], 0.001)[0]:
            firmware.receive(os.read(descriptor, 4096))
        firmware.tick()
        os.write(descriptor, b"".join(firmware.sent()))


def step_until(rig, words):
    deadline_s = rig.autopilot.now() + 30
    while words not in rig.step(seconds=0.05).detail:
        assert rig.autopilot.now() < deadline_s, rig.flight.detail


def test_a_serial_port(tmp_path):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    done, port = threading.Event(), Port(f"{os.ttyname(theirs)},115200")
    threading.Thread(target=answer, args=(BuiltIn().firmware, ours, done.is_set), daemon=True).start()
    step_until(rig := Rig(port, FlightSettings(arm=True), POND.area, tmp_path), "waiting for the planner")
    done.set()
    assert rig.samples


def test_tcp_is_opened_again_when_it_breaks(tmp_path):
    server, firmware, done = socket.create_server(("127.0.0.1", 0)), BuiltIn().firmware, threading.Event()

    def serve():
        for until in (lambda: firmware.time_s > 5, done.is_set):
            with server.accept()[0] as client:
                answer(firmware, client.fileno(), until)

    threading.Thread(target=serve, daemon=True).start()
    port = Port(f"tcp:127.0.0.1:{server.getsockname()[1]}")
    step_until(rig := Rig(port, FlightSettings(arm=True), POND.area, tmp_path), "waiting for the planner")
    done.set()
    assert rig.samples


@pytest.mark.skipif(not find_spec("mavros_msgs"), reason="mavros_msgs is not on PyPI, and none is sourced")
def test_a_survey_through_mavros(stack, tmp_path):
    site = {"start": POND.text((10, 10)), "kernel": "matern32", "cell_m": 4, **POND.arguments(tmp_path)}
    stack.start(link="mavros", upload_fence=True, budget_m=250, pilot_budget_m=150, speedup=10, **site)
    stack.crew.start("mavros", [sys.executable, str(Path(__file__).with_name("mavros_stand_in.py")), stack.connection])
    stack.until_done()
    assert 220 < stack.progress.distance < 1.03 * 250
    assert len(stack.heard["samples"]) > 800
    assert "read back differs" in stack.log_file.read_text()
    assert "Status text too long" not in stack.log_file.read_text()
