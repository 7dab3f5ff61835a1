"""What a check is given, and what it finds."""

from dataclasses import dataclass, field
from enum import Enum

from sgp_ipp_ros.geo.area import Area
from sgp_ipp_ros.vehicle.autopilot import Ping, Telemetry
from sgp_ipp_ros.vehicle.parameter_cache import ParameterCache

RECENT_PING_S = 3.0  # an older ping is of a sonar that has fallen silent


class Level(str, Enum):
    STOP = "stop"  # the mission node does not start
    WARNING = "warning"
    NOTE = "note"  # worth knowing, and no setting changes it


@dataclass(frozen=True)
class Problem:
    check: str
    level: Level
    cause: str
    settings: dict[str, float | None] = field(default_factory=dict)
    """The parameters that mend it. None stands for a value that only the owner knows, which `advice` describes."""
    advice: str = ""

    @property
    def remedy(self) -> str:
        changes = [f"{name} to {value:g}" for name, value in self.settings.items() if value is not None]
        if not changes:
            return self.advice
        return f"Set {' and '.join(changes)}. {self.advice}".rstrip()

    @property
    def text(self) -> str:
        return f"{self.cause} {self.remedy}".rstrip()


@dataclass(frozen=True)
class Intent:
    """What the survey will ask of the vehicle."""

    area: Area | None = None
    enables_fence: bool = False
    margin_m: float | None = None
    turn_radius_m: float | None = None
    follows_bottom: bool = False
    watches_battery: bool = True


@dataclass(frozen=True)
class Setup:
    """A vehicle as it is set up, and the survey that it is meant for."""

    telemetry: Telemetry
    parameters: ParameterCache
    intent: Intent

    @property
    def has_fence(self) -> bool:
        """Whether the autopilot's fence is in force, or is about to be."""
        return self.intent.enables_fence or self.telemetry.fence_enabled or bool(self.parameters.get("FENCE_ENABLE"))

    @property
    def recent_ping(self) -> Ping | None:
        if self.telemetry.time_s - self.telemetry.pinged_s > RECENT_PING_S:
            return None
        return self.telemetry.ping

    def firmware_is_at_least(self, major: int, minor: int) -> bool:
        """False if the version is unknown."""
        return self.telemetry.firmware is not None and self.telemetry.firmware >= (major, minor)
