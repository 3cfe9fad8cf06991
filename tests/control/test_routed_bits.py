import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.control.prices.routed_bits import (
    RoutedBits,
    add_routed,
    drop_empty_blocks,
    mark_flows_on,
    routed_on,
)
from mmwtui.network.build import build_network
from mmwtui.network.shortest_paths import ShortestPaths


@pytest.mark.parametrize("flows", [3, 20, 100])
def test_it_holds_what_a_dense_array_does(flows):
    rng, routed, dense = np.random.default_rng(flows), RoutedBits.of(4, flows), np.zeros((4, flows))
    for step in range(600):
        link, flow = rng.integers(4), rng.integers(flows)
        for each in np.flatnonzero(dense[link])[: 3 * (step % 4 == 0)]:
            add_routed(routed, link, each, -dense[link, each])
            dense[link, each] = 0
        add_routed(routed, link, flow, bits := float(rng.integers(3)))
        dense[link, flow] += bits
        drop_empty_blocks(routed, rng.integers(4))
        mark_flows_on(routed, link, marked := np.zeros(flows, bool))
        assert np.array_equal(marked, dense[link] > 0)
    assert [[routed_on(routed, k, f) for f in range(flows)] for k in range(4)] == dense.tolist()
    for link in range(4 * (flows == 100)):
        drop_empty_blocks(routed, link)
        kept = routed.first_flow[routed.slots_of(link)]
        assert kept.tolist() == sorted({f - f % 8 for f in np.flatnonzero(dense[link])})


@pytest.mark.parametrize("name, start", [("LOCAL+prices", "cold"), ("LOCAL", "warm")])
def test_the_meter_of_a_large_network_misses_no_queue(name, start):
    scenario = load_scenario("picocell", {"count": 5, "relays": 2})
    engine = Simulation(scenario, name, start=start)._engine
    assert engine.state.queues.bits.size > 4096
    engine.restart_window()
    waited = np.zeros(engine.queue_bits.shape)
    for _ in range(150):
        waited += engine.queue_bits
        engine.run(1)
    assert waited.any() and np.allclose(engine.meter.waited(engine.state.queues), waited, atol=1e-3)


def test_trees_that_stop_at_their_dearest_path_give_the_cheapest_routes():
    flows = [{"source": f"UE{k}", "destination": f"UE{k + 10}"} for k in range(1, 8)]
    scenario = load_scenario({"format": 1, "cell": {"count": 3}, "flow": flows})
    simulation = Simulation(scenario, "LOCAL+prices")
    own, paths = simulation._engine.control._own, ShortestPaths(build_network(scenario))
    assert len(own.routes.shares_sources) == 7
    for _ in range(200):
        simulation.step()
        assert own.routes.cost == pytest.approx(paths.price(own.prices.cost), rel=1e-12)
