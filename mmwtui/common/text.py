"""Escaping users' text, and formatting numbers and lists for people to read."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

_INVISIBLE_CATEGORIES = {"Cc", "Cf", "Cs", "Cn", "Zl", "Zp"}
_JOINERS = "\u200c\u200d"  # format characters that some scripts need for spelling
# Where the comma is a decimal sign, a spreadsheet splits at semicolons, whatever we quoted.
_FORMULA_SIGNS = "=+-@\uff1d\uff0b\uff0d\uff20"  # and their full-width twins
_BEFORE_FORMULA = re.compile(rf'(?:^|(?<=;))(?=[\s"]*[{re.escape(_FORMULA_SIGNS)}])')


def printable(text: str, ascii_only: bool = False) -> str:
    """`text` with control characters, and on request all but ASCII, shown as escapes."""
    shown = "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in _INVISIBLE_CATEGORIES and char not in _JOINERS
        else char
        for char in text
    )
    return shown.encode("ascii", "backslashreplace").decode() if ascii_only else shown


def csv_text(text: str) -> str:
    """Escape `text` for a CSV cell, so that a spreadsheet reads no part of it as a formula.

    Tabs and line breaks become escapes, so nothing splits there.
    """
    return _BEFORE_FORMULA.sub("'", printable(text))


def name_list(names: Iterable[str], most: int = 6) -> str:
    """Join names as in 'a, b and 3 more'."""
    shown = [printable(name) for name in names]
    if len(shown) > most:
        return f"{', '.join(shown[:most])} and {len(shown) - most} more"
    return ", ".join(shown)


def join_words(words: Sequence[str], conjunction: str) -> str:
    """Join words as in 'a, b or c'."""
    return f" {conjunction} ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def si_prefixed(value: float) -> tuple[str, str]:
    """Three significant digits and their prefix: 1.64e10 gives ('16.4', 'G')."""
    for prefix in ("", "k", "M", "G", "T"):
        if abs(value) < 999.5 or prefix == "T":
            break
        value /= 1000
    decimals = 0 if abs(value) >= 99.95 or value == 0 else 1 if abs(value) >= 9.995 else 2
    return f"{value:.{decimals}f}", prefix


def format_rate(rate_bps: float | None) -> str:
    """'16.4 Gbit/s', or a dash for an undefined rate."""
    return "-" if rate_bps is None else "{} {}bit/s".format(*si_prefixed(rate_bps))


def format_bits(bits: float) -> str:
    return "{} {}bit".format(*si_prefixed(bits))


def format_price(price: float) -> str:
    """In a few characters, for a number with no unit."""
    if price >= 0.9995 or not price:
        return format_short(price)
    return f"{price:#.3g}" if price >= 0.01 else f"{price:.1e}".replace("e-0", "e-")


def format_short(value: float | None) -> str:
    """'16.4G', for narrow columns."""
    if value is None:
        return "-"
    return "".join(si_prefixed(value))


def format_round(value: float) -> str:
    """'500M', for a round number."""
    digits, prefix = si_prefixed(value)
    return f"{float(digits):g}{prefix}"


def format_duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    if seconds >= 999.95:  # never wider than a column of eight
        return f"{seconds / 3600:.3g} h" if seconds < 3.59e6 else f"{seconds:.0e} s"
    return f"{seconds:.1f} s" if seconds >= 0.9995 else f"{float(f'{seconds * 1e3:.3g}'):g} ms"


def format_time(seconds: float | None, ascii_only: bool = False) -> str:
    """Three significant digits in the unit that suits: '62.5 µs', '1 ms' or '10.4 s'."""
    if seconds is None:
        return "-"
    scale, unit = time_unit(seconds, ascii_only)
    return f"{format_significant(seconds / scale)} {unit}"


def time_unit(seconds: float, ascii_only: bool = False) -> tuple[float, str]:
    """A unit in which this time reads as 1 to 999: (1e-3, 'ms')."""
    units = (1.0, "s"), (1e-3, "ms"), (1e-6, "us" if ascii_only else "µs"), (1e-9, "ns")
    return next((unit for unit in units if seconds >= 0.9995 * unit[0]), units[0])


def format_significant(value: float) -> str:
    """Three significant digits or all the whole ones, and no exponent: '0.0625' or '1,234'."""
    decimals = 2 - int(f"{value:.2e}".partition("e")[2])
    return f"{value:,.{decimals}f}".rstrip("0").rstrip(".") if decimals > 0 else f"{value:,.0f}"


def format_number(value: float | None, spec: str) -> str:
    return "-" if value is None else format(value, spec)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def prefixed_unit(typical: float, unit: str) -> tuple[float, str]:
    """The size and name of the unit with the prefix that suits this value: (1e6, 'MHz')."""
    prefix = si_prefixed(typical)[1]
    return 1000.0 ** ("", "k", "M", "G", "T").index(prefix), prefix + unit


def rate_unit(largest_bps: float) -> tuple[float, str]:
    """A unit in which the largest rate reads as 2 to 2,000: (1e9, 'Gbit/s')."""
    return prefixed_unit(largest_bps / 2, "bit/s")


def format_gap(gap: float) -> str:
    if gap < 1e-4:
        return f"{gap:.0e}"
    return f"{gap:.2%}" if gap < 0.1 else f"{gap:.0%}" if gap < 100 else "over 9999%"
