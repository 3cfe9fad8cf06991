"""What a set of schedules can carry, by a plain linear programme over each flow's own links."""

import numpy as np
import pulp


def is_feasible(network, power, has_budget=True):
    links, nodes = network.links, len(network.nodes)
    sent, heard = (np.bincount(end, power > 0, nodes) for end in (links.tx, links.rx))
    spent = np.bincount(links.tx, power) if has_budget else power
    keeps_chains = (sent + heard <= network.nodes.chains).all()
    return power.min() >= 0 and spent.max() <= 1 + 1e-9 and keeps_chains and not sent @ heard


def best_geomean_bps(network, rates_bps):
    """Over all time shares of the [schedule, link] rates. Tangents of the logarithm are added
    until the programme's bound and its answer meet."""
    problem, flow_rates = _routing(network, rates_bps)
    logs = [problem.add_variable(f"log{k}") for k in range(len(flow_rates))]
    problem += pulp.lpSum(logs)
    points = np.outer([1e-3, 0.1, 1, 10], np.ones(len(logs)))
    while True:
        for row in points:
            for log, rate, at in zip(logs, flow_rates, row.tolist(), strict=True):
                problem += log <= np.log(at) + rate * (1 / at) - 1
        problem.solve(pulp.HiGHS(msg=False))
        points = np.array([[max(rate.value(), 1e-6) for rate in flow_rates]])
        if np.mean([log.value() for log in logs]) - np.log(points).mean() < 1e-4:
            return 1e9 * np.exp(np.log(points).mean())


def most_multiple(network, capacity_bps, flows_bps):
    """The largest multiple of these flows' rates that links of these mean capacities carry."""
    problem, flow_rates = _routing(network, [capacity_bps])
    multiple = problem.add_variable("multiple")
    problem += multiple
    for rate, wanted in zip(flow_rates, flows_bps, strict=True):
        problem += rate >= multiple * (wanted / 1e9)
    problem.solve(pulp.HiGHS(msg=False))
    return multiple.value()


def _routing(network, rates_bps):
    """The constraints, in Gbit/s, and each flow's rate."""
    problem, links = pulp.LpProblem("mix", pulp.LpMaximize), network.links
    shares = [problem.add_variable(f"share{k}", 0) for k in range(len(rates_bps))]
    problem += pulp.lpSum(shares) <= 1
    loads = [
        [problem.add_variable(f"load{f}_{k}", 0) for k in range(len(links))]
        for f in range(len(network.flows))
    ]
    for link, given in enumerate(np.transpose(rates_bps) / 1e9):
        capacity = pulp.lpSum(shares[k] * float(given[k]) for k in np.flatnonzero(given))
        problem += pulp.lpSum(load[link] for load in loads) <= capacity
    flow_rates = []
    for flow, load in zip(network.flows, loads, strict=True):
        out = [
            pulp.lpSum(load[k] for k in np.flatnonzero(links.tx == node))
            - pulp.lpSum(load[k] for k in np.flatnonzero(links.rx == node))
            for node in range(len(network.nodes))
        ]
        for node in set(range(len(out))) - {*flow.sources, *flow.destinations}:
            problem += out[node] == 0
        flow_rates.append(pulp.lpSum(out[node] for node in flow.sources))
    return problem, flow_rates
