"""The types of single values in a scenario, each with the spellings that it accepts."""

import re
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from mmwtui.scenario.limits import (
    MAX_ARRAY_SIDE,
    MAX_COORDINATE_M,
    MAX_LOSS_DB,
    MAX_NAME_LENGTH,
    MAX_NODES,
)

_SYNONYMS = {
    "base-station": "bs",
    "basestation": "bs",
    "gnb": "bs",
    "relay": "rn",
    "relay-node": "rn",
    "user": "ue",
    "user-equipment": "ue",
    "phone": "ue",
    "logarithmic": "log",
}


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def _word(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    word = re.sub(r"[\s_]+", "-", value.strip().lower())
    return _SYNONYMS.get(word, word)


def _name(value: Any) -> Any:
    if isinstance(value, int) and not isinstance(value, bool):
        return str(value)
    return unicodedata.normalize("NFC", value.strip()) if isinstance(value, str) else value


def _array_shape(value: Any) -> Any:
    shape = re.split(r"\s*[xX×]\s*", value.strip()) if isinstance(value, str) else value
    if not isinstance(shape, list | tuple) or len(shape) != 2:
        raise ValueError('should be rows and columns, as in [8, 8] or "8x8"')
    return shape


def _two_names(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError('should be the two ends of a link, as in ["BS1", "UE1"]')
    return value


def _no_limit(value: Any) -> Any:
    """TOML has no null, and `--set` must be able to lift a preset's limit."""
    return None if isinstance(value, str) and _word(value) == "none" else value


def _one_or_many(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


AnyCase = BeforeValidator(_word)
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_not_boolean)]
Chains = Annotated[Annotated[Count, Field(ge=1, le=MAX_NODES)] | None, BeforeValidator(_no_limit)]
RateCap = Annotated[Annotated[Number, Field(ge=1e-3, le=100)] | None, BeforeValidator(_no_limit)]
Seed = Annotated[Count, Field(lt=2**63)]
Name = Annotated[
    str, StringConstraints(min_length=1, max_length=MAX_NAME_LENGTH), BeforeValidator(_name)
]
Names = Annotated[tuple[Name, ...], Field(min_length=1), BeforeValidator(_one_or_many)]
LinkEnds = Annotated[tuple[Name, Name], BeforeValidator(_two_names)]
Kind = Annotated[Literal["bs", "rn", "ue"], AnyCase]
Arrivals = Annotated[Literal["fluid", "poisson"], AnyCase]
Coordinate = Annotated[Number, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]
Length = Annotated[Number, Field(ge=0, le=1e6)]
Height = Annotated[Number, Field(gt=1, le=1000)]
PowerDbm = Annotated[Number, Field(ge=-100, le=100)]
SpreadDb = Annotated[Number, Field(ge=0, le=50)]
LossDb = Annotated[Number, Field(ge=0, le=MAX_LOSS_DB)]
RateBps = Annotated[Number, Field(ge=1e-3, le=1e15)]
PacketBits = Annotated[Number, Field(ge=1, le=1e12)]
_Side = Annotated[Count, Field(ge=1, le=MAX_ARRAY_SIDE)]
ArrayShape = Annotated[tuple[_Side, _Side], BeforeValidator(_array_shape)]
