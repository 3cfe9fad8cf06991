"""Slow, plain answers that share no method with the package."""

from itertools import product

import networkx
import numpy as np
import pulp
from scipy.optimize import brentq


def capacity_bits(network, power=1.0):
    radio = network.scenario.radio
    snr = radio.snr_factor * 10 ** (network.budget.snr_db / 10)
    return (
        radio.bandwidth_factor
        * radio.frame_s
        * radio.bandwidth_hz
        * np.log1p(power * snr)
        / np.log(2)
    )


def weight_of(network, pressure, power):
    return float(capacity_bits(network, power) @ pressure)


def water_filled(pressure, snr):
    """max Σ Q ln(1 + p·snr) with Σ p = 1, as the least value of its dual."""
    pressure, snr = pressure[pressure > 0], snr[pressure > 0]
    if not len(pressure):
        return 0.0

    def shares(level):
        return np.clip(pressure / level - 1 / snr, 0, 1)

    slopes = pressure * snr
    level = np.exp(
        brentq(
            lambda x: shares(np.exp(x)).sum() - (1 - 1e-13),
            np.log((slopes / (1 + snr)).max()) - 1,
            np.log(slopes.max()) + 1,
            xtol=1e-15,
        )
    )
    # Among very weak links the shares jump from 0 to 1 within the root's rounding.
    candidates = [shares(level * nudge) for nudge in (1 - 1e-13, 1, 1 + 1e-13)]
    return max(float(pressure @ np.log1p(p / p.sum() * snr)) for p in candidates if p.any())


def weighted_graph(network, weight):
    """Each pair weighs as much as the heavier of its two links."""
    links, graph = network.links, networkx.Graph()
    both_ways = np.maximum(weight, weight[links.reverse])
    graph.add_weighted_edges_from(
        zip(links.tx.tolist(), links.rx.tolist(), both_ways.tolist(), strict=True)
    )
    return graph


def heaviest(network, radio, pressure):
    """The largest weight, by networkx for matchings and else by trying every set of roles."""
    links, nodes = network.links, len(network.nodes)
    share = 1 / np.bincount(links.tx)[links.tx] if radio == "split-power" else 1.0
    weight = capacity_bits(network, share) * pressure
    if radio == "one-to-one":
        graph = weighted_graph(network, weight)
        return sum(graph.edges[edge]["weight"] for edge in networkx.max_weight_matching(graph))
    earned = {}

    def earns(audience):
        if (key := audience.tobytes()) not in earned:
            if radio == "water-filling":
                earned[key] = network.budget.rate_model.bits_per_nat * water_filled(
                    pressure[audience], network.budget.snr[audience]
                )
            else:
                earned[key] = (
                    weight[audience].max(initial=0) if radio == "sdma" else weight[audience].sum()
                )
        return earned[key]

    return max(
        sum(earns((links.tx == node) & ~sends[links.rx]) for node in np.flatnonzero(sends))
        for sends in map(np.array, product([False, True], repeat=nodes))
    )


def pressures(network, queues, blocked_ends=()):
    """[link]: the pressure, and the flow that attains it."""
    found = []
    for link, (tx, rx) in enumerate(zip(network.links.tx, network.links.rx, strict=True)):
        best = 0.0, None
        for index, flow in enumerate(network.flows):
            relays = network.scenario.traffic.ue_relaying or network.nodes.kinds[rx] != "ue"
            may_take = relays or rx in flow.sources + flow.destinations
            is_up = set(network.link_ends(link)) != set(blocked_ends)
            if may_take and is_up and queues[tx, index] - queues[rx, index] > best[0]:
                best = queues[tx, index] - queues[rx, index], index
        found.append(best)
    return found


def next_queues(network, queues, active, reachable):
    """Steps 3 and 4 of a frame, for `active` as (tx, rx, flow, capacity), with fluid arrivals."""
    after, traffic = queues.copy(), network.scenario.traffic
    for tx, rx, flow, capacity in active:
        asked = sum(c for sender, _, rider, c in active if (sender, rider) == (tx, flow))
        moved = capacity * min(1, queues[tx, flow] / asked)
        after[tx, flow] -= moved
        after[rx, flow] += moved * (rx not in network.flows[flow].destinations)
    c_max, alpha = capacity_bits(network).max(), traffic.fairness
    v = traffic.v_factor * c_max ** (1 + alpha)
    for index in np.flatnonzero(reachable):
        flow = network.flows[index]
        source = min(flow.sources, key=lambda node, index=index: queues[node, index])
        queue = queues[source, index]
        if flow.rate_bps:
            after[source, index] += flow.rate_bps * network.frame_s
        elif alpha == 0 or queue == 0:
            after[source, index] += c_max * (queue < v * flow.weight / 2)
        else:
            after[source, index] += min(c_max, (v * flow.weight / (2 * queue)) ** (1 / alpha))
    return after


def heaviest_sdma_by_milp(network, pressure):
    links, weight = network.links, capacity_bits(network) * pressure
    problem = pulp.LpProblem("sdma", pulp.LpMaximize)
    on = [problem.add_variable(f"on{k}", 0, 1, cat="Integer") for k in range(len(links))]
    problem += pulp.lpSum(x * w for x, w in zip(on, weight.tolist(), strict=True))
    for link, rx in enumerate(links.rx):
        problem += on[link] + pulp.lpSum(on[out] for out in np.flatnonzero(links.tx == rx)) <= 1
    problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    return weight @ np.round([x.value() for x in on])
