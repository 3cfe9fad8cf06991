"""Running `mmwtui` as a user would."""

import io
import json
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from unittest import mock

from mmwtui.cli.charset import is_utf8
from mmwtui.cli.main import main

MMWTUI = [sys.executable, "-m", "mmwtui"]
PATIENCE_S = 240  # enough to compile on a busy machine; nothing is timed against it


def run(*arguments, status=0, **options):
    """In this process, which saves seconds of imports; in its own if `options` set that up."""
    if options:
        return run_apart(*arguments, status=status, **options)
    out, err, code = io.StringIO(), io.StringIO(), 0
    is_utf8.cache_clear()
    with (
        redirect_stdout(out),
        redirect_stderr(err),
        mock.patch.object(sys, "argv", ["mmwtui", *map(str, arguments)]),
    ):
        try:
            main()
        except SystemExit as leaving:
            code = leaving.code or 0
    assert code == status, err.getvalue()
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())


def run_apart(*arguments, status=0, **options):
    command = [*MMWTUI, *map(str, arguments)]
    done = subprocess.run(
        command,
        capture_output=True,
        text=True,
        timeout=PATIENCE_S,
        stdin=subprocess.DEVNULL,
        **options,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def run_json(*arguments, **options):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(run(*arguments, "--json", **options).stdout, parse_constant=refuse)


def start(*arguments, **options):
    command = [*MMWTUI, *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_until(condition, explain=lambda: ""):
    deadline = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.01)
    return found
