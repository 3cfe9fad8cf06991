from dataclasses import replace

import networkx
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.save import save_network

SCENARIO = load_scenario("picocell", {"interference": True})


def test_an_audit_schedules_as_if_there_were_none():
    clean, audited = (Simulation(each, "MBP") for each in (load_scenario("picocell"), SCENARIO))
    audited.queues = clean.queues
    ideal, real = clean.step(), audited.step()
    assert [(k.tx, k.rx, k.power) for k in real.links] == [
        (k.tx, k.rx, k.power) for k in ideal.links
    ]
    assert real.weight < ideal.weight


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"interference": True},
        {"interference": True, "precoding": "hybrid", "chains": 2, "max_bits_per_hz": 4},
        {"ue.chains": 1, "rn.chains": 2},
        {"path_loss": "umi", "arrivals": "poisson"},
    ],
)
def test_a_saved_drop_gives_the_same_results(tmp_path, settings):
    scenario = load_scenario("picocell", settings)
    save_network(build_network(scenario, 7), tmp_path / "drop.toml")
    frozen = load_scenario(tmp_path / "drop.toml")
    for name in ("SFPAC", "MFWPAC"):
        again, first = Simulation(frozen, name).run(500), Simulation(scenario, name, 7).run(500)
        assert replace(again, notes=()) == replace(first, notes=())


def test_graphml_holds_every_pair(tmp_path):
    network = build_network(SCENARIO)
    save_network(network, tmp_path / "drop.graphml")
    graph, pair = networkx.read_graphml(tmp_path / "drop.graphml"), network.pairs[0]
    assert (len(graph), len(graph.edges)) == (15, len(network.pairs))
    assert graph.edges["BS1", network.nodes.names[pair.b]]["path_loss_db"] == pair.path_loss_db
