"""How far a flight has come, as its journal keeps it."""

from pydantic import BaseModel

from sgp_ipp_ros.vehicle.battery import BatteryMemory
from sgp_ipp_ros.vehicle.handling import Handling
from sgp_ipp_ros.vehicle.lookout import Memory
from sgp_ipp_ros.vehicle.reckoning import Reckoning
from sgp_ipp_ros.vehicle.route import State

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
    battery: BatteryMemory = BatteryMemory()
