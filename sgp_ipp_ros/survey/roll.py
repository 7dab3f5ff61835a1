"""Which vehicles can no longer be counted on."""

from collections.abc import Callable, Sequence

from sgp_ipp_ros.survey.entry import Member, Reports
from sgp_ipp_ros.vehicle.route import Progress, State

AT_WORK = (State.READY, State.LOADING, State.FLYING)
TAKING_S = 30.0  # a vehicle that stands ready for so long without taking its route has refused it


class Roll:
    def __init__(self, patience_s: float, clock: Callable[[], float]) -> None:
        self._patience_s, self._clock, self._well_s = patience_s, clock, dict[int, float]()
        self._offered_s: dict[tuple[int, int], float] = {}  # by vehicle and route number

    def missing(self, progresses: Sequence[Progress | None]) -> set[int]:
        """Those that have been silent or stopped for too long while another was at work."""
        now_s, found = self._clock(), set()
        is_anyone_at_work = any(progress and progress.state in AT_WORK for progress in progresses)
        for index, progress in enumerate(progresses):
            if index not in self._well_s or not is_anyone_at_work or (progress and progress.state in AT_WORK):
                self._well_s[index] = now_s
            if now_s - self._well_s[index] > self._patience_s:
                found.add(index)
        return found

    def refusing(self, members: Sequence[Member], reports: Reports) -> set[int]:
        """Those that have stood ready for too long without taking the route that they were sent."""
        now_s = self._clock()
        waiting = [
            (index, member.wanted.number)
            for index, (member, report) in enumerate(zip(members, reports, strict=True))
            if member.wanted and not member.out and report and _stands_without(report, member.wanted.number)
        ]
        self._offered_s = {key: self._offered_s.get(key, now_s) for key in waiting}
        return {index for (index, _), since_s in self._offered_s.items() if now_s - since_s > TAKING_S}


def _stands_without(report: Progress, number: int) -> bool:
    return report.state is State.READY and report.route < number
