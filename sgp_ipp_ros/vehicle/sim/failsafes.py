"""What the simulated autopilot does when its ground station, its joystick or its range to the bottom is lost."""

import math

from sgp_ipp_ros.vehicle.autopilot import ROVER_RTL, ROVER_SMART_RTL, SUB_SURFACE, Frame, Store
from sgp_ipp_ros.vehicle.sim.navigator import Navigator
from sgp_ipp_ros.vehicle.sim.rangefinders import Rangefinders

TERRAIN_TIMEOUT_S = 1.0  # ArduSub's patience with a missing range
TERRAIN_RECOVERY_S = 10.0  # for which it then looks for the bottom, if its rangefinder still answers
CONTINUE_IN_AUTO = 2  # a value of Rover's FS_GCS_ENABLE
ACTIVE_IN_HOLD = 1  # a bit of Rover's FS_OPTIONS
DISARM = None  # stands for a mode in the tables of actions


class Failsafes:
    """Each fires once, until its cause has gone. One that has never heard its source does not fire."""

    def __init__(self, navigator: Navigator, rangefinders: Rangefinders, submarine: bool) -> None:
        self._rangefinders = rangefinders
        self._navigator = navigator
        self._submarine = submarine
        self.station_heard_s = math.inf
        self.joystick_heard_s = math.inf
        self._terrain_known_s = 0.0
        self._fired: set[str] = set()

    def tick(self, time_s: float, has_position: bool, sonar: str) -> None:
        if self._submarine:
            self._watch_sub_station(time_s)
            self._watch_joystick(time_s)
            self._watch_terrain(time_s, sonar)
        else:
            self._watch_rover_station(time_s, has_position)

    def _watch_rover_station(self, time_s: float, has_position: bool) -> None:
        navigator = self._navigator
        parameters = navigator.parameters
        hold = navigator.modes.hold
        timeout_s = parameters["FS_GCS_TIMEOUT"] + parameters["FS_TIMEOUT"]
        is_lost = bool(parameters["FS_GCS_ENABLE"]) and time_s - self.station_heard_s > timeout_s
        ignored_in_hold = navigator.mode == hold and not int(parameters["FS_OPTIONS"]) & ACTIVE_IN_HOLD
        if is_lost and (ignored_in_hold or navigator.mode == ROVER_RTL):
            return
        if not self._fires("station", is_lost):
            return
        if navigator.mode == navigator.modes.auto and parameters["FS_GCS_ENABLE"] == CONTINUE_IN_AUTO:
            return
        actions = {1: ROVER_RTL, 2: hold, 3: ROVER_SMART_RTL, 4: ROVER_SMART_RTL, 5: DISARM}
        if not has_position:
            actions = {1: hold, 2: hold, 3: hold, 4: hold, 5: DISARM}
        self._act("FS_ACTION", actions)

    def _watch_sub_station(self, time_s: float) -> None:
        navigator = self._navigator
        is_lost = time_s - self.station_heard_s > navigator.parameters["FS_GCS_TIMEOUT"]
        if self._fires("station", is_lost and navigator.armed):
            self._act("FS_GCS_ENABLE", {2: DISARM, 3: navigator.modes.hold, 4: SUB_SURFACE})

    def _watch_joystick(self, time_s: float) -> None:
        is_lost = time_s - self.joystick_heard_s > self._navigator.parameters["FS_PILOT_TIMEOUT"]
        if self._fires("joystick", is_lost):
            self._act("FS_PILOT_INPUT", {2: DISARM})

    def _watch_terrain(self, time_s: float, sonar: str) -> None:
        if not self._follows_bottom or self._rangefinders.has_range(time_s, sonar):
            self._terrain_known_s = time_s
            self._fired.discard("terrain")
            return
        timeout_s = TERRAIN_TIMEOUT_S
        if self._rangefinders.heard_downward(time_s, sonar):
            timeout_s += TERRAIN_RECOVERY_S
        if self._fires("terrain", time_s - self._terrain_known_s > timeout_s):
            self._act("FS_TERRAIN_ENAB", {0: DISARM, 1: self._navigator.modes.loiter, 2: SUB_SURFACE})

    @property
    def _follows_bottom(self) -> bool:
        navigator = self._navigator
        items = navigator.stores.items[Store.MISSION]
        if navigator.mode != navigator.modes.auto or navigator.current >= len(items):
            return False
        return items[navigator.current].frame == Frame.ABOVE_BOTTOM

    def _fires(self, failsafe: str, has_cause: bool) -> bool:
        if not has_cause:
            self._fired.discard(failsafe)
            return False
        is_new = failsafe not in self._fired
        self._fired.add(failsafe)
        return is_new

    def _act(self, parameter: str, actions: dict[int, int | None]) -> None:
        """Disarm or change the mode, as the parameter's value says. A value that is not listed does nothing."""
        navigator = self._navigator
        value = int(navigator.parameters[parameter])
        if value not in actions or not navigator.armed:
            return
        mode = actions[value]
        if mode is None:
            navigator.disarm()
        else:
            navigator.set_mode(mode)
