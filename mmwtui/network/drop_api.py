"""A network as a Python user meets it."""

from typing import TYPE_CHECKING

from mmwtui.network.json_export import network_data
from mmwtui.network.topology import Network

if TYPE_CHECKING:
    import networkx


class Drop:
    """The nodes and links of one scenario and seed, with nothing blocked or faded."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def __repr__(self) -> str:
        network = self._network
        size = f"{len(network.nodes)} nodes, {len(network.pairs)} linked pairs"
        return f"<{network.scenario.name}, seed {network.seed}: {size}>"

    def to_networkx(self) -> "networkx.Graph":
        """A new undirected graph of the nodes by name, with the keys of `mmwtui network --json`.

        Positions are in metres. An edge's `a` and `b` say which way `rate_ab_bps` runs.

        >>> import mmwtui
        >>> graph = mmwtui.Simulation(mmwtui.load_scenario("chain")).network.to_networkx()
        >>> list(graph.edges), graph.nodes["RN1"]["kind"]
        ([('BS1', 'RN1'), ('RN1', 'UE1')], 'rn')
        """
        import networkx

        data = network_data(self._network)
        nodes, links = data.pop("nodes"), data.pop("links")
        graph = networkx.Graph(**data)
        graph.add_nodes_from((node["name"], node) for node in nodes)
        graph.add_edges_from((link["a"], link["b"], link) for link in links)
        return graph
