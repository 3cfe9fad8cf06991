"""A city's method, tried on networks that are small enough for the exact optimum."""

import networkx
import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario, solve_capacity
from mmwtui.capacity import size_limits, solver
from mmwtui.capacity.rooted_routes import RootedRoutes
from mmwtui.capacity.solution import Problem
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.capacity.subgradient_optimiser import SubgradientOptimiser
from mmwtui.capacity.upper_bound import ceiling_of
from mmwtui.channel.state import ChannelState
from mmwtui.cli.capacity import capacity
from mmwtui.network.build import build_network

CASES = {
    "plain": ("picocell", {}),
    "two cells": ("picocell", {"count": 2}),
    "max-min": ("picocell", {"utility": "max-min"}),
    "alpha 3": ("picocell", {"utility": "alpha-fair", "alpha": 3}),
    "alpha 0.5": ("picocell", {"utility": "alpha-fair", "alpha": 0.5}),
    "sum rate": ("picocell", {"utility": "linear"}),
    "TDD": ("picocell", {"tdd": "DDDSU"}),
    "real radios": ("real-radios", {}),
}


def averaged(exact, monitor=None):
    optimiser = SubgradientOptimiser(Problem(exact.window, exact.radio))
    optimiser.run(monitor or SolveMonitor())
    return optimiser.solution()


def exact_optimum(name, settings):
    network = build_network(load_scenario(name, settings))
    return solver.solve(ChannelState.of(network), "water-filling")


@pytest.mark.parametrize(
    "case", ["plain", *(pytest.param(case, marks=pytest.mark.slow) for case in list(CASES)[1:])]
)
def test_it_is_feasible_and_near_the_optimum_and_its_ceiling_is_above(case):
    exact = exact_optimum(*CASES[case])
    found = averaged(exact)
    assert found.shares.sum() <= 1 + 1e-9
    assert (found.load_bits <= found.shares @ found.capacity_bits * (1 + 1e-9)).all()
    least = 0.94 if case in ("max-min", "real radios") else 0.97
    assert least < found.value / exact.value < (1.03 if exact.is_lower_bound else 1.001)
    assert found.value * (1 + ceiling_of(found).gap) >= exact.value * (1 - 1e-6)
    assert found.is_lower_bound and not found.has_schedules


def test_a_solve_that_is_stopped_still_gives_every_flow_a_rate():
    monitor = SolveMonitor()
    monitor.is_stopped = True
    found = averaged(exact_optimum("picocell", {}), monitor)
    assert found.is_cut_short and found.rates_bits.min() > 0


@pytest.mark.parametrize("ue_relaying", [False, True])
def test_rooted_routes_are_the_cheapest_and_their_loads_cost_as_much(ue_relaying):
    network = build_network(load_scenario("picocell", {"count": 3, "ue_relaying": ue_relaying}))
    links, flows, random = network.links, network.flows, np.random.default_rng(1)
    prices, rates = random.random(len(links)), random.random(len(flows))
    routes = RootedRoutes(network, np.ones(len(links), bool), np.arange(len(flows)))
    cost, relays = routes.price(prices), ue_relaying | ~network.nodes.of_kind("ue")
    for flow, found in zip(flows, cost, strict=True):
        graph = networkx.DiGraph()
        edges = zip(links.tx, links.rx, prices, strict=True)
        graph.add_weighted_edges_from(e for e in edges if relays[e[0]] or e[0] in flow.sources)
        lengths = networkx.multi_source_dijkstra_path_length(graph, set(flow.sources))
        assert found == pytest.approx(min(lengths.get(n, np.inf) for n in flow.destinations))
    assert routes.load(rates) @ prices == pytest.approx(rates @ cost)
    lowest = routes.lowest_prices()
    assert (lowest <= prices + 1e-12).all() and routes.price(lowest) == pytest.approx(cost)


def test_what_needs_each_schedule_is_refused_with_the_reason(monkeypatch):
    monkeypatch.setattr(size_limits, "_MAX_LISTED_FLOWS", 5)
    scenario = load_scenario("picocell", {"seed": 77})
    with pytest.raises(InputError, match="PLAN's timetable is possible for up to 5 flows"):
        Simulation(scenario, "PLAN")
    with pytest.raises(InputError, match="a what-if is possible"):
        solve_capacity(scenario, what_if="link-fails")
    with pytest.raises(InputError, match="the optimum of a changing channel"):
        solve_capacity(load_scenario("picocell", {"speed_mps": 1}), frames=1_000)


def test_capacity_refuses_too_many_flows_before_it_draws_them(monkeypatch):
    monkeypatch.setattr("mmwtui.network.build.build_network", lambda *_: pytest.fail("drawn"))
    with pytest.raises(InputError, match="up to 1,500 flows"):
        capacity(assignments=["count=19", "ues=90"])
