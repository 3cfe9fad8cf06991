import networkx
import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario, solve_capacity
from mmwtui.network.build import build_network
from mmwtui.network.json_export import network_data
from mmwtui.schedulers.radio_models import RADIOS
from tests.support.commands import run
from tests.support.scenarios import listed, with_more_loss

TREE = {"routes": "tree"}


@pytest.mark.parametrize(("preset", "seeds"), [("picocell", 12), ("ten-cells", 1), ("street", 1)])
def test_the_tree_is_networkxs(preset, seeds):
    for seed in range(1, seeds + 1):
        mesh, tree = (
            network_data(build_network(load_scenario(preset, each), seed)) for each in ({}, TREE)
        )
        kinds, graph = {node["name"]: node["kind"] for node in mesh["nodes"]}, networkx.DiGraph()
        for link in mesh["links"]:
            for near, far in ("ab", "ba"):
                if kinds[link[near]] != "ue":
                    graph.add_edge(link[near], link[far], weight=1 / link[f"rate_{near}{far}_bps"])
        roots = [name for name in graph if kinds[name] == "bs"]
        paths = networkx.multi_source_dijkstra_path(graph, roots).values()
        used = {frozenset((link["a"], link["b"])) for link in tree["links"] if link["carries_data"]}
        assert used == {frozenset(path[-2:]) for path in paths if len(path) > 1}
        assert [link | {"carries_data": True} for link in tree["links"]] == mesh["links"]


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("seed", [1, 2])
def test_its_optimum_is_that_of_its_links_alone(radio, seed):
    network = build_network(scenario := load_scenario("picocell", TREE), seed)
    alone = with_more_loss(network, [0] * len(network.pairs), set(network.links.pair))
    tree, listing = solve_capacity(scenario, radio, seed), solve_capacity(alone, radio)
    assert len(alone.link) == 14 < len(network.pairs)
    assert tree.geomean_rate_bps == pytest.approx(listing.geomean_rate_bps, rel=1e-5)
    assert tree.gap < 1e-5


@pytest.mark.parametrize("name", ["MWM", "MFWLINSP", "MBP", "MBP+prices", "AWARE", "PLAN"])
def test_every_control_reaches_it_over_the_tree_alone(name):
    result = Simulation(load_scenario("picocell", TREE), name).run(
        400_000 if name == "MWM" else 40_000
    )
    assert len(result.links) == 28 and 0.96 < result.share_of_optimum < 1.02


def test_the_tree_stays_when_a_link_is_blocked():
    gains = {"BS1-UE1": -70, "BS1-RN1": -80, "RN1-UE1": -80}
    simulation = Simulation(listed(gains, traffic=TREE), "MBP+prices")
    simulation.block("RN1", "UE1")
    assert simulation.run(200).sum_rate_bps > 1e9
    simulation.unblock("RN1", "UE1")
    simulation.block("BS1", "UE1")
    assert simulation.run(200).sum_rate_bps == 0


def test_a_node_behind_a_ue_is_left_out_and_named():
    gains = {"BS1-UE1": -80, "UE1-RN1": -80, "RN1-UE2": -80}
    [note] = Simulation(listed(gains, traffic=TREE), "MBP+prices").run(2000).notes
    assert "No link of the tree reaches RN1, UE2" in note and "BS1>UE2" in note and "routes" in note
    with pytest.raises(InputError, match=r"traffic\.routes"):
        Simulation(listed(gains, traffic=TREE, flow=[{"source": "BS1", "destination": "UE2"}]))


def paired_links(seed, **settings):
    data = network_data(build_network(load_scenario("picocell", {"paired": True} | settings), seed))
    return {(link["a"], link["b"]): link for link in data["links"]}


@pytest.mark.parametrize("seed", range(8))
def test_a_paired_drop_keeps_its_links_as_nodes_are_added(seed):
    whole, fewer_ues = paired_links(seed), paired_links(seed, ues=6)
    assert fewer_ues.items() < whole.items()
    unmoved = {ends: link for ends, link in whole.items() if not {"RN2", "RN3", "RN4"} & {*ends}}
    assert paired_links(seed, relays=1) == unmoved != paired_links(seed + 1, relays=1)


def test_paired_draws_follow_the_model():
    ring = {"relays": 60, "ues": 0, "relay_distance_m": 100}
    links = [
        link for s in range(6) for (a, _), link in paired_links(s, **ring).items() if a == "BS1"
    ]
    nlos_db = [link["path_loss_db"] for link in links if link["state"] == "nlos"]
    assert len(links) == 360 and 1 - len(nlos_db) / 360 == pytest.approx(np.exp(-1.49), abs=0.05)
    assert (np.mean(nlos_db), np.std(nlos_db)) == pytest.approx((130.4, 8.7), abs=1.1)


def test_a_sweep_that_redraws_the_links_names_the_setting():
    command = "batch --scheduler MWM --frames 9 --start cold --no-optimum --sweep relays=2,4"
    assert "cell.paired" in run(*command.split()).stderr
    assert "cell.paired" not in run(*command.split(), "--set", "paired=true").stderr
    assert "only some" in run(*command.split(), "--set", "paired=true", "--set", "count=2").stderr
