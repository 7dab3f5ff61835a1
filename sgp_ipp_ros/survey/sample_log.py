"""One vehicle's samples, as the planner hears them and as the bag holds them."""

import struct
import threading
from collections import OrderedDict, deque
from itertools import islice
from pathlib import Path

from sgp_ipp_ros.formats.bags import samples
from sgp_ipp_ros.formats.bags.follower import SampleFollower
from sgp_ipp_ros.soundings.table import DEPTH, Sample, Soundings

PIECE_ROWS = 4096  # the most that is read from the bag at a time
# Of the samples last read from the bag. A sample is recorded before it is published, and may wait in a queue of 2,000.
REMEMBERED_ROWS = 4096
KEY = struct.Struct("4d")  # a sample's place, value and time, as bytes, since NaN does not equal itself


class SampleLog:
    """The bag is the store. Memory holds only what is not in it, as while the disk is full.

    One thread may call `hear`, another `news`, and any `whole`.
    """

    def __init__(self, bag: Path) -> None:
        self._bag = bag
        self._follower = SampleFollower(bag)
        self._lock = threading.Lock()
        self._quantity = DEPTH
        self._heard = deque[Sample]()  # and not yet looked for in the bag
        self._awaited: dict[bytes, Sample] = {}  # being looked for
        self._unrecorded: dict[bytes, Sample] = {}  # not found, and given as news
        self._last_read = OrderedDict[bytes, None]()
        self.heard_count = 0

    def hear(self, sample: Sample, quantity: str) -> None:
        self._heard.append(sample)
        self._quantity = quantity
        self.heard_count += 1

    def news(self) -> Soundings:
        """The samples that it has not yet given. A backlog in the bag, as after a restart, comes in pieces."""
        with self._lock:
            self._await_heard()
            fresh = self._read_piece()
            if len(fresh) < PIECE_ROWS:  # so the bag has been read to its end
                fresh += self._awaited.values()
                self._unrecorded |= self._awaited
                self._awaited = {}
        return Soundings.of(fresh, self._quantity)

    def whole(self) -> Soundings:
        """Every sample. This reads the whole bag."""
        with self._lock:
            self._await_heard()
            in_memory = self._unrecorded | self._awaited
        recorded, quantity = samples.recorded(self._bag)
        unique = {_key(sample): sample for sample in recorded} | in_memory
        return Soundings.of(list(unique.values()), quantity if recorded else self._quantity)

    def _await_heard(self) -> None:
        while self._heard:
            sample = self._heard.popleft()
            key = _key(sample)
            if key not in self._last_read and key not in self._unrecorded:
                self._awaited[key] = sample

    def _read_piece(self) -> list[Sample]:
        unseen = (sample for sample in self._follower.new_samples() if self._is_unseen(sample))
        fresh = list(islice(unseen, PIECE_ROWS))
        self._quantity = self._follower.quantity or self._quantity
        return fresh

    def _is_unseen(self, recorded: Sample) -> bool:
        """Note that the bag holds this sample. Returns whether it is still to be given as news."""
        key = _key(recorded)
        was_given = key in self._last_read or key in self._unrecorded
        self._awaited.pop(key, None)
        self._unrecorded.pop(key, None)
        self._last_read[key] = None
        if len(self._last_read) > REMEMBERED_ROWS:
            self._last_read.popitem(last=False)
        return not was_given


def _key(sample: Sample) -> bytes:
    return KEY.pack(sample.lat_deg, sample.lon_deg, sample.depth_m, sample.time_s)
