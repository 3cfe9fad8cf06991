"""Compiled code on disk: a folder for each function, which is locked, sealed and self-mending.

Numba's own key misses a change to a callee in another file, and it takes any file that it finds
for whole and for this processor's. Clusters share home folders, so neither holds.
"""

import gc
import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from filelock import BaseFileLock, FileLock, Timeout
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

KERNEL_FOLDERS = (
    "compiled",
    "network",
    "channel",
    "rates",
    "schedulers",
    "capacity",
    "traffic",
    "control",
    "engine",
)
_MOST_SECONDS_LOCKED = 60  # after which the holder is taken to be stopped
_SEAL = "sha256"


def with_cache(compile_it: Callable[[bool], Any], key: str) -> Any:
    """`compile_it` is told whether to use Numba's cache. `key` tells it from all others."""
    with global_compiler_lock, _no_collections():
        # A full disk, or no folder to write in or to lock, only costs time.
        with suppress(OSError, RuntimeError), _held(_folder(key)):
            return compile_it(True)
        return compile_it(False)


def is_missing(key: str) -> bool:
    """Whether it is yet to be compiled, into a cache that can be written."""
    try:
        (folder := _folder(key)).mkdir(parents=True, exist_ok=True)
        with _lock(folder, timeout=0):
            return not (folder / _SEAL).exists()
    except (OSError, RuntimeError) as error:
        return isinstance(error, Timeout) and not (folder / _SEAL).exists()


def is_taken(key: str) -> bool:
    """Whether someone is compiling or loading it now."""
    try:
        with _lock(_folder(key), timeout=0):
            return False
    except (OSError, RuntimeError) as error:
        return isinstance(error, Timeout)


def _folder(key: str) -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mmwtui")
    return Path(root, _common_key(), hashlib.sha256(key.encode()).hexdigest()[:12])


def _lock(folder: Path, timeout: float) -> BaseFileLock:
    return FileLock(folder.with_suffix(".lock"), timeout=timeout)


@contextmanager
def _held(folder: Path) -> Iterator[None]:
    """A second process waits, and then loads what the first has compiled."""
    folder.mkdir(parents=True, exist_ok=True)
    with _lock(folder, _MOST_SECONDS_LOCKED):
        seal, found = folder / _SEAL, _checksum(folder)
        if not seal.is_file() or seal.read_bytes() != found:
            for file in [seal, *folder.rglob("*.nb?")]:
                file.unlink(missing_ok=True)
        users_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            yield
        finally:
            numba.config.CACHE_DIR = users_setting
        with suppress(OSError):
            if (now := _checksum(folder)) != found or not seal.exists():
                seal.write_bytes(now)


def _checksum(folder: Path) -> bytes:
    files = sorted(folder.rglob("*.nb?"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest().encode()


@contextmanager
def _no_collections() -> Iterator[None]:
    """They would take a tenth of the time, and find little."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _common_key() -> str:
    """Of all the kernels' source, the compiler and the processor."""
    package = Path(__file__).parent.parent
    files = sorted(file for name in KERNEL_FOLDERS for file in (package / name).rglob("*.py"))
    processor = cpu_target.target_context.codegen().magic_tuple()
    tools = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag, processor
    parts = [repr(tools).encode(), *(file.read_bytes() for file in files)]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]
