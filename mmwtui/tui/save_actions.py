"""The actions that write files, into the working folder and never over an existing one."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
from textual.app import App

from mmwtui.common.files import write_atomically
from mmwtui.network.topology import Network
from mmwtui.scenario.entries import Event
from mmwtui.tui.session.snapshot import Snapshot
from mmwtui.tui.stage import Stage


class Saving:
    def __init__(self, stage: Stage, app: App[None]) -> None:
        self._stage, self._app = stage, app

    def save_screenshot(self) -> None:
        # Later, so that a command palette has closed first.
        self._app.call_after_refresh(self._save, ".svg", self.picture)

    def save_network(self) -> None:
        from mmwtui.network.toml_export import drop_as_toml

        self._save(".toml", lambda: drop_as_toml(as_it_stands(self._stage.scene.snapshot)))

    def picture(self) -> str:
        """The screen as an SVG that fetches no font, and keeps its columns in any viewer."""
        svg = re.sub(
            r"@font-face \{.*?\}", "", self._app.export_screenshot(title="mmwtui"), flags=re.DOTALL
        )
        svg = svg.replace("font-family: Fira Code,", "font-family: DejaVu Sans Mono, Menlo,", 1)
        svg = svg.replace("font-size: 20px", "font-size: 20.26px", 1)  # those fonts are narrower
        return svg.replace("<svg ", '<svg xml:space="preserve" ', 1)

    def _save(self, suffix: str, content: Callable[[], str]) -> None:
        network = self._stage.scene.network
        name = re.sub(r"[^\w-]+", "_", network.scenario.name)[:40]
        paths = (Path(f"{name}-seed{network.seed}-{number}{suffix}") for number in count(1))
        try:
            path = next(path for path in paths if not path.exists())
            write_atomically(path, content())
            self._stage.show_notice(f"Saved {path}")
        except OSError as error:
            self._stage.show_error(
                f"Cannot save {error.filename} in the working folder: {error.strerror}."
            )


def as_it_stands(snapshot: Snapshot) -> Network:
    """With the present V, the events so far at frame 0, and those still to come."""
    network, scenario = snapshot.network, snapshot.network.scenario
    channel = snapshot.scripted_channel or snapshot.channel

    def ends(pair: int) -> tuple[str, str]:
        a, b = network.pair_ends[:, pair]
        return network.nodes.names[a], network.nodes.names[b]

    events = [
        Event(frame=0, block=ends(pair)) for pair in np.flatnonzero(channel.is_blocked).tolist()
    ]
    events += [
        Event(frame=0, fade=ends(pair), loss_db=-float(channel.gain_db[pair]))
        for pair in np.flatnonzero(channel.gain_db).tolist()
    ]
    events += [
        event.model_copy(update={"frame": event.frame - snapshot.frames})
        for event in scenario.event
        if event.frame >= max(snapshot.frames, bool(snapshot.readings))
    ]
    traffic = scenario.traffic.model_copy(
        update={"v_factor": snapshot.v_factor or scenario.traffic.v_factor}
    )
    return replace(
        network, scenario=scenario.model_copy(update={"traffic": traffic, "event": tuple(events)})
    )
