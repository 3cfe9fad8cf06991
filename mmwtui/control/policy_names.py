"""Taking apart what a user types: 'MWM,MBP+prices' or 'mine.py:greedy+mine.py:Biased'.

A file's path may hold a comma or a plus, so the files that exist decide between the readings.
"""

import os
import re

_SCHEDULER = re.compile(r"[^/\\:]*|.+:\s*\w+\s*")  # a name, or file.py:name


def split_list(choices: str) -> list[str]:
    """Split at the commas, except those in the path of a file that exists."""
    parts, found = choices.split(","), []
    while parts:
        ends = (end for end in range(len(parts), 1, -1) if _names_files(",".join(parts[:end])))
        end = next(ends, 1)
        found.append(",".join(parts[:end]).strip())
        del parts[:end]
    return [choice for choice in found if choice]


def split_control(choice: str) -> tuple[str, str | None]:
    """'MBP+prices' as 'MBP' and 'prices', and 'MBP+mine.py:Biased' likewise."""
    scheduler, plus, control = (part.strip() for part in choice.rpartition("+"))
    if plus and not _is_like_a_file(control):
        return scheduler, control
    if not _names_a_file(choice):
        readings = [
            (choice[:at].strip(), choice[at + 1 :].strip())
            for at, sign in enumerate(choice)
            if sign == "+" and _SCHEDULER.fullmatch(choice[:at])
        ]
        found = [each for each in readings if _names_a_file(each[1])] or readings
        if found:
            return found[0]
    return choice.strip(), None


def _is_like_a_file(text: str) -> bool:
    return ":" in text or text.lower().endswith(".py")


def _names_files(choice: str) -> bool:
    """Whether each of its commas is in such a path."""
    parts = split_control(choice)
    return all(_names_a_file(part) for part in parts if part and "," in part)


def _names_a_file(choice: str) -> bool:
    path, colon, name = choice.strip().rpartition(":")
    if not colon:
        path, name = name, ""
    # Path's own methods raise for an overlong name, or an unknown user.
    return "," not in name and os.path.isfile(os.path.expanduser(path))  # noqa: PTH111, PTH113
