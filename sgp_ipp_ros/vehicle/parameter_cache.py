"""The autopilot's parameters, fetched a little at a time. ArduPilot never answers for a name that it lacks."""

import math
from contextlib import suppress

from sgp_ipp_ros.vehicle.autopilot import Autopilot, LinkError

RETRY_S = 0.4  # between requests for a parameter that has not come
TRIES = 12  # after which it counts as absent
REREAD_S = 5.0  # between readings of them all, which show what the operator has changed
LONGEST_ROUND_S = 1.0  # on a link where each request waits for its answer


class ParameterCache:
    """`get` only notes what is wanted. `refresh` fetches it, and is called until `is_complete`."""

    def __init__(self, autopilot: Autopilot) -> None:
        self._autopilot = autopilot
        self._values = autopilot.telemetry.parameters
        self._requests: dict[str, int] = {}  # how often each wanted name has been asked for
        self._asked_s = -math.inf

    def get(self, name: str) -> float | None:
        """The value, or None if the autopilot lacks the parameter or has not answered yet."""
        self._requests.setdefault(name, 0)
        return self._values.get(name)

    def is_absent(self, name: str) -> bool:
        return self.get(name) is None and self._requests[name] >= TRIES

    @property
    def is_complete(self) -> bool:
        """Whether every wanted parameter has come or counts as absent."""
        return not self._awaited()

    def refresh(self, may_wait: bool = True) -> None:
        """Ask for what is due. Unless `may_wait`, only on a link that can ask without waiting for the answer."""
        awaited = self._awaited()
        started_s = self._autopilot.now()
        period_s = RETRY_S if awaited else REREAD_S
        if started_s - self._asked_s < period_s:
            return
        ask_without_waiting = getattr(self._autopilot, "ask_for_parameter", None)
        if ask_without_waiting is None and not may_wait:
            return
        ask = ask_without_waiting or self._fetch
        for name in sorted(awaited or self._requests, key=self._requests.__getitem__):
            self._requests[name] += 1
            ask(name)
            if self._autopilot.now() - started_s > LONGEST_ROUND_S:
                break
        self._asked_s = self._autopilot.now()

    def _awaited(self) -> list[str]:
        return [name for name, count in self._requests.items() if name not in self._values and count < TRIES]

    def _fetch(self, name: str) -> None:
        with suppress(LinkError):
            self._values[name] = self._autopilot.parameter(name)
