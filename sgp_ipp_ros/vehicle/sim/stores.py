"""ArduPilot's end of the mission protocol, as Rover 4.6 and Sub 4.6 show it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from sgp_ipp_ros.vehicle.autopilot import Command, Frame, Item, Store
from sgp_ipp_ros.vehicle.wire import Wire, item_message, item_of, mavlink

ASK_AGAIN_S, GIVE_UP_S = 1.0, 8.0
FENCE_BYTES = 672  # the room for a fence
CIRCLES = (mavlink.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION, mavlink.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION)


@dataclass
class _Upload:
    store: Store
    sender: tuple[int, int]
    wanted: int
    last: int
    heard_s: float
    asked_s: float = 0.0
    items: list[Item] = field(default_factory=list)


class Stores:
    """A mission is written in place, item by item. A fence changes all at once."""

    def __init__(self, wire: Wire, changed: Callable[[Store], None], is_running: Callable[[], bool]) -> None:
        self._wire, self._changed, self._is_running = wire, changed, is_running
        self.items: dict[Store, list[Item]] = {Store.MISSION: [], Store.FENCE: []}
        self.capacity = {Store.MISSION: 655, Store.FENCE: 80}
        self.home = Item(Command.WAYPOINT, Frame.GLOBAL, 0, 0)
        self._upload: _Upload | None = None
        self._time_s = 0.0

    def tick(self, time_s: float) -> None:
        self._time_s, upload = time_s, self._upload
        if upload and time_s - upload.heard_s > GIVE_UP_S:
            self._upload = None
            self._acknowledge(upload.sender, upload.store, mavlink.MAV_MISSION_OPERATION_CANCELLED)
        elif upload and time_s - upload.asked_s > ASK_AGAIN_S:
            self._ask(upload)

    def handle(self, message: Any) -> None:
        sender, store = (message.get_srcSystem(), message.get_srcComponent()), Store(message.mission_type)
        if (result := self._answer(message, sender, store)) is not None:
            self._acknowledge(sender, store, result)

    def _answer(self, message: Any, sender: tuple[int, int], store: Store) -> int | None:
        items, upload = self.items[store], self._upload
        busy = upload is not None and upload.store == store
        match message.get_type():
            case "MISSION_COUNT" if upload and upload.sender != sender:
                return mavlink.MAV_MISSION_DENIED
            case "MISSION_COUNT":
                self._upload = None
                if message.count > self.capacity[store]:
                    return mavlink.MAV_MISSION_NO_SPACE
                if store is Store.MISSION or not message.count:
                    del items[message.count :]
                return self._go_on(_Upload(store, sender, 0, message.count - 1, self._time_s))
            case "MISSION_WRITE_PARTIAL_LIST":
                if store is Store.FENCE or not 0 <= message.start_index <= message.end_index <= len(items):
                    return mavlink.MAV_MISSION_ERROR
                return self._go_on(_Upload(store, sender, message.start_index, message.end_index, self._time_s))
            case "MISSION_ITEM_INT":
                return self._take(upload, message) if upload and busy else mavlink.MAV_MISSION_ERROR
            case "MISSION_REQUEST_LIST" | "MISSION_REQUEST_INT" if busy:
                return mavlink.MAV_MISSION_DENIED
            case "MISSION_REQUEST_LIST":
                self._wire.send(mavlink.MAVLink_mission_count_message(*sender, len(items), store))
            case "MISSION_REQUEST_INT" if message.seq >= len(items):
                return mavlink.MAV_MISSION_INVALID_SEQUENCE
            case "MISSION_REQUEST_INT":
                item = self.home if (store, message.seq) == (Store.MISSION, 0) else items[message.seq]
                self._wire.send(item_message(sender, store, message.seq, item))
            case "MISSION_CLEAR_ALL" if store is Store.MISSION and self._is_running():
                return mavlink.MAV_MISSION_ERROR
            case "MISSION_CLEAR_ALL":
                items.clear()
                self._changed(store)
                return mavlink.MAV_MISSION_ACCEPTED
        return None

    def _take(self, upload: _Upload, message: Any) -> int | None:
        if message.seq != upload.wanted:
            return mavlink.MAV_MISSION_INVALID_SEQUENCE
        if math.isnan(message.param1 + message.param2 + message.param3):
            self._upload = None
            return mavlink.MAV_MISSION_INVALID_PARAM1
        item = item_of(message)
        if upload.store is Store.MISSION:
            kept = item._replace(param1=int(item.param1)) if item.command == Command.WAYPOINT else item
            self.items[Store.MISSION][message.seq : message.seq + 1] = [kept]
        upload.items.append(item)
        upload.wanted, upload.heard_s = upload.wanted + 1, self._time_s
        return self._go_on(upload)

    def _go_on(self, upload: _Upload) -> int | None:
        if upload.wanted <= upload.last:
            self._upload = upload
            self._ask(upload)
            return None
        self._upload = None
        if upload.store is Store.FENCE:
            if _fence_bytes(upload.items) > FENCE_BYTES:
                return mavlink.MAV_MISSION_ERROR
            self.items[Store.FENCE] = upload.items
        self._changed(upload.store)
        return mavlink.MAV_MISSION_ACCEPTED

    def _ask(self, upload: _Upload) -> None:
        upload.asked_s = self._time_s
        self._wire.send(mavlink.MAVLink_mission_request_message(*upload.sender, upload.wanted, upload.store))

    def _acknowledge(self, sender: tuple[int, int], store: Store, result: int) -> None:
        self._wire.send(mavlink.MAVLink_mission_ack_message(*sender, result, store))


def _fence_bytes(items: list[Item]) -> int:
    """A header takes 4 bytes, a circle 13, a vertex 8, and each polygon 2 more."""
    total = 4.0
    for item in items:
        if item.command in CIRCLES:
            total += 13
        else:
            total += 8 + 2 / max(item.param1, 1)  # param1 is the polygon's number of vertices
    return round(total)
