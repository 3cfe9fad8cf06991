"""The errors that reach a user as a message, without a traceback."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

from mmwtui.common.text import join_words, name_list

LINE_BREAK = "\n  "  # between the errors in one message
_MOST_LISTED, _MOST_OFFERED = 10, 3
_ALIKE, _ALMOST = 0.6, 0.03


class InputError(ValueError):
    """The user's input cannot be used. The message names the cause and says how to fix it."""


class SolverError(RuntimeError):
    """A solver could not give the answer that it promises."""


def suggest(word: str, choices: Iterable[str], where: str = "") -> str:
    """Offer the nearest choices, or else a short list whole, or else `where` the list is."""
    names = list(dict.fromkeys(choices))
    if near := nearest(word, names):
        return did_you_mean(near)
    if len(names) <= _MOST_LISTED:
        return f"Choose from {name_list(names, _MOST_LISTED)}."
    return where or f"None of the {len(names):,} is like it; the first is {names[0]!r}."


def did_you_mean(names: Iterable[str]) -> str:
    return f"Did you mean {join_words([repr(name) for name in names], 'or')}?"


def nearest(word: str, choices: Iterable[str]) -> list[str]:
    """The choice that is most like the word, and up to two that are almost as near."""
    folded, numbers = word.casefold(), _numbers(word)
    # Names that differ in their numbers look alike, but are different things.
    alike = (name for name in choices if not numbers or _numbers(name) in (numbers, []))
    scores = {name: _likeness(folded, name.casefold()) for name in alike}
    ranked = sorted(scores, key=lambda name: -scores[name])[:_MOST_OFFERED]
    return [name for name in ranked if scores[name] >= max(_ALIKE, scores[ranked[0]] - _ALMOST)]


def _likeness(word: str, name: str) -> float:
    """From 0 to 1. Swapped letters count as near, and so do some of a name's words alone."""
    ratio = SequenceMatcher(None, name, word).ratio()
    if sorted(word) == sorted(name):
        return max(ratio, 0.95)
    if word and f"_{word}_" in f"_{name}_":
        return max(ratio, 0.9)
    if len(word) > 1 and name.startswith(word):
        return max(ratio, 0.8)
    if any(len(part) > 3 and part in name.split("_") for part in word.split("_")):
        return max(ratio, 0.7)
    # In longer names, a few letters in common are chance.
    return ratio if ratio > 0.65 or max(len(word), len(name)) <= 4 else 0.0


def _numbers(name: str) -> list[str]:
    return [digits.lstrip("0") for digits in re.findall(r"\d+", name)]
