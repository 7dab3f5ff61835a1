"""The base of every group of settings: one declaration serves Python, YAML, ROS parameters and the command line."""

from collections.abc import Collection
from typing import Any

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError

from sgp_ipp_ros.support.errors import InputError


class SettingError(InputError):
    """One named setting is wrong."""

    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(f"{name}: {message}" if name else message)
        self.message, self.name = message, name


class Settings(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise self._explain(error.errors()[0]) from None

    @classmethod
    def _explain(cls, fault: Any) -> SettingError:
        name = str(fault["loc"][0]) if fault["loc"] else ""
        if fault["type"] == "extra_forbidden":
            return SettingError(f"there is no such setting. Choose from {', '.join(cls.model_fields)}.", name)
        if fault["type"] == "missing":
            return SettingError("this setting has no default. Give it a value.", name)
        message = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
        return SettingError(f"{message}, not {fault['input']!r}." if name else message, name)


def one_of(names: Collection[str]) -> AfterValidator:
    """Restrict a setting to the keys of a table."""

    def check(name: str) -> str:
        if name not in names:
            raise ValueError(f"should be one of {', '.join(names)}")
        return name

    return AfterValidator(check)
