"""ns-2's movement files. A node sets out at a command's time, and stops when it arrives."""

import math
import re
from pathlib import Path

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_COORDINATE_M
from mmwtui.scenario.readers.tracks import Fix, TrackFile

_COMMAND = re.compile(
    r"""(?:\$ns_?\s+at\s+(\S+)\s+")?\s*\$node_\((\d{1,6})\)\s+(setdest|set\s+[XYZ]_)\s([^"#;]*)"""
)
_Command = tuple[float, str, list[float], str]  # its time, its word, its numbers and its line


def is_ns2(content: bytes) -> bool:
    return b"$node_(" in content.replace(b"\0", b"")


def read_ns2(text: str, path: Path) -> TrackFile:
    commands: dict[int, list[_Command]] = {}
    for number, line in enumerate(map(str.strip, text.splitlines()), start=1):
        if "$node_" not in line or line.startswith("#"):
            continue
        try:
            if not (found := _COMMAND.match(line)):
                raise ValueError
            word, numbers = found[3].split()[-1], list(map(float, found[4].split()))
            time_s = float(found[1]) if found[1] else -1.0  # first positions may come last
            is_whole = len(numbers) == (3 if word == "setdest" else 1)
            if not (is_whole and all(abs(each) <= MAX_COORDINATE_M for each in (time_s, *numbers))):
                raise ValueError
        except ValueError:
            raise InputError(
                f"{path}, line {number}: should be like `$node_(0) set X_ 5`, or `$ns_ at 2.0 "
                '"$node_(0) setdest X Y SPEED"`.'
            ) from None
        commands.setdefault(int(found[2]), []).append((time_s, word, numbers, f"line {number}"))
    return TrackFile({node: _fixes(node, commands[node], path) for node in sorted(commands)})


def _fixes(node: int, commands: list[_Command], path: Path) -> list[Fix]:
    if not {"X_", "Y_"} <= {word for time_s, word, *_ in commands if time_s <= 0}:
        raise InputError(f"{path}: node {node} has no first position. Set its X_ and Y_.")
    fixes = [Fix(0.0, 0.0, 0.0, "")]
    for time_s, word, numbers, line in sorted(commands, key=lambda command: command[0]):
        here = _stop_at(max(time_s, 0.0), fixes)._replace(place=line)
        if word == "setdest" and (speed := numbers[2]) > 0:
            arrival_s = here.time_s + math.dist(here[1:3], numbers[:2]) / speed
            fixes.append(Fix(arrival_s, numbers[0], numbers[1], line))
        elif word in ("X_", "Y_"):
            moved = here._replace(x=numbers[0]) if word == "X_" else here._replace(y=numbers[0])
            fixes = [*fixes, moved] if time_s > 0 else [moved]
    return fixes


def _stop_at(time_s: float, fixes: list[Fix]) -> Fix:
    """Ends the track at this time, on its last leg or after it."""
    last = fixes[-1]
    if last.time_s > time_s:
        start = fixes[-2]
        part = (time_s - start.time_s) / (last.time_s - start.time_s)
        x, y = (a + part * (b - a) for a, b in zip(start[1:3], last[1:3], strict=True))
        fixes[-1] = Fix(time_s, x, y, last.place)
    elif last.time_s < time_s:
        fixes.append(last._replace(time_s=time_s))
    return fixes[-1]
