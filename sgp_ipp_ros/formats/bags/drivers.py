"""Numbers from drivers' messages. They go by field names, so no driver's package is needed here."""

import math
from collections.abc import Callable
from operator import attrgetter
from typing import Any, Literal

from sgp_ipp_ros.soundings.echo import is_echo
from sgp_ipp_ros.soundings.pairing import Fix
from sgp_ipp_ros.support.errors import InputError

READINGS = ("altitude", "distance", "range", "temperature", "fluid_pressure", "illuminance", "data")
LOCKS = ("velocity_valid", "beam_velocities_valid")

Axes = Literal["auto", "flu", "frd"]
"""A twist's axes: forward, left and up as REP 103 asks, or forward, right and down as a DVL measures."""


def stamp_of(message: Any) -> float | None:
    stamp = message.header.stamp if hasattr(message, "header") else None
    return stamp.sec + stamp.nanosec / 1e9 if stamp and (stamp.sec or stamp.nanosec) else None


def fix_of(message: Any, time_s: float) -> Fix:
    """From NavSatFix. Without a fix, receivers repeat their last position."""
    if message.status.status < 0:
        return Fix(time_s, math.nan, math.nan)
    variance_m2 = max(message.position_covariance[0], message.position_covariance[4])
    sigma_m = math.sqrt(variance_m2) if message.position_covariance_type and variance_m2 >= 0 else math.nan
    return Fix(time_s, message.latitude, message.longitude, sigma_m)


def lock_of(message: Any) -> bool | None:
    """Whether a DVL has the bottom, if the message says."""
    return next((bool(getattr(message, name)) for name in LOCKS if hasattr(message, name)), None)


def reading_of(message: Any, field: str | None, min_confidence: float) -> float:
    """NaN where the driver marks the reading as bad."""
    field = field or next((name for name in READINGS if hasattr(message, name)), None)
    if field is None:
        raise InputError(f"a {type(message).__name__} holds no usual reading. Set sensor_field.")
    value = float(attrgetter(field)(message))
    if lock_of(message) is False or getattr(message, "confidence", 100) < max(min_confidence, 1e-9):
        return math.nan
    if field == "range" and not is_echo(value, getattr(message, "min_range", 0), getattr(message, "max_range", 0)):
        return math.nan
    return value if math.isfinite(value) else math.nan


def velocity_of(message: Any, axes: Axes = "auto") -> tuple[float, float, float]:
    """Forward, right and down, which is how a DVL's own message gives it. `axes` is for a twist."""
    if hasattr(message, "velocity"):
        return message.velocity.x, message.velocity.y, message.velocity.z
    if axes == "auto":
        axes = _named_axes(message) or _likely_axes(message)
    linear = _innermost(message, "twist").linear
    if axes == "frd":
        return linear.x, linear.y, linear.z
    return linear.x, -linear.y, -linear.z


class VelocityReader:
    """Reads a DVL's velocities, and warns once if it must guess a twist's axes: a wrong guess mirrors the track."""

    def __init__(self, axes: Axes, warn: Callable[[str], None]) -> None:
        self._axes = axes
        self._warn = warn
        self._has_warned = False

    def read(self, message: Any) -> tuple[float, float, float]:
        is_guess = self._axes == "auto" and not hasattr(message, "velocity") and not _named_axes(message)
        if is_guess and not self._has_warned:
            self._has_warned = True
            guess = _likely_axes(message)
            words = {"flu": "forward-left-up", "frd": "forward-right-down"}
            self._warn(
                f"The DVL's twist does not name its axes, and is taken as {words[guess]}. "
                f"If that is wrong, the track is mirrored. Set dvl_axes to {guess} to confirm it, or to the other of "
                "flu and frd."
            )
        return velocity_of(message, self._axes)


def _twist_frame(message: Any) -> str:
    """An Odometry's twist is in its child frame, if it names one."""
    header = getattr(message, "header", None)
    return str(getattr(message, "child_frame_id", "") or getattr(header, "frame_id", ""))


def _named_axes(message: Any) -> Axes | None:
    """The axes that the name of a twist's frame settles, by ROS's conventions."""
    frame = _twist_frame(message).lower()
    if frame.endswith(("_frd", "_ned")):
        return "frd"
    if frame.endswith(("_flu", "base_link")):
        return "flu"
    return None


def _likely_axes(message: Any) -> Axes:
    """Water Linked's driver publishes the DVL's own axes, in an Odometry of dvl_link that has no child frame."""
    lacks_child = getattr(message, "child_frame_id", None) == ""
    return "frd" if lacks_child and "dvl" in _twist_frame(message).lower() else "flu"


def depth_of(message: Any) -> float:
    return float(message.data) if hasattr(message, "data") else -_innermost(message, "pose").position.z


def attitude_of(message: Any) -> tuple[float, float, float]:
    """Roll to starboard, pitch up and heading from north, in degrees. An orientation follows REP 103."""
    if hasattr(message, "data"):
        return math.nan, math.nan, float(message.data)
    x, y, z, w = attrgetter("x", "y", "z", "w")(_innermost(message, "pose").orientation)
    roll = math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z)
    nose_down = math.asin(min(max(2 * (w * y - z * x), -1), 1))
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return math.degrees(roll), -math.degrees(nose_down), 90 - math.degrees(yaw)


def _innermost(message: Any, name: str) -> Any:
    while hasattr(message, name):
        message = getattr(message, name)
    return message
