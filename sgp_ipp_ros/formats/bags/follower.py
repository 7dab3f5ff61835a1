"""Reading the samples of the logger's bag as it grows, each byte once."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from mcap.data_stream import ReadDataStream
from mcap.exceptions import McapError
from mcap.opcode import Opcode
from mcap.records import Channel, Schema

from sgp_ipp_ros.formats.bags import reader, samples
from sgp_ipp_ros.formats.bags.mcap_file import MAGIC, MESSAGE_HEAD, RECORD_HEAD
from sgp_ipp_ros.formats.bags.stored import Stored, Topic
from sgp_ipp_ros.soundings.table import Sample

ENDINGS = (Opcode.DATA_END, Opcode.FOOTER, 0)  # a power cut can leave zeros


@dataclass
class _Bookmark:
    """How far one file has been read, and what it has said of its samples' topic."""

    offset: int = len(MAGIC)
    size: int = 0
    """Of the file, when it was last read to its end."""
    has_messages: bool = False
    """Until it has, a full disk may make the logger delete the file and begin it again."""
    definitions: dict[int, str] = field(default_factory=dict)
    topics: dict[int, Topic] = field(default_factory=dict)


class SampleFollower:
    """Follows MCAP files without chunks, as the logger writes them. The bag need not exist yet."""

    def __init__(self, bag: Path) -> None:
        self._bag = bag
        self._bookmarks: dict[Path, _Bookmark] = {}
        self.quantity = ""
        """That of the last sample read."""

    def new_samples(self) -> Iterator[Sample]:
        """Those after the last one given. The caller may stop at any sample, and go on with a later call."""
        for file in reader.parts(self._bag):
            if file.suffix != ".mcap":
                continue
            bookmark = self._bookmarks.get(file)
            if bookmark is None or not bookmark.has_messages:
                bookmark = _Bookmark()
                self._bookmarks[file] = bookmark
            # What follows damage is left, as it is by the reader of whole bags.
            with suppress(McapError, OSError, ValueError, struct.error):
                for stored in _new_messages(file, bookmark):
                    message = stored.decoded()
                    if message:
                        self.quantity = samples.quantity_of(message)
                        yield samples.sample_of(message)


def _new_messages(file: Path, bookmark: _Bookmark) -> Iterator[Stored]:
    for opcode, body in _new_records(file, bookmark):
        if opcode == Opcode.MESSAGE:
            bookmark.has_messages = True
            channel_id, time_ns = MESSAGE_HEAD.unpack_from(body)
            if channel_id in bookmark.topics:
                yield Stored(bookmark.topics[channel_id], time_ns, body[MESSAGE_HEAD.size :])
        elif opcode == Opcode.SCHEMA:
            schema = Schema.read(ReadDataStream(io.BytesIO(body)))
            if schema.name == samples.TYPE:
                bookmark.definitions[schema.id] = schema.data.decode(errors="replace")
        elif opcode == Opcode.CHANNEL:
            channel = Channel.read(ReadDataStream(io.BytesIO(body)))
            if channel.schema_id in bookmark.definitions:
                definition = bookmark.definitions[channel.schema_id]
                bookmark.topics[channel.id] = Topic(channel.topic, samples.TYPE, definition)


def _new_records(file: Path, bookmark: _Bookmark) -> Iterator[tuple[int, bytes]]:
    """Whole records only. One that is still being written is left for the next call."""
    size = file.stat().st_size
    if size == bookmark.size:
        return
    with file.open("rb") as stream:
        stream.seek(bookmark.offset)
        while bookmark.offset + RECORD_HEAD.size <= size:
            opcode, length = RECORD_HEAD.unpack(stream.read(RECORD_HEAD.size))
            end = bookmark.offset + RECORD_HEAD.size + length
            if opcode in ENDINGS or end > size:
                break
            bookmark.offset = end
            yield opcode, stream.read(length)
    bookmark.size = size
