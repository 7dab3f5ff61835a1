"""MCAP, read from the front, so that a file without its index gives all that it holds, even of a torn chunk."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Metadata, Schema

from sgp_ipp_ros.formats.bags.stored import MAX_RECORD_BYTES, CutShortError, Stored, Topic, exactly
from sgp_ipp_ros.formats.packing import unpacked
from sgp_ipp_ros.support import progress
from sgp_ipp_ros.support.errors import InputError

VERSION = 1
LABEL = "sgp_ipp_ros"  # of the metadata record that holds the version of the product's own bags
MAGIC = b"\x89MCAP0\r\n"
RECORD_HEAD, MESSAGE_HEAD, CHUNK_HEAD = struct.Struct("<BQ"), struct.Struct("<H4xQ8x"), struct.Struct("<28xI")


def messages(file: Path) -> Iterator[Stored]:
    schemas, topics = dict[int, Schema](), dict[int, Topic]()
    with file.open("rb") as stream:
        head = stream.read(len(MAGIC))
        if head and not any(head):  # a power cut can leave a new file as zeros
            raise CutShortError
        if not MAGIC.startswith(head):
            raise InputError(f"{file.name} is not an MCAP file. Check its name.")
        try:
            for count, (opcode, body) in enumerate(_records(stream, in_chunk=False)):
                if opcode == Opcode.MESSAGE:
                    channel_id, time_ns = MESSAGE_HEAD.unpack_from(body)
                    if channel_id in topics:
                        yield Stored(topics[channel_id], time_ns, body[MESSAGE_HEAD.size :])
                    if count % 5000 == 0:
                        progress.advance(f"reading {file.name}", stream.tell() / file.stat().st_size)
                else:
                    _note(opcode, ReadDataStream(io.BytesIO(body)), schemas, topics)
        except InputError:
            raise
        except (McapError, ValueError, struct.error):
            raise CutShortError from None


def is_closed(file: Path) -> bool:
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - len(MAGIC), 1))
        return stream.read() == MAGIC


def _note(opcode: int, body: ReadDataStream, schemas: dict[int, Schema], topics: dict[int, Topic]) -> None:
    if opcode == Opcode.SCHEMA:
        schema = Schema.read(body)
        schemas[schema.id] = schema
    elif opcode == Opcode.CHANNEL and (channel := Channel.read(body)).schema_id in schemas:
        schema = schemas[channel.schema_id]
        is_ros1, definition = channel.message_encoding == "ros1", schema.data.decode(errors="replace")
        type_name = schema.name.replace("/", "/msg/") if schema.name.count("/") == 1 else schema.name
        topics[channel.id] = Topic(channel.topic, type_name, definition if "msg" in schema.encoding else "", is_ros1)
    elif opcode == Opcode.METADATA and (label := Metadata.read(body)).name == LABEL:
        version = label.metadata.get("version")
        if version != str(VERSION):
            raise InputError(f"the bag has version {version}. Upgrade sgp_ipp_ros to read it.")


def _records(stream: IO[bytes], in_chunk: bool) -> Iterator[tuple[int, bytes]]:
    while (head := stream.read(RECORD_HEAD.size)) or not in_chunk:
        opcode, size = RECORD_HEAD.unpack(head)
        if opcode in (Opcode.DATA_END, Opcode.FOOTER):
            return
        if opcode == 0:  # a power cut can leave zeros
            raise CutShortError
        if opcode == Opcode.CHUNK and not in_chunk:
            chunk = io.BytesIO(stream.read(min(size, MAX_RECORD_BYTES)))
            method = exactly(chunk, *CHUNK_HEAD.unpack(chunk.read(CHUNK_HEAD.size))).decode()
            yield from _records(io.BytesIO(unpacked(chunk.read()[8:], method)), in_chunk=True)
        else:
            yield opcode, exactly(stream, size)
