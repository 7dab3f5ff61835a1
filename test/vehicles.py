"""The built-in vehicle and real ArduPilot SITL behind one face, with an operator and a link that can fail."""

import os
import random
import socket
import subprocess
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import shapely
from sites import POND, bottom

from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.mapping.grid import Grid
from sgp_ipp_ros.survey.simulation import Rig
from sgp_ipp_ros.vehicle.route import Route
from sgp_ipp_ros.vehicle.settings import FlightSettings
from sgp_ipp_ros.vehicle.sim.firmware import Firmware
from sgp_ipp_ros.vehicle.sim.hull import HullSettings
from sgp_ipp_ros.vehicle.sim.links import DirectLink
from sgp_ipp_ros.vehicle.sim.sitl import SitlSensors
from sgp_ipp_ros.vehicle.transport import Port
from sgp_ipp_ros.vehicle.wire import Wire, mavlink

LAUNCH = (10, 10)
MANUAL, HOLD, LOITER, AUTO, RTL = 0, 4, 5, 10, 11
SITL_SPEEDUP = 20


def true_bottom(site=POND):
    grid = Grid.covering(site.area.frame, np.array(site.area.water.buffer(10).bounds), 1.0)
    return Bottom(grid, bottom(site.metres(grid.frame.to_degrees(grid.centres().reshape(-1, 2)))).reshape(grid.shape))


def route(corners, number=1, budget=1000, site=POND):
    points = site.degrees(corners).tolist()
    rules = {"budget_m": budget, "margin_m": 3, "home": site.degrees(LAUNCH), "must_finish": True}
    return Route(number=number, name="test", waypoints=points, **rules)


@contextmanager
def sitl(folder, site, launch, submarine=False, speedup=SITL_SPEEDUP, parameters=None, skid=False):
    """`parameters` override those of config/sitl, and `skid` steers the boat by two motors."""
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "SITL needs a network namespace: run make test-sitl"
    kind, model = ("sub", "vectored") if submarine else ("rover", "motorboat")
    names = ["common", kind]
    if skid:
        model = "motorboat-skid"
        names.append("skid")
    own = folder / "own.parm"
    own.write_text("".join(f"{name} {value}\n" for name, value in (parameters or {}).items()))
    defaults = ",".join([*(str(Path(__file__).parents[1] / f"config/sitl/{name}.parm") for name in names), str(own)])
    command = [os.environ[f"ARDU{kind.upper()}"], "-w", "--model", model, "--speedup", str(speedup)]
    # The motorboat backs off as it boots, and coasts some 8 m.
    home = site.degrees(np.subtract(launch, (0 if submarine else 8, 0)))
    command += ["--home", "{},{},0,270".format(*home), "--defaults", defaults, "--serial7", "tcp:7:wait"]
    with (folder / "sitl.log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        yield
    finally:
        process.kill()
        process.wait()


class BuiltIn:
    def __init__(self, site=POND, **hull):
        self.firmware = Firmware(true_bottom(site), site.degrees(LAUNCH), HullSettings(**hull))
        self.transport, self.frame = DirectLink(self.firmware), site.area.frame
        self.on_motion = lambda *motion: None

    @property
    def place(self):
        return self.firmware.hull.place.real, self.firmware.hull.place.imag

    @property
    def depth_m(self):
        return self.firmware.hull.depth_m

    def set_sonar(self, working):
        self.firmware.sonar = "working" if working else "silent"

    def close(self):
        pass


class ArduPilot:
    def __init__(self, folder, submarine=False, parameters=None, skid=False):
        self._stack, self._running, self.frame = ExitStack(), True, POND.area.frame
        self._stack.enter_context(sitl(folder, POND, LAUNCH, submarine, parameters=parameters, skid=skid))
        main, truth, sonar = (Port(f"tcp:127.0.0.1:{port}") for port in (5760, 5762, 5767))
        self.transport = Hastened(main)
        for port in (main, truth, sonar):
            self._stack.callback(port.close)
        self._sonar, self.on_motion = Faulty(sonar), lambda *motion: None
        self._sensors = SitlSensors(truth, self._sonar, true_bottom(), 0.03, lambda *motion: self.on_motion(*motion))
        self._feeder = threading.Thread(target=self._feed)
        self._feeder.start()

    @property
    def place(self):
        return self._sensors.place

    @property
    def depth_m(self):
        return self._sensors.depth_m

    def set_sonar(self, working):
        self._sonar.loss = 1 - working

    def close(self):
        self._running = False
        self._feeder.join()
        self._stack.close()

    def _feed(self):
        while self._running:
            self._sensors.step()


class Hastened:
    """A link whose clock runs as fast as SITL's, so that its time-outs cost the boat what they would on the water."""

    def __init__(self, port):
        self.send, self.now = port.send, lambda: SITL_SPEEDUP * port.now()
        self.receive = lambda timeout_s: port.receive(timeout_s / SITL_SPEEDUP)


class Faulty:
    """A link that loses a share of whole packets each way, and keeps what was sent."""

    def __init__(self, transport):
        self._transport, self._random, self.now = transport, random.Random(0), transport.now
        self._parser, self.loss, self.sent, self.heard = Wire(0, 0, None), 0.0, [], lambda message: None

    def send(self, data):
        self.sent.append(data)
        if self._random.random() >= self.loss:
            self._transport.send(data)

    def receive(self, timeout_s):
        messages = self._parser.parse(self._transport.receive(timeout_s))
        for message in messages:
            self.heard(message)
        return b"".join(message.get_msgbuf() for message in messages if self._random.random() >= self.loss)


class Outing:
    """A flight on a vehicle, watched from outside."""

    def __init__(self, vehicle, folder, site=POND):
        self.vehicle, self.folder, self.site, self.survey = vehicle, folder, site, None
        self.link, self.operator = Faulty(vehicle.transport), Wire(255, 190, vehicle.transport.send)
        self.link.heard, self.track, self.time_s, self._texts = self._hear, [], 0.0, set()

    def start(self, area=True, **settings):
        """Also restarts: only the folder is kept."""
        settings = FlightSettings(**{"arm": True, "rate_hz": 5} | settings)
        self.rig = Rig(self.link, settings, self.site.area if area else None, self.folder)
        self._alerts = []
        self.autopilot, self.telemetry, self.flight = self.rig.autopilot, self.rig.autopilot.telemetry, self.rig.flight
        return self

    def until(self, condition, seconds=600):
        """Times are the vehicle's. A string waits for those words from the flight."""
        met = (lambda: condition in self.flight.detail) if isinstance(condition, str) else condition
        deadline_s, silence_s = self.time_s + seconds, self.link.now() + seconds
        while not met():
            assert self.time_s < deadline_s and self.link.now() < silence_s, self.flight.progress
            self.rig.step(self.survey)

    def idle(self, seconds):
        deadline_s = self.time_s + seconds
        self.until(lambda: self.time_s >= deadline_s, seconds + 100)

    def fly(self, path, past_m=None):
        self.flight.follow(path)
        progress = lambda: self.flight.progress  # noqa: E731
        self.until(
            lambda: progress().route == path.number and (progress().finished or progress().distance_m > (past_m or 1e9))
        )

    def command(self, command, *parameters):
        self.operator.send(
            mavlink.MAVLink_command_long_message(1, 1, command, 0, *parameters, *[0] * (7 - len(parameters)))
        )

    def set_mode(self, mode):
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, mode)

    def set_parameter(self, name, value):
        self.operator.send(mavlink.MAVLink_param_set_message(1, 1, name.encode(), value, mavlink.MAV_PARAM_TYPE_REAL32))

    @property
    def place(self):
        return shapely.Point(self.site.metres(self.vehicle.frame.to_degrees(self.vehicle.place)))

    def line(self, since=0):
        """The true track."""
        return shapely.LineString(self.site.metres(self.vehicle.frame.to_degrees(self.track[since:])))

    @property
    def alerts(self):
        """All of this flight's so far, as one text."""
        self._alerts += self.flight.alerts.take_unread()
        return "\n".join(self._alerts)

    def missions(self):
        """The waypoints of each upload, in the site's metres."""
        uploads = []
        for item in self.said("MISSION_ITEM_INT"):
            if item.mission_type == 0 and item.seq == 0:
                uploads.append({})
            elif item.mission_type == 0 and item.command == 16:
                uploads[-1][item.seq] = item.x / 1e7, item.y / 1e7
        return [self.site.metres(list(upload.values())) for upload in uploads if upload]

    def said(self, kind):
        return [message for message in Wire(0, 0, None).parse(b"".join(self.link.sent)) if message.get_type() == kind]

    def _hear(self, message):
        if message.get_type() == "STATUSTEXT" and message.text not in self._texts:
            self._texts.add(message.text)
            print(f"{self.time_s:.0f} s, autopilot: {message.text}")
        if message.get_type() == "GLOBAL_POSITION_INT":
            self.time_s = message.time_boot_ms / 1000
            if np.isfinite(self.vehicle.place).all():
                self.track.append(self.vehicle.place)
