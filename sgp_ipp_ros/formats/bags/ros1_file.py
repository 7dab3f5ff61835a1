"""ROS 1 bags, read from the front, so that one that was never indexed needs no reindexing."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from sgp_ipp_ros.formats.bags.stored import MAX_RECORD_BYTES, CutShortError, Stored, Topic, exactly
from sgp_ipp_ros.formats.packing import unpacked
from sgp_ipp_ros.support.errors import InputError

MAGIC = b"#ROSBAG V2.0\n"
MESSAGE, BAG_HEADER, CHUNK, CONNECTION = b"\x02", b"\x03", b"\x05", b"\x07"

Fields = dict[bytes, bytes]


def messages(file: Path) -> Iterator[Stored]:
    topics, is_whole = dict[bytes, Topic](), False
    with file.open("rb") as stream:
        if stream.read(len(MAGIC)) != MAGIC:
            raise InputError(f"{file.name} is not a ROS 1 bag of version 2. Check its name.")
        try:
            for fields, data in _records(stream, in_chunk=False):
                if fields[b"op"] == MESSAGE and fields[b"conn"] in topics:
                    seconds, nanoseconds = struct.unpack("<II", fields[b"time"])
                    yield Stored(topics[fields[b"conn"]], seconds * 10**9 + nanoseconds, data)
                elif fields[b"op"] == CONNECTION:
                    topics[fields[b"conn"]] = _topic(fields[b"topic"].decode(), _fields(data))
                elif fields[b"op"] == BAG_HEADER:
                    is_whole = 0 < int.from_bytes(fields[b"index_pos"], "little") <= file.stat().st_size
        except (KeyError, UnicodeDecodeError, struct.error):
            raise CutShortError from None
    if not is_whole:
        raise CutShortError


def _topic(name: str, connection: Fields) -> Topic:
    type_name = connection[b"type"].decode().replace("/", "/msg/")
    return Topic(f"/{name.lstrip('/')}", type_name, connection[b"message_definition"].decode(errors="replace"), True)


def _records(stream: IO[bytes], in_chunk: bool) -> Iterator[tuple[Fields, bytes]]:
    while head := stream.read(4):
        fields = _fields(exactly(stream, *struct.unpack("<I", head)))
        (size,) = struct.unpack("<I", stream.read(4))
        if fields[b"op"] == CHUNK and not in_chunk:
            # The size of the chunk that was being written is still 0.
            chunk = stream.read(min(size or MAX_RECORD_BYTES, MAX_RECORD_BYTES))
            yield from _records(io.BytesIO(unpacked(chunk, fields[b"compression"].decode())), in_chunk=True)
        else:
            yield fields, exactly(stream, size)


def _fields(header: bytes) -> Fields:
    stream, fields = io.BytesIO(header), {}
    while head := stream.read(4):
        name, _, fields[name] = exactly(stream, *struct.unpack("<I", head)).partition(b"=")
    return fields
