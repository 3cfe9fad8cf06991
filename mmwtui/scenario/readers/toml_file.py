"""Reading TOML, and finding the line on which a value stands."""

import re
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.faults import Place, describe_place
from mmwtui.scenario.readers.decoding import read_text
from mmwtui.scenario.readers.source import Source

_HEADER = re.compile(r"\s*\[(\[?)\s*([\w-]+)\s*\]")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*[=.]""")
_SYNTAX_ADVICE = (
    ("\u00a0", "Replace the no-break space with a plain one."),
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[^\W\d]", "Put text in double quotes."),
    (r"=\s*[-\d.]+\s*[A-Za-z]{1,6}\s*$", "Leave the unit out; the key names it."),
)


def plain_key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def read_toml(path: Path) -> Source:
    """Its keys come in lower case."""
    text = read_text(path)
    return Source(_parse(text, path), partial(_locate, text))


def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        return _with_plain_keys(tomllib.loads(text), path)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_advice(text, error)}") from None


def _with_plain_keys(value: Any, path: Path) -> Any:
    if isinstance(value, list):
        return [_with_plain_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    table: dict[str, Any] = {}
    for key, item in value.items():
        if plain_key(key) in table:
            raise InputError(f"{path}: the key {key!r} is spelt in two ways. Keep one.")
        table[plain_key(key)] = _with_plain_keys(item, path)
    return table


def _advice(text: str, error: Exception) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    for pattern, advice in _SYNTAX_ADVICE:
        if re.search(pattern, line):
            return advice
    return "Write each setting once, as key = value."


def _locate(text: str, place: Place) -> str:
    """'line 12, [[node]] 3, x'; without the line where it cannot be told."""
    lines: dict[Place, int] = {}
    counts: dict[str, int] = {}
    table: Place = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line):
            name = plain_key(header[2])
            counts[name] = counts.get(name, -1) + 1
            table = (name, counts[name]) if header[1] else (name,)
            lines.setdefault(table, number)
            lines.setdefault((name,), number)
        elif key := _KEY.match(line):
            lines.setdefault((*table, plain_key(key[1])), number)
    for length in range(len(place), 0, -1):
        if place[:length] in lines:
            return f"line {lines[place[:length]]}, {describe_place(place)}"
    return describe_place(place)
