"""Changing the autopilot's mode and mission, but never against the operator."""

import math
from contextlib import suppress

from sgp_ipp_ros.vehicle.autopilot import Autopilot, Command, LinkError, Store, StoreFullError, same_items
from sgp_ipp_ros.vehicle.listing import Listing

HEARTBEAT_S = 5.0  # the longest wait for one
MODE_TRIES = 6
POLL_S = 0.02
LOITER_RETRY_S = 10.0  # after the autopilot has refused it


class OverruledError(Exception):
    """The operator or a failsafe has changed the mode, or disarmed."""


class RefusedModeError(LinkError):
    """The autopilot is heard, but does not enter the mode."""


class Helm:
    """`expected` holds the modes that our own orders explain. While it is empty, the operator has the helm."""

    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot, self._telemetry = autopilot, autopilot.telemetry
        self.expected: set[int] = set()
        self.stopped_s = -math.inf
        """When the vehicle was last taken out of AUTO."""
        self._loiter_refused_s = -math.inf

    @property
    def holding_mode(self) -> int:
        """The mode that `hold` would choose now."""
        telemetry = self._telemetry
        was_refused = self._autopilot.now() - self._loiter_refused_s < LOITER_RETRY_S
        if telemetry.has_fix and not was_refused:
            return telemetry.modes.loiter
        return telemetry.modes.hold

    def check(self) -> None:
        if self.expected and not self._telemetry.armed:
            raise OverruledError("the vehicle was disarmed")
        if self.expected and self._telemetry.mode not in self.expected:
            raise OverruledError("the operator or a failsafe changed the mode")

    def hold(self) -> None:
        """Stop, and keep the position against wind and current. Without a fix, the vehicle can only drift."""
        telemetry = self._telemetry
        was_flying = telemetry.mode == telemetry.modes.auto
        if self.holding_mode == telemetry.modes.loiter:
            try:
                self._switch(telemetry.modes.loiter, "LOITER")
            except RefusedModeError:
                self._loiter_refused_s = self._autopilot.now()
        if self.holding_mode == telemetry.modes.hold:
            self._switch(telemetry.modes.hold, "hold")
        if was_flying:
            self.stopped_s = self._autopilot.now()

    def load(self, listing: Listing) -> Listing:
        """Stop, and store as many of the waypoints as fit. Returns those, once they have been read back."""
        # An upload is not atomic, and a finished mission stays finished until the vehicle has left AUTO.
        self.hold()
        while True:
            try:
                home = listing.items[listing.last_waypoint_item - 1]  # which the autopilot overwrites
                self._autopilot.write(Store.MISSION, [home, *listing.items])
                break
            except StoreFullError:
                if len(listing.groups) == 1:
                    raise
                listing = Listing(listing.groups[: len(listing.groups) * 3 // 4])
            except LinkError:
                self._wipe()
                raise
        if not self.has_stored(listing):
            self._wipe()
            raise LinkError("the mission read back differs from the one sent")
        return listing

    def has_stored(self, listing: Listing) -> bool:
        return same_items(listing.items, self._autopilot.read(Store.MISSION)[1:])

    def go(self) -> None:
        """Run the stored mission from its first waypoint."""
        if not self._autopilot.command(Command.SET_CURRENT, 1):
            raise LinkError("the autopilot refused to rewind the mission")
        telemetry = self._telemetry
        telemetry.current_item, telemetry.reached_item, telemetry.last_item, telemetry.complete = 1, 0, None, False
        self._switch(telemetry.modes.auto, "AUTO")

    def _wipe(self) -> None:
        """So that an operator who switches to AUTO does not run new items followed by old ones."""
        with suppress(LinkError):
            self._autopilot.write(Store.MISSION, [])

    def _switch(self, mode: int, name: str) -> None:
        telemetry = self._telemetry
        if self.expected == {mode} == {telemetry.mode}:
            return
        self.expected = self.expected or {telemetry.mode}
        for _ in range(MODE_TRIES):
            # Each request follows a fresh heartbeat, so it cannot undo what the operator did a moment ago.
            self._await_heartbeat()
            self.check()
            if telemetry.mode == mode:
                self.expected = {mode}
                return
            self.expected.add(mode)
            self._autopilot.ask_for_mode(mode)
        raise RefusedModeError(f"the autopilot refuses to enter {name}")

    def _await_heartbeat(self) -> None:
        seen, deadline_s = self._telemetry.heartbeats, self._autopilot.now() + HEARTBEAT_S
        while self._telemetry.heartbeats == seen:
            if self._autopilot.now() > deadline_s:
                raise LinkError("the autopilot has fallen silent")
            self._autopilot.wait(POLL_S)
