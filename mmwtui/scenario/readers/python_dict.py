"""A scenario that was given as a Python dictionary."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_NESTING
from mmwtui.scenario.readers.bounded_reading import TOO_DEEP

NO_FILE = Path("scenario")  # shown in messages; makes paths relative to the working folder


def as_toml_data(value: Any, depth: int = 0) -> Any:
    """Copy a value into the types that TOML has. A key whose value is None is left out."""
    if depth > MAX_NESTING:
        raise InputError(f"{NO_FILE}: the dictionary is {TOO_DEEP}.")
    if isinstance(value, Mapping):
        items = ((str(key), item) for key, item in value.items() if item is not None)
        return {key: as_toml_data(item, depth + 1) for key, item in items}
    if isinstance(value, list | tuple | range):
        return [as_toml_data(item, depth + 1) for item in value]
    if hasattr(value, "tolist"):  # NumPy's arrays and numbers
        return as_toml_data(value.tolist(), depth + 1)
    return os.fspath(value) if isinstance(value, os.PathLike) else value
