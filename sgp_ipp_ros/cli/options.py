"""Command-line options made from settings, so that each is declared only once."""

import functools
import inspect
import re
from collections.abc import Callable
from typing import Annotated, Any

import typer

from sgp_ipp_ros.support.errors import InputError
from sgp_ipp_ros.support.settings import SettingError, Settings

PANELS = {"LogSettings": "Reading, cleaning and correcting logs"}
UNITS = {"m": "M", "mps": "M/S", "deg": "DEGREES", "s": "SECONDS"}
PLACEHOLDERS = {
    "origin": "LAT,LON",
    "water_level": "M|FILE",
    "min_confidence": "PERCENT",
    "columns": "NAMES",
    "start": "LAT,LON",
    "end": "WHERE",
    "waypoints": "N",
    "seed": "N",
}


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Replace each of the command's arguments that is a group of settings by an option for each of its fields."""
    signature = inspect.signature(command)
    groups = {
        name: parameter.annotation
        for name, parameter in signature.parameters.items()
        if isinstance(parameter.annotation, type) and issubclass(parameter.annotation, Settings)
    }

    @functools.wraps(command)
    def run(**given: Any) -> None:
        try:
            built = {name: _build(kind, given) for name, kind in groups.items()}
        except SettingError as error:
            raise InputError(f"{flag(error.name)} {error.message}" if error.name else error.message) from None
        command(**given, **built)

    own = [parameter for name, parameter in signature.parameters.items() if name not in groups]
    parameters = [
        *own,
        *(
            _option(name, field, PANELS.get(kind.__name__))
            for kind in groups.values()
            for name, field in kind.model_fields.items()
        ),
    ]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def flag(name: str) -> str:
    return "--" + re.sub(f"_({'|'.join(UNITS)})$", "", name).replace("_", "-")


def _build(kind: type[Settings], given: dict[str, Any]) -> Settings:
    return kind(**{name: value for name in kind.model_fields if (value := given.pop(name)) is not None})


def _option(name: str, field: Any, panel: str | None) -> inspect.Parameter:
    """Values stay text, so that the settings alone judge them."""
    is_switch = field.annotation is bool
    default = field.default
    option = typer.Option(
        f"{flag(name)}/--no-{flag(name)[2:]}" if is_switch and default else flag(name),
        help=field.description,
        rich_help_panel=panel,
        metavar=None if is_switch else PLACEHOLDERS.get(name) or UNITS.get(name.rpartition("_")[2], "NAME"),
        show_default=False
        if default is None or is_switch
        else f"{default:g}"
        if isinstance(default, float)
        else str(default),
    )
    annotation = Annotated[bool | None, option] if is_switch else Annotated[str | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
