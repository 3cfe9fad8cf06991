"""IAB-PF and IAB-RR."""

import networkx
import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario, run_campaign, solve_capacity
from mmwtui.network.build import build_network
from tests.support.scenarios import listed, random_traffic

BOTH = pytest.mark.parametrize("name", ["IAB-PF", "IAB-RR"])
STAR = {"BS1-UE1": -70, "BS1-UE2": -85, "BS1-UE3": -100, "BS1-UE4": -115, "BS1-UE5": -90}


@BOTH
@pytest.mark.parametrize(
    ("pattern", "down", "up"), [(None, 0.5, 0.5), ("DDDU", 0.75, 0.25), ("DDDSU", 0.8, 0.2)]
)
def test_each_ue_of_a_cell_gets_an_equal_share_of_the_allowed_time(name, pattern, down, up):
    result = Simulation(listed(STAR, radio={"tdd": pattern}), name).run(10_000)
    for link in result.links:
        assert link.share_of_frames == pytest.approx(
            (down if link.tx == "BS1" else up) / 5, rel=0.02
        )


def plain_choices(name, network, queues, mean, last, frame):
    """Each node's best entries, from the top of the tree. The caller adds to those `taken`."""
    links, names, most_bits = network.links, network.nodes.names, network.max_capacity_bits
    tree = networkx.DiGraph()
    for link, bits in enumerate(network.budget.capacity_bits):
        tree.add_edge(names[links.tx[link]], names[links.rx[link]], bits=bits)
    taken = set()
    for parent, children in networkx.bfs_successors(tree, "BS1"):
        options = {}
        for flow, ends in enumerate(network.ends_of_flows):
            for hop in networkx.utils.pairwise(networkx.shortest_path(tree, *ends)):
                held, ahead = (queues[names.index(node), flow] for node in hop)
                has_room = hop[1] == ends[1] or ahead < 4 * most_bits
                is_own = parent in hop and set(hop) & set(children)
                if is_own and held > 0 and has_room and parent not in taken:
                    bits = min(held, tree.edges[hop]["bits"])
                    fair = bits / mean.get((*hop, flow), 1e-30)
                    options[*hop, flow] = (
                        fair if name == "IAB-PF" else frame - last.get((*hop, flow), -1)
                    )
        if options:
            least = max(options.values()) * (1 - 1e-9)
            yield {entry for entry, value in options.items() if value >= least}, taken


@BOTH
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_each_node_follows_the_rule(name, seed):
    scenario = load_scenario("picocell", {"routes": "tree", "seed": seed})
    network, simulation, mean, last = build_network(scenario), Simulation(scenario, name), {}, {}
    for frame in range(150):
        queues = simulation.queues
        on = {(k.tx, k.rx, k.flow): k.sent_bits for k in simulation.step().links}
        expected = 0
        for best, taken in plain_choices(name, network, queues, mean, last, frame):
            [own] = best & on.keys()
            taken |= set(own[:2])
            expected += 1
        assert len(on) == expected
        mean = {key: 0.99 * mean.get(key, 0) + on.get(key, 0) / 100 for key in {*mean, *on}}
        last |= dict.fromkeys(on, frame)
    assert len(last) > 20


@BOTH
@pytest.mark.parametrize("seed", range(8))
def test_it_is_one_to_one_on_the_tree_and_conserves_bits(name, seed):
    scenario = load_scenario(random_traffic(seed), {"routes": "tree"})
    network, simulation = build_network(scenario), Simulation(random_traffic(seed), name)
    tree = {network.link_ends(link) for link in range(len(network.links))}
    for _ in range(60):
        ends = [(link.tx, link.rx) for link in simulation.step().links]
        assert set(ends) <= tree and len(set(np.ravel(ends))) == 2 * len(ends)
    bits = simulation.run(500).bits
    assert bits.initial + bits.admitted == pytest.approx(bits.delivered + bits.queued, rel=1e-9)
    assert bits.delivered > 0


def test_bits_that_are_put_off_their_path_are_delivered():
    flows = [{"source": "BS1", "destination": "UE1", "rate_bps": 1.0}]
    simulation = Simulation(listed({"BS1-UE1": -80, "BS1-RN1": -80}, flow=flows), "IAB-RR")
    simulation.step()
    simulation.queues = [[0], [0], [5e6]]
    assert simulation.run(50).bits.delivered == pytest.approx(5e6)


def test_its_share_is_of_its_trees_optimum_also_in_a_campaign_on_a_mesh():
    tree = solve_capacity(load_scenario("picocell", {"routes": "tree"}), "one-to-one")
    result, mesh = run_campaign("picocell", "iab-pf,MWM+prices", frames=10_000).runs
    assert result["share_of_optimum"] == pytest.approx(
        result["geomean_rate_bps"] / tree.geomean_rate_bps
    )
    assert mesh["geomean_rate_bps"] > tree.geomean_rate_bps and result["control"] == "iab"


def test_proportional_fairness_is_no_weak_baseline():
    results = run_campaign(
        load_scenario("picocell", {"tdd": "DDDU"}), "IAB-PF", drops=10, frames=10_000
    )
    assert 0.85 < results.summary[0]["share_of_optimum_mean"] < 1


def test_proportional_fairness_rides_the_fades_and_round_robin_does_not():
    scenario = listed(STAR, blockage={"per_s": 400, "mean_s": 0.0025})
    fair, turns = (Simulation(scenario, name).run(20_000) for name in ("IAB-PF", "IAB-RR"))
    assert fair.geomean_rate_bps > 1.3 * turns.geomean_rate_bps


@pytest.mark.parametrize(("name", "control"), [("IAB-PF+prices", None), ("MBP", "iab")])
def test_it_mixes_with_no_other_control(name, control):
    with pytest.raises(InputError, match="each node of an IAB tree decides for itself"):
        Simulation(load_scenario("chain"), name, control=control)
