"""The actions that write files. They use the working folder, and never overwrite a file."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np

from mmwtui.common.files import write_atomically
from mmwtui.network.topology import Network
from mmwtui.scenario.entries import Event
from mmwtui.tui.drawing.svg import svg_of
from mmwtui.tui.session.snapshot import Snapshot
from mmwtui.tui.ui_context import UiContext


class SaveActions:
    def __init__(self, ui: UiContext) -> None:
        self._ui = ui

    def screenshot(self) -> None:
        self._save(".svg", lambda: svg_of(self._ui.widget.canvas, self._ui.colours))

    def network(self) -> None:
        from mmwtui.network.toml_export import drop_as_toml

        if self._save(".toml", lambda: drop_as_toml(current_network(self._ui.scene.snapshot))):
            self._ui.has_unsaved_edits = False

    def _save(self, suffix: str, content: Callable[[], str]) -> bool:
        network = self._ui.scene.network
        name = re.sub(r"[^\w-]+", "_", network.scenario.name)[:40]
        paths = (Path(f"{name}-seed{network.seed}-{number}{suffix}") for number in count(1))
        try:
            path = next(path for path in paths if not path.exists())
            write_atomically(path, content())
            self._ui.show_notice(f"Saved {path}")
        except OSError as error:
            message = f"Cannot save {error.filename} in the working folder: {error.strerror}."
            self._ui.show_error(message)
            return False
        return True


def current_network(snapshot: Snapshot) -> Network:
    """The network with the present V. Past events move to frame 0, and later ones are kept."""
    network, scenario = snapshot.network, snapshot.network.scenario
    channel = snapshot.scripted_channel or snapshot.channel

    def ends(pair: np.integer) -> tuple[str, str]:
        a, b = network.pair_ends[:, pair]
        return network.nodes.names[a], network.nodes.names[b]

    blocked, faded = np.flatnonzero(channel.is_blocked), np.flatnonzero(channel.gain_db)
    events = [Event(frame=0, block=ends(k)) for k in blocked]
    events += [Event(frame=0, fade=ends(k), loss_db=-float(channel.gain_db[k])) for k in faded]
    events += [
        event.model_copy(update={"frame": event.frame - snapshot.frames})
        for event in scenario.event
        if event.frame >= max(snapshot.frames, bool(snapshot.runs))
    ]
    v_factor = snapshot.v_factor or scenario.traffic.v_factor
    traffic = scenario.traffic.model_copy(update={"v_factor": v_factor})
    scenario = scenario.model_copy(update={"traffic": traffic, "event": tuple(events)})
    return replace(network, scenario=scenario)
