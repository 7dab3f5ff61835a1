"""Short waits that keep the vehicles of a fleet apart. Each ends by itself, even if the planner dies."""

import math
from collections.abc import Callable

LONGEST_GIVE_WAY_S = 30.0
OVERRULED_S = 60.0  # after the operator has ended a wait, no other is taken for this long
GIVING_WAY = "giving way to another vehicle"
SETTING_OFF_LATER = "waiting for its turn to set off"


class Delays:
    def __init__(self, clock: Callable[[], float]) -> None:
        self._clock = clock
        self._departure_s = -math.inf
        self._give_way_until_s = -math.inf
        self._overruled_until_s = -math.inf

    @property
    def reason(self) -> str:
        """Why the vehicle must keep station now, or an empty string."""
        now_s = self._clock()
        if now_s < self._departure_s:
            return SETTING_OFF_LATER
        if self._overruled_until_s <= now_s < self._give_way_until_s:
            return GIVING_WAY
        return ""

    def set_off_in(self, seconds: float) -> None:
        self._departure_s = self._clock() + seconds

    def give_way(self, seconds: float) -> None:
        """From now, in place of any earlier request."""
        if not math.isnan(seconds):
            self._give_way_until_s = self._clock() + min(seconds, LONGEST_GIVE_WAY_S)

    def overrule(self) -> None:
        self._departure_s = -math.inf
        self._overruled_until_s = self._clock() + OVERRULED_S
