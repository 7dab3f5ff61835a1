"""Settings to and from ROS parameters, which know no null: an empty string stands for it."""

from typing import Any, TypeVar

from sgp_ipp_ros.support.settings import Settings

Kind = TypeVar("Kind", bound=Settings)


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
