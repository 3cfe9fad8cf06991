"""The section [parameters]: constants, under any names, for a user's scheduler or control."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from mmwtui.scenario.sections import Table
from mmwtui.scenario.units import parse_quantity

PARAMETERS = "parameters"


def _checked(value: Any) -> Any:
    """A list becomes a tuple, so that no run can change what the next one gets."""
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, int | float | str) for item in items):
        raise ValueError("should be a number, text, true or false, or a list of those")
    if not all(math.isfinite(item) for item in items if isinstance(item, float)):
        raise ValueError("should be finite")
    return tuple(value) if items is value else value


class Parameters(Table):
    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Annotated[Any, BeforeValidator(_checked)]] = Field(init=False)

    @model_validator(mode="before")
    @classmethod
    def _with_units(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {key: _quantity(key, value) for key, value in given.items() if value is not None}


def _quantity(key: str, value: Any) -> Any:
    try:
        return parse_quantity(key, value)
    except ValueError as error:
        raise ValueError(f"{key} {error}") from None
