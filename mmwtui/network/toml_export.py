"""A drop as a TOML scenario, with every node and link listed and nothing left to draw."""

from typing import Any

import tomli_w

from mmwtui.network.json_export import site_of
from mmwtui.network.topology import Network, Pair
from mmwtui.scenario.schema import LISTS

_ROWS = ("rays", "outline", "holes", "track", "points", "ray_steps", "trace")
_MODELLED = ("state", "path_loss_db", "channel_seed")
_KEYS_BY_STATE = {"listed": ("gain_db",), "traced": ("rays",), "wired": ("wired_bps",)}


def drop_as_toml(network: Network) -> str:
    return toml_text(drop_as_data(network))


def drop_as_data(network: Network) -> dict[str, Any]:
    data: dict[str, Any] = network.scenario.resolved() | {"seed": network.seed}
    if network.scenario.moves:  # its links come and go, so the seed stands for them
        return data
    if data.pop("cell", None) and network.scenario.is_paired:
        data["cell"] = {"paired": True}  # which also says from which end a channel is drawn
    data.setdefault("node", [site_of(network, node) for node in range(len(network.nodes))])
    data["link"] = [listed_link(network, pair) for pair in network.pairs]
    return data


def toml_text(data: dict[str, Any]) -> str:
    parts = [tomli_w.dumps({key: value for key, value in data.items() if key not in LISTS})]
    for name in LISTS:
        parts += [f"[[{name}]]\n{_entry_text(entry)}" for entry in data.get(name, [])]
    return "\n".join(parts)


def _entry_text(entry: dict[str, Any]) -> str:
    """A line for each ray, corner, hole, waypoint or packet."""
    text = tomli_w.dumps({key: value for key, value in entry.items() if key not in _ROWS})
    for key in _ROWS:
        if rows := "".join(f"    {list(row)},\n" for row in entry.get(key, ())):
            text += f"{key} = [\n{rows}]\n"
    return text


def listed_link(network: Network, pair: Pair) -> dict[str, Any]:
    ends = {"a": network.nodes.names[pair.a], "b": network.nodes.names[pair.b]}
    own = {key: getattr(pair, key) for key in _KEYS_BY_STATE.get(pair.state, _MODELLED)}
    return ends | {key: value for key, value in own.items() if value is not None}
