"""Parsing the number in a cell: with either decimal mark, with a unit, or as an angle."""

import math
import re
from collections.abc import Iterable
from datetime import UTC, datetime

from mmwtui.scenario.readers.table import FULL_WIDTH, Cell
from mmwtui.scenario.units import is_unit_for, to_key_unit

DEGREE_LIMITS = {"lat": 90, "lon": 180}
_HEMISPHERES = {"lat": ("N", "S"), "lon": ("E", "W")}
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_COULD_BE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"(.*\d)\s*([^\d\s.,]+)")
_ANGLE = re.compile(
    r"""([NSEW]?)\s*([+-]?)(\d+(?:[.,]\d+)?)
    (?:[°ºd:\s-]+(\d+(?:[.,]\d+)?)(?:['′’m:\s-]+(\d+(?:[.,]\d+)?))?)?[°º'′’"″”\s]*([NSEW]?)""",
    re.VERBOSE | re.IGNORECASE,
)
_CLOCK = re.compile(r"(?:(\d{1,4}):)??(\d{1,4}):(\d\d):(\d\d(?:\.\d{1,9})?)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_LONGEST_NUMBER = 60
A_DATE_S = 1e8  # later times are dates, so they count from the first


def decimal_marks(cells: Iterable[tuple[str, Cell]], default: str) -> set[str]:
    """Return the decimal marks of the unambiguous numbers among these (key, cell) pairs."""
    marks: set[str] = set()
    for key, cell in cells:
        if isinstance(cell, str) and not _could_be_grouped(cell, key):
            marks.update(re.findall(r"[.,](?=\d+(?:[eE][+-]?\d+)?$)", cell[:_LONGEST_NUMBER]))
    return marks or {default}


def parse_number(cell: Cell, key: str, unit: str, marks: set[str]) -> float:
    """Parse a cell into the key's own unit, or raise ValueError. `unit` is the column's."""
    if len(str(cell)) > _LONGEST_NUMBER:
        raise ValueError(f"{str(cell)[:20]!r}... is too long to be a number.")
    value = (
        _parsed(cell, key, unit, marks) if isinstance(cell, str) else to_key_unit(key, cell, unit)
    )
    if not math.isfinite(value):
        raise ValueError(f"{cell!r} is not a finite number.")
    if abs(value) > (limit := DEGREE_LIMITS.get(key, math.inf)):
        raise ValueError(
            f"{cell!r} is not within ±{limit} degrees. "
            "Check that the columns are not swapped; positions in metres go under x and y."
        )
    return value


def parse_seconds(cell: Cell, unit: str, marks: set[str]) -> float:
    """From a number, a time on a clock such as 00:01:30, or a date and time."""
    if isinstance(cell, str) and (clock := _CLOCK.fullmatch(cell)):
        parts = zip(clock.groups("0"), (86_400, 3_600, 60, 1), strict=True)
        return sum(float(part) * seconds for part, seconds in parts)
    if isinstance(cell, str) and _DATE.match(cell):
        moment = datetime.fromisoformat(cell)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if cell == "":
        raise ValueError("it is missing. Every row needs one.")
    return parse_number(cell, "time_s", unit, marks)


def _parsed(cell: str, key: str, unit: str, marks: set[str]) -> float:
    digits = cell.translate(FULL_WIDTH).replace("−", "-").removeprefix("'").removesuffix("°")
    if (own := _WITH_UNIT.fullmatch(digits)) and is_unit_for(key, own[2]):
        digits, unit = own[1], own[2]
    if key in DEGREE_LIMITS and (angle := _ANGLE.fullmatch(digits)) and any(angle.group(1, 4, 6)):
        return _degrees(angle, key)
    if _could_be_grouped(digits, key) and marks != {digits[-4]}:
        whole, fraction = digits[:-4], digits[-3:]
        raise ValueError(
            f"{cell!r} could mean {whole}.{fraction} or {whole}{fraction}. "
            "Use one decimal mark throughout, and no thousands separators."
        )
    digits = _ungrouped(digits).replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(digits):
        example = "-33.8688 or 33°52'08\"S" if key in DEGREE_LIMITS else "12.5"
        raise ValueError(f"{cell!r} is not a number. Write one such as {example}.")
    return to_key_unit(key, float(digits), unit)


def _degrees(angle: re.Match[str], key: str) -> float:
    before, sign, *parts, after = angle.groups()
    hemisphere = (before + after).upper()
    if hemisphere not in ("", *_HEMISPHERES[key]) or (hemisphere and sign == "-"):
        north, south = _HEMISPHERES[key]
        raise ValueError(f"{angle[0]!r} should have one of {north}, {south} or a minus sign.")
    numbers = [float(part.replace(",", ".")) for part in parts if part]
    if max(numbers[1:], default=0) > 60 or not all(n.is_integer() for n in numbers[:-1]):
        raise ValueError(f"{angle[0]!r} is not degrees, minutes and seconds.")
    degrees = sum(number / 60**place for place, number in enumerate(numbers))
    return -degrees if sign == "-" or hemisphere in ("S", "W") else degrees


def _could_be_grouped(cell: str, key: str) -> bool:
    return key not in DEGREE_LIMITS and bool(_COULD_BE_GROUPED.fullmatch(cell))


def _ungrouped(digits: str) -> str:
    """Remove thousands separators where they are unambiguous, as in 1,234.5 or 1 234."""
    grouped = re.fullmatch(r"[+-]?\d{1,3}([.,'’\s])\d{3}(\1\d{3})*((?!\1)[.,]\d+)?", digits)
    if grouped and (grouped[2] or grouped[3] or grouped[1] not in ".,"):
        return digits.replace(grouped[1], "")
    return digits
