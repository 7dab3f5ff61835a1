"""Recording a rosbag2 MCAP bag that is readable after every message, however the process ends."""

import logging
import os
import struct
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import yaml
from mcap.opcode import Opcode
from mcap.writer import Writer

from sgp_ipp_ros.formats.bags import mcap_file, reader
from sgp_ipp_ros.formats.bags.mcap_file import RECORD_HEAD
from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.files import replacing, write_text

log = logging.getLogger(__name__)

DATA_OPCODES = {Opcode.HEADER, Opcode.SCHEMA, Opcode.CHANNEL, Opcode.MESSAGE, Opcode.METADATA}
# A data-end record and a footer that promise no summary and no checksums.
PLAIN_ENDING = struct.pack("<BQI", 0x0F, 4, 0) + struct.pack("<BQQQI", 0x02, 20, 0, 0, 0) + mcap_file.MAGIC


@dataclass
class _Part:
    """What one file of the bag holds."""

    file: Path
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    first_ns: int = 0
    last_ns: int = 0

    def count(self, topic: str, type_name: str, time_ns: int) -> None:
        self.first_ns = min(self.first_ns, time_ns) if self.counts else time_ns
        self.last_ns = max(self.last_ns, time_ns)
        self.counts[topic, type_name] += 1


class BagWriter:
    """Adds a new file to the folder, so that no earlier recording is overwritten."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._parts = folder, [_sealed(file) for file in reader.parts(folder) if file.suffix == ".mcap"]
        number = len(self._parts)
        while (file := folder / f"bag_{number}.mcap").exists():
            number += 1
        self._parts.append(_Part(file))
        self._stream = file.open("xb")
        self._recorded_bytes = 0
        self._writer = Writer(self._stream, use_chunking=False)
        self._writer.start(profile="ros2", library="sgp_ipp_ros")
        self._writer.add_metadata(mcap_file.LABEL, {"version": str(mcap_file.VERSION)})
        self._channels: dict[str, int] = {}

    def write(self, topic: str, type_name: str, definition: str, time_ns: int, data: bytes) -> None:
        """Record one serialised message. When this returns, killing the process cannot lose it."""
        if topic not in self._channels:
            schema = self._writer.register_schema(type_name, "ros2msg", definition.encode())
            self._channels[topic] = self._writer.register_channel(topic, "cdr", schema, {"offered_qos_profiles": ""})
        self._writer.add_message(self._channels[topic], time_ns, data, time_ns)
        self._stream.flush()
        self._recorded_bytes = self._stream.tell()
        self._parts[-1].count(topic, type_name, time_ns)

    def sync(self) -> None:
        """Make what is recorded safe from a power cut too, and bring metadata.yaml up to date."""
        self._stream.flush()
        os.fsync(self._stream.fileno())
        write_text(self._folder / "metadata.yaml", yaml.safe_dump(self._metadata(), sort_keys=False))

    def close(self) -> None:
        with self._stream:
            self._writer.finish()
            self.sync()

    def abandon(self) -> None:
        """Stop after a failed write. Whatever reached the file of that message is taken back, so it can be retried."""
        file = self._parts[-1].file
        with suppress(OSError):
            self._stream.close()
        with suppress(OSError):
            if self._recorded_bytes:
                os.truncate(file, self._recorded_bytes)
            else:
                file.unlink()

    def _metadata(self) -> dict[str, Any]:
        parts = [part for part in self._parts if part.counts]
        counts = sum((part.counts for part in parts), Counter[tuple[str, str]]())
        topics = [
            {
                "topic_metadata": {
                    "name": topic,
                    "type": type_name,
                    "serialization_format": "cdr",
                    "offered_qos_profiles": "",
                },
                "message_count": count,
            }
            for (topic, type_name), count in counts.items()
        ]
        information = {
            "version": 5,  # Humble's, which Jazzy reads too
            "storage_identifier": "mcap",
            **_extent(parts),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [part.file.name for part in parts],
            "files": [{"path": part.file.name, **_extent([part])} for part in parts],
        }
        return {"rosbag2_bagfile_information": information}


def _extent(parts: list[_Part]) -> dict[str, Any]:
    first_ns = min((part.first_ns for part in parts), default=0)
    return {
        "starting_time": {"nanoseconds_since_epoch": first_ns},
        "duration": {"nanoseconds": max((part.last_ns for part in parts), default=0) - first_ns},
        "message_count": sum(part.counts.total() for part in parts),
    }


def _sealed(file: Path) -> _Part:
    """Count an earlier file, and end it as other readers need if its writer could not."""
    part = _Part(file)
    try:
        for stored in reader.messages(file):
            part.count(stored.topic.name, stored.topic.type_name, stored.time_ns)
    except InputError as error:  # one bad file must not stop the recording for good
        log.warning(f"{file} is left out of the bag's metadata: {error}")
        return _Part(file)
    if part.counts and not mcap_file.is_closed(file):
        with file.open("r+b") as stream:
            end = stream.seek(_end_of_data(stream, file.stat().st_size))
            torn = stream.read()
            if not PLAIN_ENDING.startswith(torn):  # else it is nothing, or an ending for which there was no room
                with replacing(file.with_suffix(".torn")) as scratch:
                    scratch.write_bytes(torn)
            stream.truncate(stream.seek(end))
            stream.write(PLAIN_ENDING)
    return part


def _end_of_data(stream: BinaryIO, size: int) -> int:
    place = len(mcap_file.MAGIC)
    while stream.seek(place) + RECORD_HEAD.size <= size:
        opcode, length = RECORD_HEAD.unpack(stream.read(RECORD_HEAD.size))
        if opcode not in DATA_OPCODES or place + RECORD_HEAD.size + length > size:
            break
        place += RECORD_HEAD.size + length
    return place
