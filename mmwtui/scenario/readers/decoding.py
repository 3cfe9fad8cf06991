"""The one place where the bytes of a user's file become text."""

import codecs
import re
from pathlib import Path

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Nearly any bytes decode as Windows-1252. These mark damaged UTF-8, or another code page.
_NOT_WINDOWS_1252 = re.compile(rb"\xc3[\xa1-\xbf]|\xe2\x80|[\xa1-\xff]{5}")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16 or Windows-1252, with plain line ends."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")
    if content.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path}: this is a workbook or an archive. Save it as CSV.")
    text = _decode(content)
    if text is None or "\0" in text:
        raise InputError(f"{path}: not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
    text = re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    if not text.strip():
        raise InputError(f"{path}: the file is empty.")
    return text


def _decode(content: bytes) -> str | None:
    for encoding in _likely_encodings(content):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None


def _likely_encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    # Unmarked UTF-16 shows by the zero byte beside each ASCII character.
    even_zeros, odd_zeros = content[0::2].count(0), content[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(content) // 8:
        return ["utf-16-be" if even_zeros > odd_zeros else "utf-16-le"]
    return ["utf-8"] if _NOT_WINDOWS_1252.search(content) else ["utf-8", "cp1252"]
