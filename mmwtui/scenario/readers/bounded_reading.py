"""Opening files, archives, XML and JSON, within the limits on size and depth."""

import gzip
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_FILE_BYTES, MAX_NESTING, MAX_XML_ELEMENTS

ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
SIZE_LIMIT = f"the limit of {MAX_FILE_BYTES // 10**6} MB"
TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING} levels"
_BOUNDED_METHODS = zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED  # others expand a block unchecked
_ZIP_ERRORS = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError


@contextmanager
def open_binary(path: Path) -> Iterator[io.BufferedIOBase]:
    """A gzip file is expanded as it is read, so each limit holds for what it expands to."""
    try:
        if "\0" in str(path):
            raise FileNotFoundError(0, "its name holds a NUL")
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP_MARK) else file
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{path}: a damaged gzip file: {error}. Is it cut short?") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def read_bytes(path: Path) -> bytes:
    with open_binary(path) as file:
        content = file.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than {SIZE_LIMIT}. Keep only the part that you need.")
    return content


def unzip(content: bytes, path: Path, endings: tuple[str, ...]) -> dict[str, bytes]:
    """Extract the members with these endings. Others, such as pictures, are never expanded."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            wanted = [
                item for item in archive.infolist() if item.filename.lower().endswith(endings)
            ]
            if sum(item.file_size for item in wanted) > MAX_FILE_BYTES:
                raise InputError(f"{path}: expands past {SIZE_LIMIT}. Keep only what you need.")
            if any(item.compress_type not in _BOUNDED_METHODS for item in wanted):
                raise InputError(f"{path}: compressed by an unusual method. Save it again.")
            # By the stated size, since a bare read() would expand all that a false header hides.
            return {item.filename: archive.open(item).read(item.file_size + 1) for item in wanted}
    except InputError:
        raise
    except _ZIP_ERRORS as error:
        raise InputError(f"{path}: a damaged or locked archive: {error}. Save it again.") from None


def member_names(content: bytes) -> list[str]:
    """Of an archive that `unzip` has accepted."""
    return zipfile.ZipFile(io.BytesIO(content)).namelist()


class _LimitChecker:
    """A parser target that only counts, so that no tree is built from a file past the limits."""

    def __init__(self, path: Path) -> None:
        self._path, self._depth, self._elements = path, 0, 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth, self._elements = self._depth + 1, self._elements + 1
        if self._depth > MAX_NESTING:
            raise InputError(f"{self._path}: {TOO_DEEP}.")
        if self._elements > MAX_XML_ELEMENTS:
            raise InputError(f"{self._path}: past the limit of {MAX_XML_ELEMENTS:,} XML elements.")

    def end(self, tag: str) -> None:
        self._depth -= 1


def check_xml(content: bytes | str, path: Path) -> None:
    _feed(_LimitChecker(path), content, path)


def parse_xml(content: bytes | str, path: Path) -> Element:
    check_xml(content, path)
    return _feed(TreeBuilder(), content, path)


def _feed(target: Any, content: bytes | str, path: Path) -> Any:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    parser = DefusedXMLParser(target=target, forbid_dtd=True)
    try:
        for start in range(0, len(content), 1 << 20):
            parser.feed(content[start : start + (1 << 20)])
        return parser.close()
    except InputError:
        raise
    except DefusedXmlException:
        message = "has a DOCTYPE, whose entities could expand past any limit. Remove it."
        raise InputError(f"{path}: {message}") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"{path}: not valid XML: {error}. Is it cut short?") from None


def parse_json(text: str | bytes, where: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise InputError(f"{where}: nested too deep.") from None
    except ValueError as error:
        raise InputError(f"{where}: not valid JSON: {error}. Is it cut short?") from None
