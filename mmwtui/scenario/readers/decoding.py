"""The one place where the bytes of a user's file become text."""

import codecs
import re
from pathlib import Path

from mmwtui.errors import InputError
from mmwtui.scenario.readers.bounded_reading import ZIP_MARK
from mmwtui.scenario.readers.code_pages import guess_code_page

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OLD_WORKBOOK_MARK = b"\xd0\xcf\x11\xe0"
_FENCE = re.compile(r"^[ \t]*(```|~~~).*$", re.MULTILINE)
_DAMAGED_UTF_8 = re.compile(rb"[a-z]\xc3[\xa1-\xbf]|\xc3[\xa1-\xbf][a-z]|\xe2\x80")


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, str]:
    """Return the text, and a note if the encoding is a guess. A byte-order mark always wins."""
    if content.startswith((ZIP_MARK, _OLD_WORKBOOK_MARK)):
        message = "an archive, or an old or locked workbook. Save it as .xlsx or CSV."
        raise InputError(f"{path}: {message}")
    known = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    known = known or encoding or _unicode_form(content)
    chosen = known or guess_code_page(content) or "cp1252"
    try:
        text = content.decode(chosen)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: not text in {known or 'any encoding that was tried'}. "
            "Save it as UTF-8, or name its encoding in sites.encoding."
        ) from None
    except (LookupError, ValueError):
        message = f"there is no encoding {chosen!r}. Name one such as cp1250, gbk or utf-8."
        raise InputError(f"setting sites.encoding: {message}") from None
    text = _strip_code_fence(_with_plain_line_ends(text.lstrip("\ufeff").rstrip("\x1a")))
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: a NUL character. Remove it, if this is text.")
    if not text.strip():
        raise InputError(f"{path}: the file is empty.")
    return text, "" if known else _guess_note(chosen, text)


def _unicode_form(content: bytes) -> str | None:
    # Unmarked UTF-16 shows by the zero byte beside each ASCII character.
    even_zeros, odd_zeros = content[0::2].count(0), content[1::2].count(0)
    if max(even_zeros, odd_zeros) > max(1, len(content) // 8):
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    text = content.decode(errors="surrogateescape")
    invalid = len(re.findall("[\udc80-\udcff]", text))
    valid = len(re.findall("[^\0-\x7f]", text)) - invalid
    is_damaged_utf_8 = 2 * valid >= invalid and _DAMAGED_UTF_8.search(content)
    return "utf-8" if not invalid or is_damaged_utf_8 else None


def _with_plain_line_ends(text: str) -> str:
    return re.sub(r"\r+\n?", lambda run: "\n" * (1 if run[0][-1] == "\n" else len(run[0])), text)


def _strip_code_fence(text: str) -> str:
    """Remove a Markdown code fence that was pasted with the text, keeping the line numbers."""
    fences = list(_FENCE.finditer(text))
    if not fences or re.search("\"\"\"|'''", text[: fences[0].start()]):  # in a TOML string
        return text
    start, end = fences[0].end(), fences[1].start() if len(fences) > 1 else len(text)
    if len(fences) == 1 and not text[start:].strip():  # only the closing one was copied
        return text[: fences[0].start()]
    return "\n" * text.count("\n", 0, start) + text[start:end]


def _guess_note(encoding: str, text: str) -> str:
    found = re.search(r"[^\0-\x7f]", text)
    at = found.start() if found else 0
    before, after = (re.split(r'[\n,;\t"|<>]', part) for part in (text[:at][-20:], text[at:][:20]))
    return (
        f"its encoding is a guess, {encoding}, which gives {(before[-1] + after[0]).strip()!r}. "
        "If that is garbled, set sites.encoding."
    )
