"""The seam between flying a route and the link that carries the orders."""

import math
import textwrap
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Protocol

from sgp_ipp_ros.geo.frame import LatLon


class LinkError(Exception):
    """The autopilot did not answer, or refused. Trying again may help."""


class StoreFullError(LinkError):
    """The autopilot has no room for that many items."""


class Store(IntEnum):
    MISSION = 0
    FENCE = 1


class Command(IntEnum):
    WAYPOINT = 16
    SET_MODE = 176
    ENABLE_FENCE = 207
    SET_CURRENT = 224
    ARM = 400
    RUN_PREARM_CHECKS = 401
    SET_INTERVAL = 511
    REQUEST_MESSAGE = 512
    REQUEST_VERSION = 520


class Frame(IntEnum):
    GLOBAL = 0
    ABOVE_HOME = 3
    ABOVE_BOTTOM = 10


class Severity(IntEnum):
    WARNING = 4
    INFO = 6


class Modes(NamedTuple):
    manual: int
    hold: int
    auto: int
    retreats: tuple[int, ...]
    """What failsafes switch to: returning to launch, or surfacing."""
    loiter: int
    """Keeps the position against wind and current, which `hold` does not. It needs a fix."""


ROVER_RTL, ROVER_SMART_RTL, ROVER_INITIALISING, SUB_SURFACE = 11, 12, 16, 9
ROVER_MODES = Modes(manual=0, hold=4, auto=10, retreats=(ROVER_RTL, ROVER_SMART_RTL), loiter=5)
SUB_MODES = Modes(manual=19, hold=2, auto=3, retreats=(SUB_SURFACE,), loiter=16)
FENCE_BIT, PREARM_BIT = 1 << 20, 1 << 28  # of SYS_STATUS
TEXT_BYTES = 50
SAME_FRAME = {5: 0, 6: 3, 11: 10}  # each _INT frame is stored as its plain twin


class Item(NamedTuple):
    """The parts of a mission or fence item that ArduPilot keeps, in the units that it keeps them in."""

    command: int
    frame: int
    lat_e7: int
    lon_e7: int
    z_cm: int = 0
    param1: float = 0.0
    param2: float = 0.0

    @classmethod
    def at(cls, command: int, frame: int, lat_deg: float, lon_deg: float, z_m: float = 0, *parameters: float) -> "Item":
        z_cm = round(z_m * 100) if math.isfinite(z_m) else 0
        return cls(command, SAME_FRAME.get(frame, frame), round(lat_deg * 1e7), round(lon_deg * 1e7), z_cm, *parameters)

    @property
    def position(self) -> LatLon:
        return LatLon(self.lat_e7 / 1e7, self.lon_e7 / 1e7)


def same_items(sent: list[Item], read: list[Item]) -> bool:
    """Heights pass through float32 and are cut to centimetres, so they may come back one short."""
    return len(sent) == len(read) and all(
        a._replace(z_cm=b.z_cm) == b and abs(a.z_cm - b.z_cm) <= 1 for a, b in zip(sent, read, strict=True)
    )


def status_lines(text: str, width: int = TEXT_BYTES) -> list[str]:
    """The text in pieces that STATUSTEXT can carry."""
    return textwrap.wrap(text.encode("ascii", "replace").decode(), width)


class Ping(NamedTuple):
    time_s: float
    range_m: float
    """NaN when the sonar has too little confidence in it."""
    least_m: float
    most_m: float
    raw_m: float = math.nan
    """The range whatever the confidence, where the link gives one."""
    confidence_percent: float = math.nan
    rangefinder: int = 1
    """The n of the autopilot's RNGFNDn parameters."""

    @property
    def echo_m(self) -> float:
        """NaN when out of range, which the sonar reports all the same."""
        return self.range_m if self.range_m > 0 and self.least_m <= self.range_m <= self.most_m else math.nan


@dataclass
class Cadence:
    """How fast a message comes. The shortest gap tells the autopilot's rate, however many are lost on the way."""

    last_s: float = -math.inf
    shortest_gap_s: float = math.inf

    def note(self, time_s: float) -> None:
        if time_s > self.last_s:
            self.shortest_gap_s = min(self.shortest_gap_s, time_s - self.last_s)
        self.last_s = time_s

    def take_shortest_gap_s(self) -> float:
        """The shortest gap since the last call, which is infinite if no message came."""
        gap_s = self.shortest_gap_s
        self.shortest_gap_s = math.inf
        return gap_s


@dataclass
class Telemetry:
    """The latest of what the autopilot has said. `time_s` is on its clock, and `heard_s` on the link's."""

    heard_s: float = -math.inf
    heartbeats: int = 0
    is_submarine: bool = False
    mode: int = -1
    armed: bool = False
    time_s: float = 0.0
    position: LatLon | None = None
    depth_m: float = 0.0
    roll_deg: float = 0.0
    pitch_deg: float = 0.0
    heading_deg: float = math.nan
    has_gps: bool = False
    has_estimate: bool = False
    home: LatLon | None = None
    can_arm: bool = False
    complaint: str = ""
    fence_enabled: bool = False
    battery_percent: float | None = None
    current_item: int = 0
    reached_item: int = 0
    last_item: int | None = None
    complete: bool = False
    firmware: tuple[int, int, int] | None = None
    parameters: dict[str, float] = field(default_factory=dict)
    """The values heard so far, whoever asked for them or set them."""
    ping: Ping | None = None
    pinged_s: float = -math.inf
    """What `time_s` was at the latest ping."""
    rangefinders: frozenset[int] = frozenset()
    """The downward rangefinders that the link has had to choose from."""
    position_cadence: Cadence = field(default_factory=Cadence)
    ping_cadence: Cadence = field(default_factory=Cadence)

    @property
    def modes(self) -> Modes:
        return SUB_MODES if self.is_submarine else ROVER_MODES

    @property
    def has_fix(self) -> bool:
        return self.position is not None and self.has_estimate and (self.has_gps or self.is_submarine)

    def note_heartbeat(self, now_s: float, mode: int, armed: bool) -> None:
        self.heard_s, self.mode, self.armed = now_s, mode, armed
        self.heartbeats += 1

    def note_status(self, enabled: int, healthy: int, battery_percent: float) -> None:
        # With its checks switched off, ArduPilot clears the pre-arm bit among the enabled ones.
        self.can_arm = bool(healthy & PREARM_BIT or not enabled & PREARM_BIT)
        self.fence_enabled = bool(enabled & FENCE_BIT)
        self.battery_percent = battery_percent if battery_percent >= 0 else None

    def note_estimate(self, absolute: bool, relative: bool, held: bool) -> None:
        # A submarine on its DVL knows only how far it has come from the origin.
        self.has_estimate = (absolute or (relative and self.is_submarine)) and not held

    def note_height(self, above_home_m: float) -> None:
        self.depth_m = -above_home_m if self.is_submarine else 0.0

    def tell_pose(self, listener: "Listener", heading_deg: float) -> None:
        self.heading_deg = heading_deg
        listener.on_pose(self.time_s, self.position if self.has_fix else None, self.depth_m, heading_deg)

    def note_position(self, time_s: float, lat_deg: float, lon_deg: float) -> None:
        known = abs(lat_deg) <= 90 and abs(lon_deg) <= 180 and (lat_deg, lon_deg) != (0, 0)
        self.time_s, self.position = time_s, LatLon(lat_deg, lon_deg) if known else None
        self.position_cadence.note(time_s)

    def note_ping(self, ping: Ping) -> None:
        self.ping = ping
        self.pinged_s = self.time_s
        self.ping_cadence.note(ping.time_s)

    def note_version(self, packed: int) -> None:
        """Take AUTOPILOT_VERSION's flight_sw_version, whose bytes are major, minor, patch and kind of release."""
        if packed:
            major, minor, patch, _ = packed.to_bytes(4, "big")
            self.firmware = (major, minor, patch)

    def note_text(self, text: str) -> None:
        if text.startswith(("PreArm", "Arm:")):
            self.complaint = text


class Listener(Protocol):
    """Told of every measurement as it comes, also in the middle of an upload."""

    def on_pose(self, time_s: float, position: LatLon | None, depth_m: float, heading_deg: float) -> None: ...

    def on_ping(self, ping: Ping) -> None: ...


class Autopilot(Protocol):
    """Every call that waits keeps `telemetry` fresh meanwhile, and raises `LinkError` when it gives up."""

    telemetry: Telemetry

    def now(self) -> float:
        """Seconds on the link's clock, which never jumps."""

    def wait(self, seconds: float) -> None: ...

    def write(self, store: Store, items: list[Item]) -> None: ...

    def read(self, store: Store) -> list[Item]: ...

    def command(self, command: Command, *parameters: float) -> bool:
        """Whether the autopilot accepted it."""

    def ask_for_mode(self, mode: int) -> None:
        """Ask once. Only telemetry tells whether the mode has changed."""

    def parameter(self, name: str) -> float: ...

    def tell(self, text: str, severity: Severity) -> None:
        """Show the text at the ground station."""

    def give_origin(self, origin: LatLon) -> None: ...

    def give_motion(self, seconds: float, forward_mps: float, right_mps: float, down_mps: float) -> None:
        """The DVL's velocity over the last `seconds`. Any thread may call this."""
