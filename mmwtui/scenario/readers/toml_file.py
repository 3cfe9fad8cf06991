"""Reading TOML, and finding the line on which a value stands."""

import re
import tomllib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.faults import Place, describe_place
from mmwtui.scenario.limits import MAX_NESTING
from mmwtui.scenario.readers.containers import TOO_DEEP, read_bytes
from mmwtui.scenario.readers.decoding import decoded

TomlFile = tuple[dict[str, Any], Callable[[Place], str]]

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


def plain_key(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def read_toml(path: Path) -> TomlFile:
    text, _ = decoded(read_bytes(path), path)
    return toml_in(text, path)


def toml_in(text: str, path: Path) -> TomlFile:
    """Return the data, with lower-case keys, and a function that says where a key stands."""
    try:
        data = parse_toml(text)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}. {_advice(text, error)}") from None
    return with_plain_keys(data, path), partial(_locate, cache(partial(_lines_of, text)))


def parse_toml(text: str) -> dict[str, Any]:
    """Check the nesting first, because tomllib's time grows with its square."""
    depth = dots = 0
    for token in _TOKEN.finditer(text):
        sign = token[0]
        depth += (sign in "[{") - (sign in "]}")
        dots = 0 if sign in "=,\n" else dots + (sign == ".")
        if max(depth, dots) > MAX_NESTING:
            what = "brackets" if depth > dots else "a dotted key"
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(f"line {line}: {what} {TOO_DEEP}.")
    return tomllib.loads(text)


def with_plain_keys(value: Any, path: Path) -> Any:
    if isinstance(value, list):
        return [with_plain_keys(item, path) for item in value]
    if not isinstance(value, dict):
        return value
    table: dict[str, Any] = {}
    for key, item in value.items():
        if plain_key(key) in table:
            raise InputError(f"{path}: the key {key!r} is spelt in two ways. Keep one.")
        table[plain_key(key)] = with_plain_keys(item, path)
    return table


def _advice(text: str, error: Exception) -> str:
    number = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    for pattern, advice in _SYNTAX_ADVICE:
        if re.search(pattern, line[:300]):
            return advice
    return "Write each setting once, as key = value."


def _lines_of(text: str) -> dict[Place, int]:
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
    return lines


def _locate(lines_of: Callable[[], dict[Place, int]], place: Place) -> str:
    lines = lines_of()
    for length in range(len(place), 0, -1):
        if place[:length] in lines:
            return f"line {lines[place[:length]]}, {describe_place(place)}"
    return describe_place(place)
