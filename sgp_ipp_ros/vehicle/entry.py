"""How far a flight has come, as its journal keeps it."""

from pydantic import BaseModel

from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.lookout import Memory
from sgp_ipp_ros.vehicle.reckoning import Reckoning
from sgp_ipp_ros.vehicle.route import State
from sgp_ipp_ros.vehicle.settings import FlightSettings

JOURNAL = "mission_journal.json"


class Entry(BaseModel):
    state: State = State.WAITING
    detail: str = ""
    started: bool = False
    expected_modes: set[int] = set()
    reckoning: Reckoning | None = None
    shoals: Memory = Memory()
    paused_by_operator: bool = True
    """Such a pause has no time-out."""
    was_lost: bool = False
    """An earlier journal was lost, and the vehicle's place on its route has not been found again."""
    handling: Handling = Handling()
    """As the planner gave it."""
    observed_current_mps: tuple[float, float] | None = None
    """East and north."""
    percent_per_m: float = 0.0
    """The battery's use for each metre through the water, which a restart goes by until it has measured it again."""

    def best_handling(self, settings: FlightSettings) -> Handling:
        """What is observed beats the flight's settings, and those beat the planner's."""
        given = self.handling.overridden_by(settings)
        return given.in_current(self.observed_current_mps or given.current_mps)
