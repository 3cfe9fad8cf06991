"""The errors that reach a user as a message, without a traceback."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from mmwtui.common.text import name_list

LINE_BREAK = "\n  "  # between the errors in one message


class InputError(ValueError):
    """The user's input cannot be used. The message names the cause and says how to fix it."""


class SolverError(RuntimeError):
    """A solver could not give the answer that it promises."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest valid choice, or else lists the choices."""
    by_fold = {choice.casefold(): choice for choice in choices}
    # Names that differ in their numbers look alike, but are different things.
    numbers = _numbers(word)
    alike = [name for name in by_fold if not numbers or _numbers(name) in (numbers, [])]
    nearest = get_close_matches(word.casefold(), alike, n=1)
    if nearest:
        return f"Did you mean {by_fold[nearest[0]]!r}?"
    return f"Choose from {name_list(by_fold.values(), most=20)}."


def _numbers(name: str) -> list[str]:
    return [digits.lstrip("0") for digits in re.findall(r"\d+", name)]
