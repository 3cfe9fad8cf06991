import networkx
import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.channel import draw_channel
from mmwtui.network.export import save_network

SCENARIO = load_scenario("picocell", {"interference": True})


def full_channels(network):
    """H[rx, tx] between whole arrays, with the linear path gain; reciprocal by transposition."""
    channels = {}
    for pair in network.pairs:
        a, b = network.nodes.array[pair.a], network.nodes.array[pair.b]
        by_row = draw_channel(SCENARIO.radio, a, b, pair.channel_seed).matrix
        whole = np.kron(np.ones((b[0], a[0])), by_row) / np.sqrt(a[0] * b[0])
        gain = 10 ** (-pair.path_loss_db / 10)
        channels[pair.b, pair.a], channels[pair.a, pair.b] = (whole, gain), (whole.T, gain)
    return channels


@pytest.mark.parametrize("scheduler", ["SFPAC", "MBP"])
def test_rates_are_those_of_the_sinr_equation(scheduler):
    network = build_network(SCENARIO)
    nodes, channels = network.nodes, full_channels(network)
    simulation = Simulation(SCENARIO, scheduler)
    simulation.run(20)
    frame = simulation.step()
    active = [(nodes.names.index(k.tx), nodes.names.index(k.rx), k.power) for k in frame.links]
    beams = {(tx, rx): np.linalg.svd(channels[rx, tx][0]) for tx, rx, _ in active}

    def heard_mw(victim, aggressor):
        (tx, rx, _), (sender, target, power) = victim, aggressor
        matrix, gain = channels.get((rx, sender), (None, 0))
        if not gain:
            return 0.0
        amplitude = beams[tx, rx].U[:, 0].conj() @ matrix @ beams[sender, target].Vh[0].conj()
        return power * 10 ** (nodes.power_dbm[sender] / 10) * gain * abs(amplitude) ** 2

    leaked = 0.0
    for link, victim in zip(frame.links, active, strict=True):
        noise_mw = 10 ** ((-84 + nodes.noise_figure_db[victim[1]]) / 10)
        others_mw = sum(heard_mw(victim, other) for other in active if other != victim)
        sinr = heard_mw(victim, victim) / (noise_mw + others_mw)
        assert link.capacity_bits == pytest.approx(125e3 * np.log2(1 + 0.5 * sinr), rel=1e-6)
        leaked += others_mw / noise_mw
    assert leaked > 0.01


def test_an_audit_schedules_as_if_there_were_none():
    scenarios = load_scenario("picocell"), SCENARIO
    clean, audited = (Simulation(scenario, "MBP").step() for scenario in scenarios)
    assert [(k.tx, k.rx, k.power) for k in audited.links] == [
        (k.tx, k.rx, k.power) for k in clean.links
    ]
    assert audited.weight < clean.weight
    assert Simulation(SCENARIO, "MWM").run(10).optimum_basis == "interference-free optimum"


@pytest.mark.parametrize(
    "settings", [{}, {"interference": True}, {"path_loss": "umi", "arrivals": "poisson"}]
)
def test_a_saved_drop_gives_the_same_results(tmp_path, settings):
    scenario = load_scenario("picocell", settings)
    save_network(build_network(scenario, 7), tmp_path / "drop.toml")
    frozen = load_scenario(tmp_path / "drop.toml")
    assert Simulation(frozen, "SFPAC").run(500) == Simulation(scenario, "SFPAC", seed=7).run(500)


def test_graphml_holds_every_pair(tmp_path):
    network = build_network(SCENARIO)
    save_network(network, tmp_path / "drop.graphml")
    graph, pair = networkx.read_graphml(tmp_path / "drop.graphml"), network.pairs[0]
    assert (len(graph), len(graph.edges)) == (15, len(network.pairs))
    assert graph.edges["BS1", network.nodes.names[pair.b]]["path_loss_db"] == pair.path_loss_db
