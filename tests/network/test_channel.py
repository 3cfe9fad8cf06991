import math

import numpy as np
import pytest

from mmwtui import load_scenario
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from mmwtui.network.clustered_channel import draw_channel
from mmwtui.network.path_loss import umi
from mmwtui.rates.update import rates_of
from mmwtui.scenario.validate import validate
from tests.support.scenarios import listed


@pytest.mark.parametrize("distance_m", [60, 180])
def test_states_and_losses_follow_the_three_state_model(distance_m):
    ues = [{"name": f"U{k}", "kind": "ue", "x": distance_m, "y": 0} for k in range(1900)]
    nodes = [{"name": "B", "kind": "bs", "x": 0, "y": 0}, *ues]
    pairs = build_network(
        validate(
            {"node": nodes, "flow": [{"source": "B", "destination": [u["name"] for u in ues]}]}
        )
    ).pairs
    p_linked = min(1, math.exp(-0.0334 * distance_m + 5.2))
    p_los = p_linked * math.exp(-0.0149 * distance_m)
    laws = {"los": (p_los, 61.4, 20, 5.8), "nlos": (p_linked - p_los, 72.0, 29.2, 8.7)}
    for state, (chance, intercept, slope, spread) in laws.items():
        loss = np.array([pair.path_loss_db for pair in pairs if pair.state == state])
        assert abs(len(loss) - 1900 * chance) < 3.5 * math.sqrt(1900 * chance * (1 - chance))
        error = 3.5 * spread / math.sqrt(len(loss))
        assert loss.mean() == pytest.approx(intercept + slope * math.log10(distance_m), abs=error)
        assert loss.std() == pytest.approx(spread, abs=error)


def test_beam_gains_and_channel_power():
    radio = load_scenario("picocell").radio
    channels = [draw_channel(radio, (8, 8), (4, 4), seed) for seed in range(3000)]
    gains_db = 10 * np.log10([channel.gain for channel in channels])
    assert np.percentile(gains_db, [5, 50, 95]) == pytest.approx([23.8, 28.7, 33.3], abs=0.4)
    assert np.mean([np.sum(abs(c.matrix) ** 2) for c in channels]) == pytest.approx(
        64 * 16, rel=0.05
    )


def test_umi_matches_the_published_test_values():
    scenario = load_scenario("picocell", {"carrier_hz": 5e9})
    law = umi(scenario, np.array([10.0, 100, 1000]), np.full(3, 10.0), np.full(3, 1.5))
    assert law.los_db == pytest.approx([69.8591, 88.4122, 119.3114], abs=1e-3)
    assert law.nlos_db == pytest.approx([76.7563, 107.9432, 143.1886], abs=1e-3)
    assert law.p_los[:2] == pytest.approx([1, 0.18 + math.exp(-100 / 36) * 0.82])


def test_capacity_uses_the_senders_power_and_the_receivers_noise():
    network = build_network(listed({"BS1-UE1": -85}))
    snr_db = np.array([30 - 85 + 84 - 7, 20 - 85 + 84 - 5])
    assert rates_of(ChannelState.of(network)).bits_alone(np.full(2, 0.25)) == pytest.approx(
        125e3 * np.log2(1 + 0.5 * 0.25 * 10 ** (snr_db / 10))
    )


def test_picocell_drops():
    drops = [build_network(load_scenario("picocell"), seed) for seed in range(150)]
    assert all(ChannelState.of(drop).reachable.all() for drop in drops)
    assert np.mean([len(drop.pairs) for drop in drops]) == pytest.approx(38, abs=1.5)
    radii = np.hstack([np.hypot(drop.nodes.x_m, drop.nodes.y_m)[5:] for drop in drops])
    assert radii.max() <= 200 and np.mean(radii < 100) == pytest.approx(0.25, abs=0.04)


def test_a_published_seed_keeps_its_network():
    pair = next(p for p in build_network(load_scenario("picocell"), 8).pairs if p.b == 10)
    assert (pair.a, pair.state, pair.gain_db) == (3, "nlos", pytest.approx(-126.261557))
