"""rosbag2's SQLite storage."""

import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from sgp_ipp_ros.formats.bags.stored import CutShortError, Stored, Topic
from sgp_ipp_ros.support.errors import InputError

MAGIC = b"SQLite format 3\0"
HEADER = struct.Struct(">16sH10xI")  # the page size, and the number of pages
MAX_MISSING_BYTES = 2**36


def messages(file: Path) -> Iterator[Stored]:
    with file.open("rb") as stream:
        header = stream.read(HEADER.size)
    if len(header) < HEADER.size or not header.startswith(MAGIC):
        raise InputError(f"{file.name} is not an SQLite file. Check its name.")
    _, page_bytes, pages = HEADER.unpack(header)
    missing = (65_536 if page_bytes == 1 else page_bytes) * pages - file.stat().st_size
    journals = [found for end in ("-wal", "-journal") if (found := file.with_name(file.name + end)).exists()]
    if missing <= 0 and not journals:
        yield from _rows(f"{file.resolve().as_uri()}?immutable=1")
        return
    # SQLite opens no short file and replays a journal in place, so it gets a copy, with the lost pages blank.
    with tempfile.TemporaryDirectory() as folder:
        copy, *_ = [Path(shutil.copyfile(part, Path(folder, part.name))) for part in (file, *journals)]
        with copy.open("ab") as padded:
            padded.truncate(copy.stat().st_size + min(max(missing, 0), MAX_MISSING_BYTES))
        yield from _rows(copy.as_uri())
    if missing > 0:
        raise CutShortError


def _rows(uri: str) -> Iterator[Stored]:
    try:
        with closing(sqlite3.connect(uri, uri=True)) as database:
            tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
            if not {"topics", "messages"} <= tables:
                raise InputError("the SQLite file is no bag. Check its name.")
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions WHERE encoding = 'ros2msg'"
            definitions = dict(database.execute(query)) if "message_definitions" in tables else {}
            listed = database.execute("SELECT id, name, type FROM topics")
            topics = {key: Topic(name, kind, definitions.get(kind, "")) for key, name, kind in listed}
            for key, time_ns, data in database.execute("SELECT topic_id, timestamp, data FROM messages NOT INDEXED"):
                if key in topics and isinstance(data, bytes):
                    yield Stored(topics[key], time_ns, data)
    except sqlite3.Error:
        raise CutShortError from None
