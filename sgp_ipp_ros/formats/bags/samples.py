"""The product's own Sample messages."""

from pathlib import Path
from typing import Any

from sgp_ipp_ros.formats.bags import drivers, reader
from sgp_ipp_ros.soundings.table import DEPTH, Sample

TYPE = "sgp_ipp_ros/msg/Sample"
FOLDER = "bag"  # within a survey's
FIELDS = {
    "lat_deg": "latitude",
    "lon_deg": "longitude",
    "depth_m": "depth",
    "position_sigma_m": "position_sigma",
    "sensor_depth_m": "sensor_depth",
    "roll_deg": "roll",
    "pitch_deg": "pitch",
    "heading_deg": "heading",
}


def sample_of(message: Any) -> Sample:
    return Sample(
        time_s=drivers.stamp_of(message) or 0.0, **{ours: getattr(message, its) for ours, its in FIELDS.items()}
    )


def quantity_of(message: Any) -> str:
    return message.quantity if message.quantity.isidentifier() else DEPTH


def recorded(path: Path, warn: bool = False) -> tuple[list[Sample], str]:
    """The samples and their quantity, of a bag that may still be recorded, or not exist yet."""
    samples, quantity = [], DEPTH
    for stored in reader.messages(path, warn):
        if stored.topic.type_name == TYPE and (message := stored.decoded()):
            samples.append(sample_of(message))
            quantity = quantity_of(message)
    return samples, quantity
