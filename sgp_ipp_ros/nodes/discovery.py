"""Subscribing to topics whose type and QoS are known only once a driver publishes them."""

import logging
import re
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from sgp_ipp_ros.nodes.base import STREAM, SurveyNode
from sgp_ipp_ros.support.errors import InputError

log = logging.getLogger(__name__)

NESTED_TYPE = re.compile(r"^\s*(?:(\w+)/)?([A-Z]\w*)[\s\[]", re.MULTILINE)

Tap = Callable[[str, str, bytes], None]
"""Is given each message's topic, type and bytes, before anything else is done with it."""


class Discovery:
    def __init__(self, node: SurveyNode, tap: Tap = lambda topic, type_name, data: None) -> None:
        self._node, self._tap = node, tap
        self.awaited: dict[str, list[Callable[[Any], None]]] = {}
        node.every(0.25, self._look)

    def follow(self, topic: str | None, *callbacks: Callable[[Any], None]) -> None:
        if topic:
            self.awaited.setdefault(self._node.resolve_topic_name(topic), []).extend(callbacks)

    def _look(self) -> None:
        for topic in list(self.awaited):
            if publishers := self._node.get_publishers_info_by_topic(topic):
                self._subscribe(topic, publishers[0].topic_type, _matching([one.qos_profile for one in publishers]))

    def _subscribe(self, topic: str, type_name: str, qos: QoSProfile) -> None:
        callbacks = self.awaited.pop(topic)
        try:
            kind = message_type(type_name)
        except InputError as error:
            log.error(f"{topic}: {error}")
            return

        def receive(data: bytes) -> None:
            self._tap(topic, type_name, data)
            message = deserialize_message(data, kind) if callbacks else None
            for callback in callbacks:
                callback(message)

        self._node.listen(kind, topic, receive, qos, raw=True)


def message_type(type_name: str) -> Any:
    module, _, name = type_name.rpartition("/")
    try:
        return getattr(import_module(module.replace("/", ".")), name)
    except (AttributeError, ImportError):
        raise InputError(f"the type {type_name} is not installed. Source its workspace and launch again.") from None


def _matching(offers: list[QoSProfile]) -> QoSProfile:
    """The most that every publisher offers. Asking for more would get nothing."""
    reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
    latched = all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers)
    return QoSProfile(
        depth=STREAM.depth,
        reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
        durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
    )


@cache
def definition_of(type_name: str) -> str:
    """The text of a message and of all that it nests, as a bag stores it."""
    package, _, name = type_name.split("/")
    texts, unread = dict[str, str](), [(package, name)]
    while unread:
        package, name = unread.pop(0)
        if f"{package}/{name}" not in texts:
            text = Path(get_package_share_directory(package), "msg", f"{name}.msg").read_text(encoding="utf-8")
            texts[f"{package}/{name}"] = text
            unread += [(nested[1] or package, nested[2]) for nested in NESTED_TYPE.finditer(text)]
    return "".join(
        f"\n{'=' * 80}\nMSG: {name}\n{text}" if index else text for index, (name, text) in enumerate(texts.items())
    )
