"""Settings to and from ROS parameters, which know no null: an empty string stands for it."""

from pathlib import Path
from typing import Any, TypeVar

import yaml

from sgp_ipp_ros.formats.documents import expecting
from sgp_ipp_ros.support.errors import InputError, blaming
from sgp_ipp_ros.support.files import read_text
from sgp_ipp_ros.support.settings import Settings

PARAMETERS = "parameters.yaml"  # within a survey's folder

Kind = TypeVar("Kind", bound=Settings)
Sections = dict[str, dict[str, Any]]
"""Each node's parameters, by its name."""


def read_sections(file: Path) -> Sections:
    with blaming(file):
        try:
            document = yaml.safe_load(read_text(file))
        except yaml.YAMLError as error:
            raise InputError(f"not valid YAML: {' '.join(str(error).split())}") from None
        with expecting("a file of ROS parameters"):
            return {node.rpartition("/")[2]: {**body["ros__parameters"]} for node, body in document.items()}


def settings_of(kind: type[Kind], parameters: dict[str, Any]) -> Kind:
    return kind(**{name: None if value == "" else value for name, value in parameters.items()})


def parameters_of(settings: Settings) -> dict[str, Any]:
    return {name: _plain(value) for name, value in settings}


def _plain(value: Any) -> Any:
    if isinstance(value, bool | int | float):
        return value
    if type(value) is tuple:
        return list(map(str, value)) or ""
    return "" if value is None else str(value)
