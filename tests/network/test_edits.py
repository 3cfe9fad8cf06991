import math
import tomllib

import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.edits import Edits, free_spot
from mmwtui.network.toml_export import drop_as_toml
from tests.support.scenarios import DATA


def gains(network, without=""):
    names = network.nodes.names
    found = {(names[p.a], names[p.b]): p.gain_db for p in network.pairs if not p.wired_bps}
    return {ends: gain for ends, gain in found.items() if without not in ends}


def edits_of(source, **settings):
    return Edits(build_network(load_scenario(source, settings)))


@pytest.mark.parametrize("source", ["picocell", "real-radios", "deployed", "street", "city", "xr"])
def test_an_edit_changes_only_its_own_nodes_links_and_is_saved_whole(source):
    edits = edits_of(source)
    origin = edits.origin
    name, point = origin.nodes.names[-1], origin.nodes.points[-1]
    added, new = edits.with_node("ue", free_spot(origin, origin.nodes.points))
    for edited, own in (
        (edits.moved(name, point / 2), name),
        (added, new),
        (edits.without(name), name),
    ):
        network = edited.network()
        assert gains(network, own) == gains(origin, own) and gains(network) != gains(origin)
    network = added.moved(name, point / 2).network()
    saved = build_network(load_scenario(tomllib.loads(drop_as_toml(network))))
    assert gains(saved) == gains(network) and len(saved.flows) == len(origin.flows) + 2


def test_a_drawn_link_follows_its_model_and_comes_back():
    edits = edits_of("picocell", relays=1, ues=2, radius_m=30, relay_distance_m=10, los_per_m=0)
    first, far = gains(edits.origin), gains(edits.moved("RN1", 20).network())
    assert far["BS1", "RN1"] == pytest.approx(first["BS1", "RN1"] - 20 * math.log10(2), abs=0.01)
    assert not any("RN1" in ends for ends in gains(edits.moved("RN1", 5000).network()))
    assert gains(edits.moved("RN1", 5000).moved("RN1", 10).network()) == first


def test_a_listed_gain_follows_the_distance():
    moved = edits_of("chain").moved("UE1", 115 + 2 * 75).network()
    assert gains(moved) == pytest.approx({("BS1", "RN1"): -80, ("RN1", "UE1"): -91.02}, abs=0.01)


@pytest.mark.parametrize("settings", [{}, {"speed_mps": 5}])
@pytest.mark.parametrize("source", ["walkers", "picocell", "chain"])
def test_among_walkers_a_moved_node_stands_still(source, settings):
    edits, name = edits_of(source, **settings).moved("UE1", 5 + 5j).with_node("rn", 3j)
    simulation = Simulation(edits.network().scenario, "MBP+prices")
    assert simulation.run(400).sum_rate_bps > 0 and name in simulation.nodes
    assert simulation.positions[simulation.nodes.index("UE1")].tolist() == [5, 5]


def test_a_removed_nodes_flows_and_events_go_with_it():
    edits = edits_of("blockage")
    assert edits.origin.scenario.event and not edits.without("RN1").network().scenario.event
    with pytest.raises(InputError, match="no radio link"):
        edits_of("chain").without("RN1").network()
    traced = edits_of(DATA / "rays.toml")
    with pytest.raises(InputError, match="traced rays"):
        traced.moved(traced.origin.nodes.names[0], 0)
