"""Putting a trace's rows in place of its file's name, so that a worker needs no other file."""

import os
from collections.abc import Callable
from pathlib import Path

from mmwtui.errors import InputError
from mmwtui.scenario.readers.packet_trace import read_packet_trace
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.validation_errors import KeyPath


def import_traces(raw: RawScenario, folder: Path, locate: Callable[[KeyPath], str]) -> None:
    """Names are relative to `folder`."""
    for number, (flow, _) in enumerate(raw.entries("flow")):
        if isinstance(named := flow.get("trace"), str):
            path = folder / os.path.expanduser(named)  # noqa: PTH111 (Path's raises for a bad user)
            try:
                flow["trace"] = read_packet_trace(path, raw)
            except InputError as error:
                raise InputError(f"{locate(('flow', number, 'trace'))}: {error}") from None
