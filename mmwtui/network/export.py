"""A network as JSON data, as a scenario file that freezes the drop, and as GraphML."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

import tomli_w

from mmwtui.common.files import write_atomically
from mmwtui.common.text import printable
from mmwtui.errors import InputError
from mmwtui.network.model import Network, Pair, thermal_noise_dbm
from mmwtui.scenario.schema import LISTS


def network_data(network: Network) -> dict[str, Any]:
    """The nodes, and each linked pair with its budget both ways."""
    nodes, links, used = network.nodes, network.all_links, set(network.links.pair.tolist())
    rate_bps = links.full_power_bits / network.frame_s
    forward = {int(links.pair[k]): k for k in range(len(links)) if links.tx[k] < links.rx[k]}
    return {
        "format": 1,
        "scenario": network.scenario.name,
        "seed": network.seed,
        "nodes": [
            {
                **_site(network, node),
                "height_m": float(nodes.height_m[node]),
                "power_dbm": float(nodes.power_dbm[node]),
                "noise_figure_db": float(nodes.noise_figure_db[node]),
                "noise_dbm": thermal_noise_dbm(network.scenario)
                + float(nodes.noise_figure_db[node]),
                "array": "{}x{}".format(*nodes.array[node]),
                "chains": nodes.chain_limit(node),
            }
            for node in range(len(nodes))
        ],
        "links": [
            {
                "a": nodes.names[pair.a],
                "b": nodes.names[pair.b],
                "distance_m": pair.distance_m,
                "state": pair.state,
                "path_loss_db": pair.path_loss_db,
                "beam_gain_db": pair.beam_gain_db,
                "gain_db": pair.gain_db,
                "snr_ab_db": float(links.snr_db[forward[k]]),
                "snr_ba_db": float(links.snr_db[links.reverse[forward[k]]]),
                "rate_ab_bps": float(rate_bps[forward[k]]),
                "rate_ba_bps": float(rate_bps[links.reverse[forward[k]]]),
                "carries_data": k in used,
            }
            for k, pair in enumerate(network.pairs)
        ],
    }


def save_network(network: Network, path: Path) -> None:
    """Write a `.toml` scenario that gives the same results, or a `.graphml` graph."""
    writers: dict[str, Callable[[Network], str | bytes]] = {
        ".toml": frozen_scenario,
        ".graphml": _graphml,
    }
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: end the name in .toml for a scenario, or .graphml for a graph.")
    write_atomically(path, writers[path.suffix.lower()](network))


def frozen_scenario(network: Network) -> str:
    """The scenario as TOML, with every node and link listed and nothing left to draw."""
    data: dict[str, Any] = network.scenario.resolved() | {"seed": network.seed}
    data.pop("cell", None)
    data.setdefault("node", [_site(network, node) for node in range(len(network.nodes))])
    data["link"] = [_listed_link(network, pair) for pair in network.pairs]
    parts = [tomli_w.dumps({key: value for key, value in data.items() if key not in LISTS})]
    for name in LISTS:
        parts += [f"[[{name}]]\n{tomli_w.dumps(entry)}" for entry in data.get(name, [])]
    return "\n".join(parts)


def _site(network: Network, node: int) -> dict[str, Any]:
    nodes = network.nodes
    position = {"x": float(nodes.x_m[node]), "y": float(nodes.y_m[node])}
    return {"name": nodes.names[node], "kind": nodes.kinds[node], **position}


def _listed_link(network: Network, pair: Pair) -> dict[str, Any]:
    keys = ("gain_db",) if pair.state == "listed" else ("state", "path_loss_db", "channel_seed")
    ends = {"a": network.nodes.names[pair.a], "b": network.nodes.names[pair.b]}
    return ends | {key: getattr(pair, key) for key in keys}


def _graphml(network: Network) -> bytes:
    import networkx

    data = network_data(network)
    graph = networkx.Graph()
    for item in (*data["nodes"], *data["links"]):
        # XML can hold neither control characters nor nulls.
        known = {
            k: printable(v) if isinstance(v, str) else v for k, v in item.items() if v is not None
        }
        if "name" in known:
            graph.add_node(known["name"], **known)
        else:
            graph.add_edge(known["a"], known["b"], **known)
    content = io.BytesIO()
    networkx.write_graphml(graph, content)
    return content.getvalue()
