"""What every kind of bag holds."""

import struct
from functools import cache
from typing import IO, Any, NamedTuple

from sgp_ipp_ros.formats.packing import ZSTD_MAGIC, unpacked

MAX_RECORD_BYTES = 2**30


class Topic(NamedTuple):
    name: str
    type_name: str
    definition: str = ""
    is_ros1: bool = False


class Stored(NamedTuple):
    topic: Topic
    time_ns: int
    data: bytes

    @property
    def plain_data(self) -> bytes:
        """rosbag2 can pack each message by itself."""
        return unpacked(self.data, "zstd") if self.data.startswith(ZSTD_MAGIC) else self.data

    def decoded(self) -> Any | None:
        """None if it is damaged, or of a type that the bag does not define."""
        from rosbags.serde import SerdeError

        data = self.plain_data
        for store in typestores(self.topic):
            try:
                return (store.deserialize_ros1 if self.topic.is_ros1 else store.deserialize_cdr)(
                    data, self.topic.type_name
                )
            except (AssertionError, IndexError, KeyError, MemoryError, SerdeError, ValueError, struct.error):
                continue
        return None


class CutShortError(Exception):
    """The file ends, or is damaged, here. All before it has been given."""


def exactly(stream: IO[bytes], size: int) -> bytes:
    if size > MAX_RECORD_BYTES or len(data := stream.read(size)) < size:
        raise CutShortError
    return data


@cache
def typestores(topic: Topic) -> list[Any]:
    """The bag's own definition or, since Humble's SQLite holds none, the standard ones."""
    from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore

    if topic.definition:
        try:
            (store := get_typestore(Stores.EMPTY)).register(get_types_from_msg(topic.definition, topic.type_name))
            return [store]
        except (AssertionError, KeyError, RecursionError, SyntaxError, TypesysError):
            pass
    return [store for store in _standard_stores() if topic.type_name in store.types and not topic.is_ros1]


@cache
def _standard_stores() -> list[Any]:
    from rosbags.typesys import Stores, get_typestore

    return [get_typestore(Stores.ROS2_JAZZY), get_typestore(Stores.ROS2_HUMBLE)]
