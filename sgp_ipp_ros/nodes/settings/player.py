"""What to play from a bag, and how the logger must listen to it."""

from pathlib import Path
from typing import Any, NamedTuple

from pydantic import Field

from sgp_ipp_ros.formats.bags import log
from sgp_ipp_ros.formats.bags.stored import Topic
from sgp_ipp_ros.formats.bags.topics import Choice, Contents
from sgp_ipp_ros.formats.settings import TopicSettings
from sgp_ipp_ros.nodes.parameters import PARAMETERS, Sections, read_sections
from sgp_ipp_ros.nodes.settings.common import AreaFile, File
from sgp_ipp_ros.soundings.settings import ConfidenceSettings
from sgp_ipp_ros.support.errors import blaming


class Script(NamedTuple):
    bag: Path
    topics: dict[str, Topic]
    choice: Choice
    is_verbatim: bool
    """A survey's own bag is played as it is. Any other may be of ROS 1 or of types that are not installed, so its
    positions and readings are played as standard messages."""
    logger: dict[str, Any]


class PlayerSettings(TopicSettings, ConfidenceSettings, AreaFile):
    bag: File
    """The bag to replay: a folder or a file, of ROS 2 or ROS 1."""
    speedup: float = Field(default=100.0, gt=0)
    """The bag's seconds in a real one, as far as the logger can keep up."""

    def implied(self) -> Sections:
        return {"logger": self.script().logger}

    def script(self) -> Script:
        with blaming(self.bag):
            contents = Contents(bag := log.located(self.bag))
            if contents.has_samples and (bag.parent / PARAMETERS).exists() and not self.names_topics:
                return _as_recorded(bag, contents)
            choice = contents.choose(self)
        topics = {name: contents.topics[name] for name in (choice.position, choice.sensor, choice.depth) if name}
        logger = {"position_topic": choice.position, "sensor_topic": choice.sensor, "depth_topic": choice.depth or ""}
        reading = {"sensor_field": "pose.position.x", "quantity": self.quantity, "stamps": "header"}
        return Script(bag, topics, choice, False, logger | reading)


def _as_recorded(bag: Path, contents: Contents) -> Script:
    """With the logger's settings of that day, and its topics in whatever namespace they had."""
    logger = {
        k: v for k, v in read_sections(bag.parent / PARAMETERS)["logger"].items() if k not in ("output", "record")
    }
    topics = dict[str, Topic]()
    for setting, wanted in logger.items():
        if setting.endswith("_topic") and wanted:
            found = [name for name in contents.topics if name.endswith(f"/{wanted.lstrip('/')}")]
            logger[setting] = min(found, key=len, default=wanted)
            topics |= {name: contents.topics[name] for name in found if name == logger[setting]}
    return Script(bag, topics, Choice(logger["position_topic"], logger["sensor_topic"], None, None, True), True, logger)
