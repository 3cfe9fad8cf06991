"""The types of single values in a scenario, each with the spellings that it accepts."""

import os
import re
import unicodedata
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from mmwtui.scenario import limits

KINDS = ("bs", "rn", "ue")
TDD_LETTERS = "DUFS"  # downlink, uplink, flexible and special
MCS_TABLES = "nr-64qam", "nr-256qam", "terragraph"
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
    "downlink": "down",
    "uplink": "up",
    "maxmin": "max-min",
    "freespace": "free-space",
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


def _rows_of(*columns: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        rows = value if isinstance(value, list | tuple) else [None]
        if not all(isinstance(row, list | tuple) and len(row) == len(columns) for row in rows):
            raise ValueError(f"should be a list of [{', '.join(columns)}]")
        return value

    return BeforeValidator(check)


def _in_time_order(noun: str) -> AfterValidator:
    def check(rows: tuple[tuple[float, ...], ...]) -> Any:
        for number, (before, after) in enumerate(pairwise(rows), start=2):
            if after[0] < before[0]:
                raise ValueError(
                    f"its times should rise, but run backward at {noun} {number}, from "
                    f"{before[0]:g} s to {after[0]:g} s"
                )
        return rows

    return AfterValidator(check)


def _array_shape(value: Any) -> Any:
    shape = re.split(r"\s*[xX×]\s*", value.strip()) if isinstance(value, str) else value
    if not isinstance(shape, list | tuple) or len(shape) != 2:
        raise ValueError('should be rows and columns, as in [8, 8] or "8x8"')
    return shape


def _two_names(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError('should be the two ends of a link, as in ["BS1", "UE1"]')
    return value


def _corners(value: Any) -> Any:
    if not isinstance(value, list | tuple) or not all(
        isinstance(corner, list | tuple) and len(corner) == 2 for corner in value
    ):
        raise ValueError("should be a list of corners, as in [[0, 0], [20, 0], [20, 10]]")
    return value


def _enough_corners(corners: tuple[tuple[float, float], ...]) -> Any:
    """The first corner may be repeated at the end, as in GeoJSON."""
    if len(set(corners)) < 3:
        raise ValueError("has too few corners: it needs three or more that differ")
    return corners[:-1] if corners[0] == corners[-1] else corners


def _no_limit(value: Any) -> Any:
    """Read "none" as no limit. TOML has no null, and `--set` must be able to lift a limit."""
    return None if isinstance(value, str) and normalise_word(value) == "none" else value


def _tdd_pattern(value: Any) -> Any:
    if _no_limit(value) is None:
        return None
    letters = re.sub(r"[\s,_-]", "", value).upper() if isinstance(value, str) else ""
    if not 0 < len(letters) <= limits.MAX_TDD_LETTERS:
        raise ValueError(
            f'should be 1 to {limits.MAX_TDD_LETTERS} letters, as in "DDDSU", or "none"'
        )
    if other := letters.strip(TDD_LETTERS)[:1]:
        raise ValueError(
            f"has the letter {other!r}, but a pattern has only D (downlink), U (uplink), "
            "F (flexible) and S (special)"
        )
    return letters


def mcs_name(value: Any) -> str | None:
    """The built-in table that this text names, or "none"."""
    word = str(value).strip().lower().replace("_", "").replace("-", "").replace(" ", "")
    return next((name for name in (*MCS_TABLES, "none") if name.replace("-", "") == word), None)


def _mcs_table(value: Any) -> Any:
    """A name, or rows of an SNR in dB and Mbit/s. A file has been read into those by now."""
    if value is None or mcs_name(value):
        return _no_limit(mcs_name(value))
    try:
        rows = tuple((float(snr_db), float(mbps)) for snr_db, mbps in value)
    except (TypeError, ValueError):
        raise ValueError("should be a table's name, a file, or a list of [snr, mbps]") from None
    if not any(mbps > 0 for _, mbps in rows):
        raise ValueError("is an empty table: no row has a rate above 0")
    if len(rows) > limits.MAX_MCS_ROWS:
        raise ValueError(f"has more rows than the limit of {limits.MAX_MCS_ROWS}")
    if not all(abs(snr_db) <= 100 and (1e-6 <= mbps <= 1e7 or not mbps) for snr_db, mbps in rows):
        raise ValueError("should have SNRs within ±100 dB, and rates of 0 or 1e-6 to 1e7 Mbit/s")
    return rows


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
TddPattern = Annotated[str | None, BeforeValidator(_tdd_pattern)]
McsTable = Annotated[str | tuple[tuple[float, float], ...] | None, BeforeValidator(_mcs_table)]
Seed = Annotated[Count, Field(lt=2**63)]
_NameText = Annotated[str, StringConstraints(min_length=1, max_length=limits.MAX_NAME_LENGTH)]
Name = Annotated[_NameText, BeforeValidator(normalise_name)]
Names = Annotated[tuple[Name, ...], Field(min_length=1), BeforeValidator(_one_or_many)]
NameList = Annotated[Names, BeforeValidator(_bare_list)]
LinkEnds = Annotated[tuple[Name, Name], BeforeValidator(_two_names)]
Kind = Annotated[Literal["bs", "rn", "ue"], AnyCase]
Arrivals = Annotated[Literal["fluid", "poisson", "periodic", "video"], AnyCase]
Coordinate = Annotated[Number, Field(ge=-limits.MAX_COORDINATE_M, le=limits.MAX_COORDINATE_M)]
_Corners = Annotated[tuple[tuple[Coordinate, Coordinate], ...], BeforeValidator(_corners)]
Outline = Annotated[_Corners, AfterValidator(_enough_corners)]
Seconds = Annotated[Number, Field(ge=0, le=1e9)]
Period = Annotated[Number, Field(ge=1e-9, le=1e9)]
Waypoints = Annotated[
    tuple[tuple[Seconds, Coordinate, Coordinate], ...],
    Field(min_length=1),
    _rows_of("seconds", "x", "y"),
    _in_time_order("point"),
]
RoofHeight = Annotated[Number, Field(gt=0, le=1000)]
Length = Annotated[Number, Field(ge=0, le=1e6)]
SpreadDb = Annotated[Number, Field(ge=0, le=50)]
LossDb = Annotated[Number, Field(ge=0, le=limits.MAX_LOSS_DB)]
Angle = Annotated[Number, Field(ge=-720, le=720)]
Zenith = Annotated[Number, Field(ge=0, le=180)]
RateBps = Annotated[Number, Field(ge=1e-3, le=1e15)]
PacketBits = Annotated[Number, Field(ge=1, le=1e12)]
PacketTrace = Annotated[
    tuple[tuple[Seconds, PacketBits], ...],
    Field(min_length=1),
    _rows_of("seconds", "bits"),
    _in_time_order("packet"),
]
Deadline = Annotated[Period | None, BeforeValidator(_no_limit)]
_Side = Annotated[Count, Field(ge=1, le=limits.MAX_ARRAY_SIDE)]
ArrayShape = Annotated[tuple[_Side, _Side], BeforeValidator(_array_shape)]
