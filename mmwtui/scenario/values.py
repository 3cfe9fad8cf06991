"""The types of single values in a scenario, each with the spellings that it accepts."""

import os
import re
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints

from mmwtui.scenario import limits

KINDS = ("bs", "rn", "ue")
_SYNONYMS = {
    "base-station": "bs",
    "basestation": "bs",
    "gnb": "bs",
    "relay": "rn",
    "relay-node": "rn",
    "user": "ue",
    "user-equipment": "ue",
    "phone": "ue",
    "pop": "bs",  # Terragraph's kinds
    "dn": "rn",
    "cn": "ue",
    "distribution-node": "rn",
    "client-node": "ue",
    "client": "ue",
    "customer": "ue",
    "cpe": "ue",
    "gateway": "bs",
    "donor": "bs",  # IAB's
    "iab-donor": "bs",
    "iab": "rn",
    "iab-node": "rn",
    "iab-mt": "rn",
    "iab-du": "rn",
    "mt": "rn",
    "du": "rn",
    "line-of-sight": "los",
    "non-line-of-sight": "nlos",
    "logarithmic": "log",
}


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


def normalise_word(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    word = re.sub(r"[\s_]+", "-", value.strip().lower())
    return _SYNONYMS.get(word, word)


def coerce_text(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def normalise_name(value: Any) -> Any:
    value = coerce_text(value)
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
    """Read "none" as no limit. TOML has no null, and `--set` must be able to lift a limit."""
    return None if isinstance(value, str) and normalise_word(value) == "none" else value


def _one_or_many(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _bare_list(value: Any) -> Any:
    """Accept [Gate,Mill], since the shell strips the quotes from a list given to `--set`."""
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        return value[1:-1].split(",")
    return value


AnyCase = BeforeValidator(normalise_word)
Number = Annotated[float, Field(allow_inf_nan=False), BeforeValidator(_not_boolean)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_not_boolean)]
_ChainCount = Annotated[Count, Field(ge=1, le=limits.MAX_NODES)]
Chains = Annotated[_ChainCount | None, BeforeValidator(_no_limit)]
RateCap = Annotated[Annotated[Number, Field(ge=1e-3, le=100)] | None, BeforeValidator(_no_limit)]
Seed = Annotated[Count, Field(lt=2**63)]
_NameText = Annotated[str, StringConstraints(min_length=1, max_length=limits.MAX_NAME_LENGTH)]
Name = Annotated[_NameText, BeforeValidator(normalise_name)]
Names = Annotated[tuple[Name, ...], Field(min_length=1), BeforeValidator(_one_or_many)]
NameList = Annotated[Names, BeforeValidator(_bare_list)]
LinkEnds = Annotated[tuple[Name, Name], BeforeValidator(_two_names)]
Kind = Annotated[Literal["bs", "rn", "ue"], AnyCase]
Arrivals = Annotated[Literal["fluid", "poisson"], AnyCase]
Coordinate = Annotated[Number, Field(ge=-limits.MAX_COORDINATE_M, le=limits.MAX_COORDINATE_M)]
Length = Annotated[Number, Field(ge=0, le=1e6)]
SpreadDb = Annotated[Number, Field(ge=0, le=50)]
LossDb = Annotated[Number, Field(ge=0, le=limits.MAX_LOSS_DB)]
Angle = Annotated[Number, Field(ge=-720, le=720)]
Zenith = Annotated[Number, Field(ge=0, le=180)]
RateBps = Annotated[Number, Field(ge=1e-3, le=1e15)]
PacketBits = Annotated[Number, Field(ge=1, le=1e12)]
_Side = Annotated[Count, Field(ge=1, le=limits.MAX_ARRAY_SIDE)]
ArrayShape = Annotated[tuple[_Side, _Side], BeforeValidator(_array_shape)]
