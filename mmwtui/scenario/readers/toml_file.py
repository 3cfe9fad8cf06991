"""Reading TOML, and finding the line on which a value stands."""

import re
import tomllib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_NESTING
from mmwtui.scenario.readers.bounded_reading import TOO_DEEP, read_bytes
from mmwtui.scenario.readers.decoding import decode
from mmwtui.scenario.validation_errors import KeyPath, describe_place

TomlFile = tuple[dict[str, Any], Callable[[KeyPath], str]]

_HEADER = re.compile(r"\s*\[(\[?)\s*([\w-]+)\s*\]")
_KEY = re.compile(r"""\s*["']?([\w-]+)["']?\s*[=.]""")
# Strings and comments, which may be cut short; and the signs that nest.
_TOKEN = re.compile(
    r"""\"\"\"(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|\'\'\'(?:[^']++|'(?!''))*+'{0,5}"""
    r"""|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+|[\[\]{}.=,\n]""",
    re.DOTALL,
)
_SYNTAX_ADVICE = (
    ("\u00a0", "Replace the no-break space with a plain one."),
    (r"[“”‘’]", 'Use straight quotes (").'),
    (r"=\s*-?\d+,\d", "Write decimals with a point."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[^\W\d]", "Put text in double quotes."),
    (r"=\s*[-\d.]+\s*[A-Za-z]{1,6}\s*$", 'Leave the unit out, or quote both: "400MHz".'),
)


def normalise_key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def read_toml(path: Path) -> TomlFile:
    text, _ = decode(read_bytes(path), path)
    return load_toml(text, path)


def load_toml(text: str, path: Path) -> TomlFile:
    """Return the data, with lower-case keys, and a function that says where a key stands."""
    try:
        data = parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_advice(text, error)}") from None
    return normalise_keys(data, path), partial(_locate, cache(partial(_lines_of, text)))


def parse_toml(text: str) -> dict[str, Any]:
    """Check the nesting first, because tomllib's time grows with its square."""
    depth = dots = 0
    for token in _TOKEN.finditer(text):
        symbol = token[0]
        depth += (symbol in "[{") - (symbol in "]}")
        dots = 0 if symbol in "=,\n" else dots + (symbol == ".")
        if max(depth, dots) > MAX_NESTING:
            what = "brackets" if depth > dots else "a dotted key"
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"line {line}: {what} {TOO_DEEP}.")
    return tomllib.loads(text)


def normalise_keys(value: Any, path: Path) -> Any:
    if isinstance(value, list):
        return [normalise_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    table: dict[str, Any] = {}
    for key, item in value.items():
        if normalise_key(key) in table:
            raise InputError(f"{path}: the key {key!r} is spelt in two ways. Keep one.")
        table[normalise_key(key)] = normalise_keys(item, path)
    return table


def _advice(text: str, error: Exception) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    for pattern, advice in _SYNTAX_ADVICE:
        if re.search(pattern, line[:300]):
            return advice
    return "Write each setting once, as key = value."


def _lines_of(text: str) -> dict[KeyPath, int]:
    lines: dict[KeyPath, int] = {}
    counts: dict[str, int] = {}
    table: KeyPath = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.match(line):
            name = normalise_key(header[2])
            counts[name] = counts.get(name, -1) + 1
            table = (name, counts[name]) if header[1] else (name,)
            lines.setdefault(table, number)
            lines.setdefault((name,), number)
        elif key := _KEY.match(line):
            lines.setdefault((*table, normalise_key(key[1])), number)
    return lines


def _locate(lines_of: Callable[[], dict[KeyPath, int]], place: KeyPath) -> str:
    lines = lines_of()
    for length in range(len(place), 0, -1):
        if place[:length] in lines:
            return f"line {lines[place[:length]]}, {describe_place(place)}"
    return describe_place(place)
