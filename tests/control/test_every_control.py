"""What holds under every control, and through changes of it."""

import networkx
import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.prices.shortest_path_tree import Groups, ShortestPathTree, grow
from mmwtui.control.registry import find_policies, find_policy
from mmwtui.engine.engine import Engine
from mmwtui.engine.measure import measure
from mmwtui.network.build import build_network
from tests.support.scenarios import EXAMPLES, random_traffic

GREEDY = f"{EXAMPLES / 'greedy.py'}:greedy"


@pytest.mark.parametrize("seed", range(12))
def test_bits_are_conserved_through_blocks_and_changes_of_control(seed):
    network, rng = build_network(random_traffic(seed)), np.random.default_rng(seed)
    engine = Engine(network, find_policy("MBP"), ["warm", "cold"][seed % 2])
    for _ in range(12):
        engine.switch(find_policy(rng.choice(["MBP", "MBP+prices", "MWM+prices"])))
        for _ in range(2):
            pair = int(rng.integers(len(network.pairs)))
            engine.set_channel(engine.channel.with_block(pair, rng.random() < 0.4))
            engine.run(int(rng.integers(1, 400)))
        bits = measure(engine).bits
        assert bits.initial + bits.admitted == pytest.approx(bits.delivered + bits.queued, rel=1e-9)
        assert engine.queue_bits.min() >= 0 and not engine.queue_bits[~network.may_hold].any()


@pytest.mark.parametrize("seed", range(12))
def test_under_prices_each_frame_moves_what_it_says_over_open_links(seed):
    scenario = random_traffic(seed)
    simulation = Simulation(scenario, [GREEDY, "MBP"][seed % 2], control="prices")
    network = build_network(scenario)
    ends = {node for flow in network.flows for node in flow.sources + flow.destinations}
    for index in range(80):
        before, frame = simulation.queues, simulation.step()
        change = np.zeros(len(simulation.nodes))
        for link in frame.links:
            tx, rx = simulation.nodes.index(link.tx), simulation.nodes.index(link.rx)
            assert 0 <= link.sent_bits <= link.capacity_bits and link.pressure > 0
            assert before[tx, link.flow] > 0 or not link.sent_bits
            assert {link.tx, link.rx} != set(scenario.event[0].block) or not 20 <= index < 45
            change[[tx, rx]] += -link.sent_bits, link.sent_bits
        relays = [node for node in range(len(change)) if node not in ends]
        found = (simulation.queues - before).sum(axis=1)
        assert found[relays] == pytest.approx(change[relays], abs=1e-3)
        assert not {link.tx for link in frame.links} & {link.rx for link in frame.links}
    assert simulation.frame == 80 and simulation.run(100).sum_rate_bps > 0


@kernel
def _grow(tree, link_cost, roots, group, is_from_roots):
    grow(tree, link_cost, roots, group, is_from_roots, np.inf)
    return 1


@pytest.mark.parametrize("ue_relaying", [True, False])
@pytest.mark.parametrize("is_from_roots", [True, False])
def test_the_trees_equal_networkxs(ue_relaying, is_from_roots):
    network = build_network(load_scenario("ten-cells", {"ue_relaying": ue_relaying}))
    rng, links, roots = np.random.default_rng(1), network.links, [0, 70, 149]
    link_cost = np.where(rng.random(len(links)) < 0.2, np.inf, 10 ** rng.uniform(-3, 3, len(links)))
    arguments = ShortestPathTree.of(network), link_cost, Groups.of([roots]), 0, is_from_roots
    Loop([Step(_grow, *arguments)]).run()
    graph = networkx.DiGraph()
    graph.add_nodes_from(range(len(network.nodes)))
    near, far = (links.tx, links.rx) if is_from_roots else (links.rx, links.tx)
    for a, b, weight in zip(near, far, link_cost, strict=True):
        if weight < np.inf and (ue_relaying or network.nodes.kinds[a] != "ue" or a in roots):
            graph.add_edge(a, b, weight=weight)
    costs = networkx.multi_source_dijkstra_path_length(graph, roots)
    assert arguments[0].cost == pytest.approx([costs.get(node, np.inf) for node in graph])


def test_the_suffix_and_the_argument_name_the_same_control(tmp_path):
    chain = load_scenario("chain")
    result = Simulation(chain, " mbp + PRICES").run(200)
    assert result == Simulation(chain, "MBP", control="prices").run(200)
    assert (result.scheduler, result.control) == ("MBP+prices", "prices")
    controls = [Simulation(chain, name).run(10).control for name in ("MBP", "PLAN")]
    assert controls == ["back-pressure", "timetable"]
    (tmp_path / "c++.py").write_text((EXAMPLES / "greedy.py").read_text())
    names = [find_policy(f"c++.py:greedy{suffix}").name for suffix in ("", "+prices")]
    assert names == ["greedy", "greedy+prices"]
    assert len(find_policies("all+prices")) == len(find_policies("all")) - 3


@pytest.mark.parametrize(
    ("name", "control", "words"),
    [
        ("PLAN+prices", None, "plays a timetable"),
        ("PLAN", "back-pressure", "plays a timetable"),
        ("MBP", "timetable", "PLAN alone"),
        ("MBP+price", None, r"Did you mean 'MBP\+prices'"),
        ("MBP+prices+prices", None, r"Did you mean 'MBP\+prices'"),
        ("MBP", "price", "Did you mean 'prices'"),
        ("MBP+prices", "back-pressure", "disagree"),
    ],
)
def test_a_control_that_cannot_be_is_refused(name, control, words):
    with pytest.raises(InputError, match=words):
        Simulation(load_scenario("chain"), name, control=control)
