"""Keeping standard output for the results, whatever a user's scheduler prints."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TextIO


@contextmanager
def divert_stdout() -> Iterator[TextIO]:
    """Yield the real standard output, and send everything else that is printed to standard error.

    The file descriptor is redirected too, for native code and child processes. It is not restored,
    since C's buffers, threads and exit handlers may still print after the results.
    """
    results = sys.stdout
    with suppress(OSError, ValueError):
        if isinstance(results, io.TextIOWrapper) and results.fileno() == 1:
            results.flush()
            results = os.fdopen(os.dup(1), "w", encoding=results.encoding, errors=results.errors)
            os.dup2(2 if sys.stderr else os.open(os.devnull, os.O_WRONLY), 1)
    try:
        with redirect_stdout(sys.stderr):
            yield results
    finally:
        results.flush()
