"""Saving a network, in the format that a file's name asks for."""

from collections.abc import Callable
from pathlib import Path

from mmwtui.common.files import write_atomically
from mmwtui.errors import InputError
from mmwtui.network.graphml_kml_export import graphml, kml
from mmwtui.network.toml_export import drop_as_toml
from mmwtui.network.topology import Network
from mmwtui.scenario.limits import MAX_FILE_BYTES
from mmwtui.scenario.readers.bounded_reading import SIZE_LIMIT

_WRITERS: dict[str, Callable[[Network], str | bytes]] = {
    ".toml": drop_as_toml,
    ".graphml": graphml,
    ".kml": kml,
}


def save_network(network: Network, path: Path) -> list[str]:
    """Each format opens again as the same network. Returns any notes on the file."""
    if (suffix := path.suffix.lower()) not in _WRITERS:
        raise InputError(f"{path}: end the name in .toml, .graphml or .kml.")
    source = network.scenario._provenance.path
    if suffix != ".toml" and source and path.exists() and source.exists() and path.samefile(source):
        raise InputError(f"{path}: saving over it would lose what was not read. Use another name.")
    write_atomically(path, content := _WRITERS[suffix](network))
    notes = []
    if suffix == ".kml" and not network.scenario._provenance.geo_positions:
        notes.append("The nodes have no degrees, so the first stands at latitude 0, longitude 0.")
    if len(content) > MAX_FILE_BYTES:
        notes.append(f"It is past {SIZE_LIMIT}, so mmwtui will not open it again.")
    return notes
