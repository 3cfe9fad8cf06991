"""A network as plain data: what `mmwtui network --json` prints."""

import math
from typing import Any

from mmwtui.network.iab_tree import downlinks
from mmwtui.network.link_budget import thermal_noise_dbm
from mmwtui.network.link_mcs import mcs_at
from mmwtui.network.topology import Network


def network_data(network: Network) -> dict[str, Any]:
    """The nodes, and each linked pair with its budget both ways."""
    nodes, links, used = network.nodes, network.all_links, set(network.links.pair.tolist())
    budget, radio = network.budget_of(links), network.scenario.radio
    rate_bps = budget.capacity_bits / network.frame_s
    forward = {int(links.pair[k]): k for k in range(len(links)) if links.tx[k] < links.rx[k]}
    is_down = downlinks(network, links) if radio.tdd else None

    def mcs(link: int) -> int | None:
        step = mcs_at(radio, budget.snr_db[link])
        return step.number if step else None

    def downlink(link: int) -> str | None:
        return None if is_down is None or link >= links.on_air else "ab" if is_down[link] else "ba"

    return {
        "format": 1,
        "scenario": network.scenario.name,
        "seed": network.seed,
        "carrier_hz": radio.carrier_hz,
        "bandwidth_hz": radio.bandwidth_hz,
        "path_loss": radio.path_loss,
        "nodes": [
            {
                **site_of(network, node),
                "height_m": float(nodes.height_m[node]),
                "power_dbm": float(nodes.power_dbm[node]),
                "noise_figure_db": float(nodes.noise_figure_db[node]),
                "noise_dbm": thermal_noise_dbm(network.scenario)
                + float(nodes.noise_figure_db[node]),
                "array": "{}x{}".format(*nodes.array[node]),
                "chains": nodes.chain_limit(node),
                "facing_deg": float(nodes.facing_deg[node]),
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
                "gain_db": _defined(pair.gain_db),
                "snr_ab_db": _defined(budget.snr_db[forward[k]]),
                "snr_ba_db": _defined(budget.snr_db[links.reverse[forward[k]]]),
                "rate_ab_bps": float(rate_bps[forward[k]]),
                "rate_ba_bps": float(rate_bps[links.reverse[forward[k]]]),
                "carries_data": k in used,
                "wired_bps": pair.wired_bps,
                "mcs_ab": mcs(forward[k]),
                "mcs_ba": mcs(links.reverse[forward[k]]),
                "downlink": downlink(forward[k]),
            }
            for k, pair in enumerate(network.pairs)
        ],
    }


def buildings_data(network: Network) -> list[dict[str, Any]]:
    default_m = network.scenario.buildings.default_height_m
    return [
        building.model_dump()
        | {"height_m": building.height_m or default_m, "is_height_guessed": not building.height_m}
        for building in network.scenario.building
    ]


def site_of(network: Network, node: int) -> dict[str, Any]:
    nodes = network.nodes
    position = {"x": float(nodes.x_m[node]), "y": float(nodes.y_m[node])}
    return {"name": nodes.names[node], "kind": nodes.kinds[node], **position}


def _defined(decibels: float) -> float | None:
    return None if math.isnan(decibels) else float(decibels)
