"""The simulated autopilot's rangefinders, as its RNGFNDn parameters set them up."""

import math
from typing import Any, NamedTuple

from sgp_ipp_ros.vehicle.sim.hull import Hull
from sgp_ipp_ros.vehicle.sonar import INVALID_QUALITY, UNKNOWN_QUALITY
from sgp_ipp_ros.vehicle.wire import mavlink

NUMBERS = (1, 2, 3)  # ArduPilot has ten
MAVLINK_TYPE = 10  # a value of RNGFNDn_TYPE: it repeats the DISTANCE_SENSOR messages that it is sent
SERIAL_REPEATS_S = 3.0  # for how long the last reading of a silent sonar is repeated
MAVLINK_REPEATS_S = 0.5
BLUEOS_LIMITS_CM = (20, 12_000)
DOWN = mavlink.MAV_SENSOR_ROTATION_PITCH_270


class Reading(NamedTuple):
    time_s: float = -math.inf
    range_cm: int = 0
    quality: int = UNKNOWN_QUALITY


class Rangefinders:
    """Tests may set `confidence_percent`, and `offsets_m` by number to tell the rangefinders apart."""

    def __init__(self, hull: Hull, parameters: dict[str, float]) -> None:
        self._hull = hull
        self._parameters = parameters
        self._readings = dict.fromkeys(NUMBERS, Reading())
        self.confidence_percent: int | None = None
        self.offsets_m: dict[int, float] = {}

    def heard_downward(self, time_s: float, sonar: str) -> list[int]:
        """The numbers of those that point down and still answer."""
        heard = []
        for number in self._fitted():
            # A wired one is read only when a message is due, however seldom that is.
            is_live = sonar != "silent" and not self._is_fed(number)
            if self._orientation(number) == DOWN and (is_live or self._is_fresh(number, time_s)):
                heard.append(number)
        return heard

    def has_range(self, time_s: float, sonar: str) -> bool:
        """Whether one of those has a reading within its limits."""
        for number in self.heard_downward(time_s, sonar):
            least_cm, most_cm = self._limits_cm(number)
            if least_cm <= self._readings[number].range_cm <= most_cm:
                return True
        return False

    def measure(self, time_s: float, sonar: str) -> None:
        """Take a reading from each that is wired to the autopilot. `sonar` is "working", "frozen" or "silent"."""
        for number in self._fitted():
            if self._is_fed(number) or sonar == "silent":
                continue
            range_cm = self._readings[number].range_cm
            if sonar == "working":
                range_cm = self._ping_cm(number)
            quality = UNKNOWN_QUALITY
            if self.confidence_percent is not None:
                quality = max(self.confidence_percent, INVALID_QUALITY)
            self._readings[number] = Reading(time_s, range_cm, quality)

    def feed(self, time_s: float, message: Any) -> None:
        """Take a DISTANCE_SENSOR message from another component."""
        for number in self._fitted():
            if self._is_fed(number) and self._orientation(number) == message.orientation:
                self._readings[number] = Reading(time_s, message.current_distance, message.signal_quality)

    def blueos_ping(self, time_s: float) -> Any:
        """What BlueOS sends for a Ping, with a clock of its own, and confidence 0 as quality 0."""
        quality = 100 if self.confidence_percent is None else self.confidence_percent
        return _message(time_s / 2, BLUEOS_LIMITS_CM, Reading(time_s, self._ping_cm(1), quality), 1, DOWN)

    def distance_messages(self, time_s: float, with_quality: bool) -> list[Any]:
        messages = []
        for number in self._fitted():
            reading = self._readings[number]
            if not with_quality:
                reading = reading._replace(quality=UNKNOWN_QUALITY)
            if self._is_fresh(number, time_s):
                messages.append(_message(time_s, self._limits_cm(number), reading, number, self._orientation(number)))
        return messages

    def least_range_message(self) -> Any:
        """Rover's RANGEFINDER: the least of all, whichever way they point, repeated for ever."""
        ranges_cm = [self._readings[number].range_cm for number in self._fitted()]
        return mavlink.MAVLink_rangefinder_message(min(ranges_cm, default=0) / 100, 0)

    def _fitted(self) -> list[int]:
        return [number for number in NUMBERS if self._parameters.get(f"RNGFND{number}_TYPE")]

    def _is_fed(self, number: int) -> bool:
        return self._parameters[f"RNGFND{number}_TYPE"] == MAVLINK_TYPE

    def _is_fresh(self, number: int, time_s: float) -> bool:
        repeats_s = MAVLINK_REPEATS_S if self._is_fed(number) else SERIAL_REPEATS_S
        return time_s - self._readings[number].time_s <= repeats_s

    def _orientation(self, number: int) -> int:
        return int(self._parameters.get(f"RNGFND{number}_ORIENT", DOWN))

    def _limits_cm(self, number: int) -> tuple[int, int]:
        return self._limit_cm(f"RNGFND{number}_MIN", 20), self._limit_cm(f"RNGFND{number}_MAX", 700)

    def _limit_cm(self, name: str, default_cm: int) -> int:
        if name in self._parameters:  # in metres, from 4.7
            return round(100 * self._parameters[name])
        return round(self._parameters.get(f"{name}_CM", default_cm))

    def _ping_cm(self, number: int) -> int:
        range_m = self._hull.ping() + self.offsets_m.get(number, 0.0)
        return min(max(round(range_m * 100), 0), 65_535)


def _message(time_s: float, limits_cm: tuple[int, int], reading: Reading, number: int, orientation: int) -> Any:
    return mavlink.MAVLink_distance_sensor_message(
        time_boot_ms=round(time_s * 1000),
        min_distance=limits_cm[0],
        max_distance=limits_cm[1],
        current_distance=reading.range_cm,
        type=mavlink.MAV_DISTANCE_SENSOR_ULTRASOUND,
        id=number - 1,
        orientation=orientation,
        covariance=0,
        signal_quality=reading.quality,
    )
