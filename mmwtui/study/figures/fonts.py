"""Finding an installed font for each character of users' names."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

from matplotlib import font_manager

from mmwtui.common.text import name_list, printable

DEFAULT_FAMILY = "DejaVu Sans"  # it comes with matplotlib
_PREFERRED = ("Noto Sans CJK JP", "Hiragino Sans", "Microsoft YaHei", "Arial Unicode MS")
_PLACEHOLDERS = "lastresort"  # such a font has a box for every character


@cache
def family_with(character: str) -> str | None:
    if _has_glyph(DEFAULT_FAMILY, character):
        return DEFAULT_FAMILY
    return next((family for family in _installed_families() if _has_glyph(family, character)), None)


def families_for(text: str) -> list[str]:
    found = (family_with(character) for character in text if character.isprintable())
    return list(dict.fromkeys([DEFAULT_FAMILY, *filter(None, found)]))


def missing_font_note(names: Iterable[str]) -> str | None:
    missing = [name for name in dict.fromkeys(names) if not all(map(family_with, printable(name)))]
    if not missing:
        return None
    return (
        f"No installed font can draw {name_list(missing, 3)}, so the figures show escapes. Install "
        "one and plot again: Noto Sans CJK has Chinese, Japanese and Korean (`apt install "
        "fonts-noto-cjk`), and Noto Sans most other scripts (`fonts-noto-core`)."
    )


@cache
def _installed_families() -> list[str]:
    """matplotlib lists the fonts once and for all, so it would miss one installed since."""
    manager = font_manager.fontManager
    # It would complain of each family that has no face of just the normal weight.
    logging.getLogger(font_manager.__name__).setLevel(logging.ERROR)
    for path in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # a bitmap font, or a broken one
            manager.addfont(path)
    names = {
        f.name for f in manager.ttflist if _PLACEHOLDERS not in f.name.lower().replace(" ", "")
    }
    return sorted(names, key=lambda name: (name not in _PREFERRED, "Sans" not in name, name))


def _has_glyph(family: str, character: str) -> bool:
    try:
        # In a list, or a name with a hyphen is read as a pattern.
        wanted = font_manager.FontProperties(family=[family])
        path = font_manager.findfont(wanted, fallback_to_default=False, rebuild_if_missing=False)
        return bool(font_manager.get_font(path).get_char_index(ord(character)))
    except (OSError, RuntimeError, ValueError):
        return False
