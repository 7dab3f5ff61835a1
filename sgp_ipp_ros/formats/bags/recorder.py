"""Recording that outlasts a full disk."""

import errno
import logging
import shutil
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sgp_ipp_ros.formats.bags.writer import BagWriter
from sgp_ipp_ros.support.errors import InputError, blaming

log = logging.getLogger(__name__)

BACKLOG = 300_000  # messages: some hours of a survey, in 100 MiB at most
ROOM_BYTES = 2**20  # the least free space for which a new file is begun
NO_ROOM = (errno.ENOSPC, errno.EDQUOT)  # the only errors that the recorder waits out at its start


class Record(NamedTuple):
    topic: str
    type_name: str
    definition: str
    time_ns: int
    data: bytes


class BagRecorder:
    """While the disk refuses, `trouble` says why and messages wait in memory. They go into a new file later."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._backlog, self.trouble = folder, deque[Record](maxlen=BACKLOG), ""
        self._writer: BagWriter | None = None
        with blaming(folder):
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                if error.errno not in NO_ROOM:
                    raise
        self.sync()

    def record(self, record: Record) -> None:
        self._backlog.append(record)
        try:
            self._drain()
        except OSError as error:
            self._fail(error)

    def sync(self) -> None:
        """Call this every few seconds."""
        try:
            if self._writer is None:
                self._folder.mkdir(parents=True, exist_ok=True)
                if shutil.disk_usage(self._folder).free < ROOM_BYTES:
                    raise InputError("the disk is full")
                self._writer = BagWriter(self._folder)
            self._drain()
            self._writer.sync()
            self.trouble = ""
        except (InputError, OSError) as error:
            self._fail(error)

    def close(self) -> None:
        self.sync()
        if self._writer:
            with suppress(InputError, OSError):
                self._writer.close()
        if self._backlog:
            log.error(f"{len(self._backlog):,} messages could not be recorded.")

    def _drain(self) -> None:
        while self._writer and self._backlog:
            self._writer.write(*self._backlog[0])
            self._backlog.popleft()

    def _fail(self, error: Exception) -> None:
        # The file may end in half a record, so nothing more is added to it.
        if self._writer:
            self._writer.abandon()
        self._writer = None
        cause = getattr(error, "strerror", None) or error
        if len(self._backlog) == BACKLOG:
            consequence = "Messages are being lost."
        else:
            consequence = "Messages wait in memory, and a restart would lose them."
        self.trouble = f"the bag cannot be written ({cause}). Free some space. {consequence}"
