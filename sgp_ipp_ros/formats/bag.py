"""Reading the samples in the product's own rosbag2 bags, whole or cut short."""

import logging
import struct
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from mcap.exceptions import McapError
from mcap.records import Channel, Message, Metadata, Schema
from mcap.stream_reader import StreamReader

from sgp_ipp_ros.soundings.table import Sample, Soundings
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

VERSION = 1
FOLDER = "bag"  # within a survey's
LABEL = "sgp_ipp_ros"  # of the metadata record that holds the version
SAMPLE_TYPE = "sgp_ipp_ros/msg/Sample"
MAGIC = b"\x89MCAP0\r\n"
MAX_RECORD_BYTES = 256 * 2**20


def read_soundings(path: Path) -> Soundings:
    files = parts(path) if path.is_dir() else [path]
    if not files:
        raise InputError("the folder holds no .mcap file. Name the bag's own folder.")
    found = [message for file in files for message in sample_messages(file)]
    if not found:
        topics = sorted({channel.topic for file in files for _, channel, _ in messages(file)})
        raise InputError(f"the bag holds no {SAMPLE_TYPE}, but {', '.join(topics) or 'nothing'}. Check the logger.")
    for file in files:
        if not is_closed(file):
            log.warning(f"{file} was not closed. All that is intact has been read.")
    return Soundings.of(list(map(sample_of, found)), found[0].quantity)


def samples_so_far(folder: Path) -> list[Any]:
    """The sample messages of a bag that may still be recorded, or not exist yet."""
    return [message for file in parts(folder) for message in sample_messages(file)]


def parts(folder: Path) -> list[Path]:
    """A bag's files in the order of their numbers."""
    return sorted(folder.glob("*.mcap"), key=lambda file: (len(file.name), file.name))


def is_closed(file: Path) -> bool:
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - len(MAGIC), 1))
        return stream.read() == MAGIC


def sample_messages(file: Path) -> Iterator[Any]:
    from rosbags.serde import SerdeError
    from rosbags.typesys import TypesysError

    for schema, _, message in messages(file):
        if schema.name == SAMPLE_TYPE:
            try:
                yield _types(schema.data).deserialize_cdr(message.data, SAMPLE_TYPE)
            except (AssertionError, AttributeError, SerdeError, TypesysError, ValueError, struct.error):
                log.warning(f"{file} holds a damaged sample, which is left out.")


def sample_of(message: Any) -> Sample:
    time_s = message.header.stamp.sec + message.header.stamp.nanosec / 1e9
    return Sample(message.latitude, message.longitude, message.depth, time_s, message.position_sigma)


def messages(file: Path) -> Iterator[tuple[Schema, Channel, Message]]:
    """Every message up to the end of the file or the first damage."""
    schemas, channels = {}, {}
    for record in _records(file):
        if isinstance(record, Schema):
            schemas[record.id] = record
        elif isinstance(record, Channel) and record.schema_id in schemas:
            channels[record.id] = schemas[record.schema_id], record
        elif isinstance(record, Message) and record.channel_id in channels:
            yield *channels[record.channel_id], record
        elif isinstance(record, Metadata) and record.name == LABEL and record.metadata.get("version") != str(VERSION):
            raise InputError(f"the bag has version {record.metadata.get('version')}. Upgrade sgp_ipp_ros to read it.")


class _WholeReads:
    """A stream that ends with an error, where mcap would take half a message for a whole one."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        if not 0 <= size <= MAX_RECORD_BYTES or len(data := self._stream.read(size)) < size:
            raise EOFError
        return data


def _records(file: Path) -> Iterator[Any]:
    with file.open("rb") as stream:
        if not MAGIC.startswith(stream.read(len(MAGIC))):
            raise InputError(f"{file.name} is not an MCAP file. Check its name.")
        try:
            yield from StreamReader(_WholeReads(stream), skip_magic=True).records  # type: ignore[arg-type]
        except (EOFError, McapError, ValueError, struct.error):
            if is_closed(file) and stream.read(len(MAGIC) + 1)[len(MAGIC) :]:
                log.warning(f"{file} is damaged, and has been read only up to the damage.")


@cache
def _types(definition: bytes) -> Any:
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(definition.decode(), SAMPLE_TYPE))
    return store
