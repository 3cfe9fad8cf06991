"""The cache of compiled code on disk: one folder for each step, with a lock and a checksum.

Numba's own cache misses a change to a function that is called from another file. It also trusts
any file that it finds, although machines that share a home folder may write it at the same time.
"""

import gc
import hashlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from filelock import BaseFileLock, FileLock, Timeout
from llvmlite import binding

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
_LOCK_TIMEOUT_S = 60  # after this, the process that holds the lock is taken to be stuck
_CHECKSUM_FILE = "sha256"
_thread_lock = threading.Lock()  # Numba's cache folder is one setting for all threads


def with_cache(compile_it: Callable[[bool], Any], key: str) -> Any:
    """Call `compile_it`, telling it whether Numba's cache can be used. `key` names the entry."""
    with _thread_lock, _without_garbage_collection():
        # A full disk, or a folder that cannot be written or locked, only costs time.
        with suppress(OSError, RuntimeError), _caching_in(_folder(key)):
            return compile_it(True)
        return compile_it(False)


def is_missing(key: str) -> bool:
    """Whether the entry is yet to be compiled, into a cache that can be written."""
    try:
        (folder := _folder(key)).mkdir(parents=True, exist_ok=True)
        return os.access(folder, os.W_OK) and not (folder / _CHECKSUM_FILE).exists()
    except (OSError, RuntimeError):
        return False


def is_locked(key: str) -> bool:
    """Whether another process or thread is compiling or loading the entry now."""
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
def _caching_in(folder: Path) -> Iterator[None]:
    """Lock the folder, empty it if its checksum is wrong, and point Numba's cache at it.

    A second process waits for the lock, and then loads what the first has compiled.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with _lock(folder, _LOCK_TIMEOUT_S):
        stored, found = folder / _CHECKSUM_FILE, _checksum(folder)
        if not stored.is_file() or stored.read_bytes() != found:
            for file in [stored, *folder.rglob("*.nb?")]:
                file.unlink(missing_ok=True)
        users_setting, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            yield
        finally:
            numba.config.CACHE_DIR = users_setting
        with suppress(OSError):
            if (now := _checksum(folder)) != found or not stored.exists():
                stored.write_bytes(now)


def _checksum(folder: Path) -> bytes:
    files = sorted(folder.rglob("*.nb?"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest().encode()


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """It would take a tenth of the time spent compiling, and free little."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _common_key() -> str:
    """A hash of all the kernels' source, the compiler's version and the processor.

    The source and the version also decide the pipeline, so the two pipelines never share an entry.
    """
    package = Path(__file__).parent.parent
    files = sorted(file for name in KERNEL_FOLDERS for file in (package / name).rglob("*.py"))
    tools = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag, _processor()
    parts = [repr(tools).encode(), *(file.read_bytes() for file in files)]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]


def _processor() -> list[str]:
    parts = [binding.get_process_triple(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot list the features of every processor
        parts.append(binding.get_host_cpu_features().flatten())
    return [*parts, numba.config.CPU_NAME, numba.config.CPU_FEATURES]
