"""Notes on where the nodes and the listed links stand among the buildings."""

import numpy as np

from mmwtui.common.notes import Note
from mmwtui.network.topology import Network

_FAR_M = 200


def building_notes(network: Network) -> list[Note]:
    buildings, nodes = network.nodes.buildings, network.nodes
    if buildings is None:
        return []
    if (nearest_m := buildings.nearest_m(nodes.antennas[:, :2])) > _FAR_M:
        return [Note.of("far_buildings", km=nearest_m / 1000)]
    notes = []
    if indoors := np.unique(buildings.indoors(nodes.antennas)[0]).tolist():
        notes.append(Note.of("indoors", nodes=[nodes.names[node] for node in indoors]))
    # Rays have met the buildings already, and a link that is not in line of sight expects one.
    clear = [pair for pair in network.pairs if pair.state in ("los", "listed")]
    if clear and network.scenario.link:
        a, b = np.array([(pair.a, pair.b) for pair in clear]).T
        obstructed = np.flatnonzero(buildings.obstruct(nodes.antennas, a, b)).tolist()
        if links := [f"{nodes.names[a[k]]}-{nodes.names[b[k]]}" for k in obstructed]:
            notes.append(Note.of("obstructed", links=links))
    return notes
