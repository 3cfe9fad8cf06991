"""The brief searches of a city, tried on networks that are small enough to check."""

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.network.build import build_network
from mmwtui.schedulers import node_clusters
from tests.support.mixes import is_feasible
from tests.support.scenarios import shares_of
from tests.support.true_rates import TrueRates


@pytest.mark.parametrize(
    ("preset", "name", "least"),
    [("picocell", "LOCAL+prices", 0.97), ("real-radios", "AWARE+prices", 0.85)],
)
def test_it_keeps_most_of_the_full_search_rate_and_is_feasible(preset, name, least, monkeypatch):
    scenario = load_scenario(preset, {"count": 2})
    full = Simulation(scenario, name).run(4_000).geomean_rate_bps
    monkeypatch.setattr(node_clusters, "_CITY_NODES", 1)
    simulation, network = Simulation(scenario, name), build_network(scenario)
    assert least * full < simulation.run(4_000).geomean_rate_bps != full
    true = TrueRates(network)
    for frame in (simulation.step() for _ in range(20)):
        power = shares_of(network, frame.links)
        bps = np.array([link.capacity_bits for link in frame.links]) / network.frame_s
        assert is_feasible(network, power)
        assert bps == pytest.approx(true.bps(power)[power > 0], rel=1e-6, abs=0.01)
