"""A sonar and a DVL for ArduPilot's own simulator, whose world has no bottom to speak of."""

import cmath
import math
from collections.abc import Callable
from functools import reduce
from operator import xor
from typing import Any

import numpy as np

from sgp_ipp_ros.mapping.bottom import Bottom
from sgp_ipp_ros.vehicle.autopilot import Command
from sgp_ipp_ros.vehicle.sim.hull import DVL_NOISE_MPS
from sgp_ipp_ros.vehicle.transport import Transport
from sgp_ipp_ros.vehicle.wire import Wire, mavlink

PERIOD_US = 100_000
ASK_AGAIN_S = 0.5

Dvl = Callable[[float, float, float, float], None]
"""Is given the autopilot's time, and the velocity forward, right and down."""


class SitlSensors:
    """Learns where the vehicle really is on `truth`, and writes NMEA depths to `sonar`."""

    def __init__(self, truth: Transport, sonar: Transport, bottom: Bottom, noise_m: float, dvl: Dvl) -> None:
        self._truth, self._sonar, self._bottom, self._noise_m, self._dvl = truth, sonar, bottom, noise_m, dvl
        self._wire, self._rng = Wire(254, mavlink.MAV_COMP_ID_PERIPHERAL, truth.send), np.random.default_rng(0)
        self._time_s, self._heard_s = 0.0, -math.inf
        self.place, self.depth_m = np.full(2, np.nan), 0.0

    def step(self) -> None:
        if self._truth.now() - self._heard_s > ASK_AGAIN_S:
            self._heard_s = self._truth.now()
            for wanted in (mavlink.MAVLINK_MSG_ID_SYSTEM_TIME, mavlink.MAVLINK_MSG_ID_SIM_STATE):
                parameters = wanted, PERIOD_US, *[0] * 5
                self._wire.send(mavlink.MAVLink_command_long_message(0, 0, Command.SET_INTERVAL, 0, *parameters))
        self._sonar.receive(0)  # which opens it
        for message in self._wire.parse(self._truth.receive(0.1)):
            if message.get_type() == "SYSTEM_TIME":
                self._time_s = message.time_boot_ms / 1000
            elif message.get_type() == "SIM_STATE":
                self._heard_s = self._truth.now()
                self._measure(message)

    def _measure(self, state: Any) -> None:
        """The surface is at altitude 0."""
        self.place = self._bottom.grid.frame.to_metres([state.lat_int / 1e7, state.lon_int / 1e7])
        self.depth_m = max(-state.alt, 0)
        range_m = self._bottom.at(self.place)[0] - self.depth_m + self._noise_m * self._rng.standard_normal()
        sentence = f"SDDPT,{max(range_m, 0):.2f},0.0".encode()
        self._sonar.send(b"$%s*%02X\r\n" % (sentence, reduce(xor, sentence)))
        noise = complex(*DVL_NOISE_MPS * self._rng.standard_normal(2))
        level = complex(state.vn, state.ve) * cmath.rect(1, -state.yaw) + noise
        self._dvl(self._time_s, level.real, level.imag, state.vd)
