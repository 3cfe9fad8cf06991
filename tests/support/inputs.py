"""Opening a small file as a user would, with its notes."""

from pathlib import Path

from mmwtui import load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.notes import network_notes
from tests.support.scenarios import INPUTS


def load_input(name, **settings):
    """The network, and its notes as one text."""
    keys = {key.replace("__", "."): value for key, value in settings.items()}
    network = build_network(load_scenario(INPUTS / name, keys))
    notes = map(str, network_notes(network))
    return network, " ".join(note for note in notes if "paired=true" not in note)


def load_text(content, name="sites.csv", **settings):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_input(Path(name).absolute(), **settings)


def ends(network):
    return ["-".join(network.nodes.names[n] for n in (p.a, p.b)) for p in network.pairs]
