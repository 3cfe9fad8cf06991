"""Recognising which key a column holds from its heading."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from mmwtui.scenario.readers.table import FULL_WIDTH
from mmwtui.scenario.units import is_unit_for, unit_of

_LONGEST_HEADING = 100


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The headings known for each key. If a file has two of them, the earlier one wins."""

    plain: Mapping[str, Sequence[str]]
    guessed: Mapping[str, Sequence[str]]  # guesses, tried second; * stands for any words
    enough: int  # a row with this many known keys is certainly the header
    ignored: Sequence[str] = ()  # columns that mmwtui exports, and ignores without a note

    @property
    def keys(self) -> list[str]:
        return [*(dict(self.plain) | dict(self.guessed))]


class Heading(NamedTuple):
    key: str
    rank: int
    unit: str  # as written, so it may be unknown
    is_guess: bool


SITES = Vocabulary(
    plain={
        "name": ("name", "site name", "node name", "site", "node", "site id", "id"),
        "kind": ("kind", "type", "node type", "site type", "role"),
        "x": ("x", "easting", "east"),
        "y": ("y", "northing", "north"),
        "lat": ("lat", "latitude"),
        "lon": ("lon", "longitude", "long", "lng"),
        "power_dbm": ("power dbm", "tx power dbm", "transmit power dbm"),
        "noise_figure_db": ("noise figure db", "nf db"),
        "height_m": ("height m",),
        "array": ("array",),
    },
    guessed={
        "name": ("label", "* id", "objectid", "fid", "* no", "* number", "no", "number", "* name"),
        "kind": ("type site", "iab type", "device type", "node role"),
        "x": ("x coord", "x coordinate", "* x"),
        "y": ("y coord", "y coordinate", "* y"),
        "lat": ("* lat", "* latitude", "lat *", "latitude *"),
        "lon": ("* lon", "* longitude", "* long", "* lng", "lon *", "long *", "longitude *"),
        "power_dbm": ("tx power", "transmit power", "max tx power", "ptx"),
        "noise_figure_db": ("noise figure", "nf"),
        "height_m": ("height", "antenna height", "* height", "height agl", "agl", "alt"),
        "array": ("antenna array", "array size"),
        "chains": ("chains", "rf chains", "radio chains"),
        "facing_deg": ("facing", "facing deg"),
        "status": ("status", "status type"),
    },
    enough=4,
    ignored=("noise dbm",),
)
_ENDS = (
    *(("a", "b"), ("tx site", "rx site"), ("tx site name", "rx site name"), ("site 1", "site 2")),
    *(("site a", "site b"), ("site a", "site z"), ("from", "to"), ("source", "target")),
    *(("tx", "rx"), ("node 1", "node 2"), ("node a", "node b"), ("from site", "to site")),
    *(("a end", "b end"), ("a end", "z end"), ("source", "destination"), ("parent", "child")),
    *(("start", "end"), ("name a", "name b"), ("a name", "b name")),
    *(("site 1 name", "site 2 name"), ("from site name", "to site name")),
)
_END_SPELLINGS = {"a": [a for a, _ in _ENDS], "b": [b for _, b in _ENDS]}
LINKS = Vocabulary(
    plain=_END_SPELLINGS
    | {
        "gain_db": ("gain db",),
        "path_loss_db": ("path loss db", "path loss", "pathloss", "loss db"),
        "channel_seed": ("channel seed",),
        "wired_bps": ("wired bps", "wired"),
        "rays": ("rays",),
    },
    guessed={
        "state": ("state", "los", "line of sight", "visibility"),
        "status": ("status", "status type"),
        "medium": ("medium", "link type", "type"),
        "carrier_hz": ("carrier", "carrier frequency", "frequency", "freq", "band"),
    },
    enough=2,
    ignored=(
        *("name", "id", "distance m", "beam gain db", "carries data"),
        *("snr ab db", "snr ba db", "rate ab bps", "rate ba bps"),
        *("mcs ab", "mcs ba", "downlink"),
    ),
)
RAYS = Vocabulary(
    plain=_END_SPELLINGS
    | {"gain_db": ("gain",), "phase_deg": ("phase",), "delay_s": ("delay",)}
    | {f"{angle}_{end}_deg": (f"{angle} {end}",) for angle in ("azimuth", "zenith") for end in "ab"}
    | {f"elevation_{end}_deg": (f"elevation {end}",) for end in "ab"},
    guessed={},
    enough=4,
)
TRACKS = Vocabulary(
    plain={
        "name": (
            "name",
            "node",
            "ue",
            "user",
            "id",
            "node id",
            "user id",
            "person id",
            "vehicle id",
        ),
        "time_s": ("time", "t", "seconds", "timestamp", "timestep time", "datetime"),
        "x": ("x", "easting", "pos x", "person x", "vehicle x"),
        "y": ("y", "northing", "pos y", "person y", "vehicle y"),
        "lat": ("lat", "latitude"),
        "lon": ("lon", "longitude", "lng", "long"),
    },
    guessed={},
    enough=3,
)
BUILDINGS = Vocabulary(
    plain={
        "height_m": ("height", "building height", "bldg height", "render height"),
        "levels": ("building levels", "levels", "num floors", "floors", "storeys", "stories"),
    },
    guessed={},
    enough=1,
)
MCS = Vocabulary(
    plain={
        "snr_db": ("snr", "sinr", "min snr", "min sinr", "snr threshold", "sinr threshold"),
        "mbps": ("mbps", "mbit s", "rate mbps", "rate mbit s", "throughput mbps"),
    },
    guessed={},
    enough=2,
)
PACKETS = Vocabulary(
    plain={
        "time_s": ("time", "t", "seconds", "timestamp", "arrival time", "arrival"),
        "size_bits": ("bits", "bytes", "size", "packet size", "frame size", "length"),
    },
    guessed={
        "time_s": ("frame time relative", "frame time epoch", "* time"),
        "size_bits": ("* bits", "* bytes", "* size", "* length", "len", "* len"),
    },
    enough=2,
)


def heading_words(heading: str) -> str:
    """Split a heading into words: 'site 1' for 'Site1', and 'pole lat' for 'poleLat'."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID$)|(?<=[A-Za-z]{4})(?=[12]$)", " ", heading)
    return _spaced(parted.replace(".", " "))


def _spaced(heading: str) -> str:
    return " ".join(re.sub(r"[_()\[\]/#:*-]", " ", heading.lower()).split())


def key_of(heading: str, vocabulary: Vocabulary) -> str | None:
    return found.key if (found := read_heading(heading, vocabulary)) else None


@lru_cache(maxsize=4096)  # each feature of a map has the same few
def read_heading(heading: str, vocabulary: Vocabulary) -> Heading | None:
    if not 0 < len(heading) <= _LONGEST_HEADING or not re.search(r"[^\W\d]", heading):
        return None
    words = heading_words(heading := heading.translate(FULL_WIDTH))
    for is_guess, spellings in enumerate((vocabulary.plain, vocabulary.guessed)):
        for key in spellings:
            for rank, spelling in enumerate(spellings[key], start=100 * is_guess):
                if (unit := _unit_after(spelling, key, words, heading)) is not None:
                    is_run_together = not is_guess and spelling not in _spaced(heading)
                    rank += 50 * is_run_together
                    return Heading(key, rank, unit, bool(is_guess) or is_run_together)
    return None


def _unit_after(spelling: str, key: str, words: str, heading: str) -> str | None:
    """Return the unit after `spelling`, which may be empty, or None if the words differ."""
    if words.replace(" ", "") == spelling.replace(" ", ""):
        return ""
    if spelling.strip("* ") not in words:
        return None
    pattern = re.escape(spelling).replace(r"\*", ".+?")
    if not (found := re.fullmatch(f"{pattern}(?: (?:in )?(.+))?", words)):
        return None
    unit = found[1] or ""
    is_bracketed = re.fullmatch(rf"{re.escape(spelling)}\s*[(\[].*[)\]]", heading.lower())
    if not unit or is_unit_for(key, unit) or (is_bracketed and unit_of(key)):
        return unit
    return "" if spelling.endswith("*") else None
