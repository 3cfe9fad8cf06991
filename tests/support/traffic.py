"""Scenarios with deadlines, whose links carry a known number of bits."""

import numpy as np

from mmwtui import load_scenario
from mmwtui.network.build import build_network
from tests.support.scenarios import listed

FRAME_S = 125e-6
DOWN = {"source": "BS1", "destination": "UE1"}


def one_link(*flows, **tables):
    return listed({"BS1-UE1": -90}, flow=[DOWN | flow for flow in flows], **tables)


def link_bits(scenario, tx="BS1", rx="UE1"):
    network = build_network(scenario)
    link = [network.link_ends(k) for k in range(len(network.links))].index((tx, rx))
    return float(network.budget.capacity_bits[link])


C = link_bits(one_link({}))


def periodic(bits, period, deadline=None):
    """The times are in frames."""
    flow = {"arrivals": "periodic", "period_s": period * FRAME_S}
    flow["rate_bps"] = bits / flow["period_s"]
    return flow | ({"deadline_s": deadline * FRAME_S} if deadline else {})


def picocell_with_urgent_flows(seed, period_s=1e-3, **changes):
    """To the three weakest of the UEs whose best link has over 100 Mbit/s."""
    picocell = load_scenario("picocell")
    network = build_network(picocell, seed)
    best_bps = np.zeros(len(network.nodes))
    np.maximum.at(best_bps, network.links.rx, network.budget.capacity_bits / FRAME_S)
    ues = np.flatnonzero(network.nodes.of_kind("ue") & (best_bps > 100e6))
    urgent = {"rate_bps": 256e3, "arrivals": "periodic", "period_s": period_s, "deadline_s": 1e-3}
    flows = [{"source": a, "destination": b} for a, b in network.ends_of_flows]
    for ue in ues[best_bps[ues].argsort()[:3]]:
        flows.append({"source": "BS1", "destination": network.nodes.names[ue]} | urgent | changes)
    return load_scenario(picocell.resolved() | {"flow": flows, "seed": seed})


def elastic_geomean(result):
    return np.exp(np.mean([np.log(f.rate_bps) for f in result.flows if not f.offered_bps]))
