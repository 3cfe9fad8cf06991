"""Finding the shipped TOML files, and writing files so that none is ever half written."""

import csv
import io
import os
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path

from mmwtui.common.text import csv_text


def shipped_folder(name: str) -> Path:
    """`presets` or `themes`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / name if (package / name).is_dir() else package.parent / name


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` with `content`, or leave it as it was."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        partial.unlink(missing_ok=True)


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_atomically(path, csv_content(header, rows))


def csv_content(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table for pandas and spreadsheets; the byte-order mark tells Excel it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow(csv_text(cell) if isinstance(cell, str) else cell for cell in row)
    return "\ufeff" + text.getvalue()
