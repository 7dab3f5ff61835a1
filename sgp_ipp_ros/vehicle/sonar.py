"""One sonar's pings, with their confidence, out of all the ranges on a MAVLink link."""

import logging
import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from sgp_ipp_ros.vehicle.autopilot import Ping
from sgp_ipp_ros.vehicle.settings import SonarSettings
from sgp_ipp_ros.vehicle.wire import mavlink

log = logging.getLogger(__name__)

BLUEOS_COMPONENT = 194  # sends each reading of a Ping sonar to the autopilot
BLUEOS_MEMORY_S = 1.0  # the autopilot repeats such a reading for half a second at most
UNKNOWN_QUALITY = 0  # of DISTANCE_SENSOR's signal_quality, which is otherwise a percentage
INVALID_QUALITY = 1


class BlueOsPing(NamedTuple):
    heard_s: float
    range_cm: int
    quality: int


class SonarSelector:
    """Keeps to the named rangefinder, or else to the lowest-numbered that has ever pointed down.

    If that one falls silent, no other stands in for it, since it would have another offset and beam.
    """

    def __init__(self, settings: SonarSettings, now: Callable[[], float]) -> None:
        self._settings = settings
        self._now = now
        self._blueos_pings = deque[BlueOsPing](maxlen=20)
        self._blueos_heard_s = -math.inf
        self.candidates = frozenset[int]()

    @property
    def blueos_is_pinging(self) -> bool:
        return self._now() - self._blueos_heard_s <= BLUEOS_MEMORY_S

    def note_blueos_ping(self, message: Any) -> None:
        # Some versions of BlueOS send the Ping's confidence 0 as it is, where MAVLink means "unknown".
        quality = max(message.signal_quality, INVALID_QUALITY)
        self._blueos_heard_s = self._now()
        self._blueos_pings.append(BlueOsPing(self._blueos_heard_s, message.current_distance, quality))

    def ping_of(self, message: Any) -> Ping | None:
        """The ping in one of the autopilot's DISTANCE_SENSOR messages, or None if it is another rangefinder's."""
        rangefinder = message.id + 1
        if message.orientation != mavlink.MAV_SENSOR_ROTATION_PITCH_270 or not self._select(rangefinder):
            return None
        raw_m = message.current_distance / 100
        confidence_percent = self._confidence_percent(message)
        is_doubtful = confidence_percent == 0 or confidence_percent < self._settings.min_confidence
        return Ping(
            time_s=message.time_boot_ms / 1000,
            range_m=math.nan if is_doubtful else raw_m,
            least_m=message.min_distance / 100,
            most_m=message.max_distance / 100,
            raw_m=raw_m,
            confidence_percent=confidence_percent,
            rangefinder=rangefinder,
        )

    def _select(self, rangefinder: int) -> bool:
        """Take note of a downward rangefinder, and return whether it is the sonar."""
        if self._settings.rangefinder not in (None, rangefinder):
            return False
        if self.candidates and rangefinder < min(self.candidates):
            log.warning(
                f"RNGFND{rangefinder} is now the sonar. Set rangefinder to keep to RNGFND{min(self.candidates)}."
            )
        self.candidates |= {rangefinder}
        return rangefinder == min(self.candidates)

    def _confidence_percent(self, message: Any) -> float:
        """NaN if unknown. Before 4.5 ArduPilot drops the confidence, so it is looked up in what BlueOS sent it."""
        quality = message.signal_quality
        if quality == UNKNOWN_QUALITY:
            quality = self._blueos_quality(message.current_distance)
        if quality == UNKNOWN_QUALITY:
            return math.nan
        if quality == INVALID_QUALITY:
            return 0.0
        return float(quality)

    def _blueos_quality(self, range_cm: int) -> int:
        for ping in reversed(self._blueos_pings):
            is_recent = self._now() - ping.heard_s <= BLUEOS_MEMORY_S
            # The range passes through float32 on the autopilot, and may come back a centimetre short.
            if is_recent and ping.range_cm - range_cm in (0, 1):
                return ping.quality
        return UNKNOWN_QUALITY
