"""Numba's pages-long messages, cut down to the user's line and the cause."""

import re

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_PLACE = re.compile(r'File "(.*)", line (\d+)|Raised from (.*) \((\d+)\)')
_NOT_A_CAUSE = "Failed in nopython mode", "During:", "Pass "
_LONGEST_CAUSE = 200


def is_from_numba(error: BaseException) -> bool:
    return type(error).__module__.startswith("numba.")


def numba_error_in_short(message: str, file: str) -> tuple[list[int], str]:
    """The innermost line of this file that the message names, if any, and its first cause."""
    message, name = _COLOUR.sub("", message), file.replace("\\", "/").rpartition("/")[2]
    places = (filter(None, found) for found in _PLACE.findall(message))
    lines = [int(line) for path, line in places if path.endswith(name)]
    rows = (row.strip() for row in message.splitlines())
    causes = [row for row in rows if row and not row.startswith(_NOT_A_CAUSE)] or [""]
    cause = re.split(r" for '\$|, defined at | Raised from | of type view", causes[0])[0]
    if call := next((row for row in causes[1:2] if row.startswith(">>> ")), ""):
        cause = f"it has no {call.removeprefix('>>> ')}"
    if cause.startswith("it has no setitem(readonly"):
        cause = "that array is read-only, so change a copy"
    return lines[:1], f"Numba cannot compile this: {cause[:_LONGEST_CAUSE].rstrip('.')}."
