from itertools import product

import numpy as np
import pytest

from mmwtui import load_scenario
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from mmwtui.reference.water_filling import schedule_weight
from mmwtui.schedulers.radio_models import RADIOS
from mmwtui.schedulers.rivals import Rivals, links_on


def ranked(radio, seed):
    network = build_network(load_scenario("picocell", {"ues": 4, "relays": 2}), seed)
    rivals = Rivals(ChannelState.of(network), radio)
    rng = np.random.default_rng(seed)
    links = len(network.links)
    rivals.begin_frame(rng.uniform(1, 9, links) * (rng.random(links) < 0.8), "F")
    every = [np.array(roles, dtype=bool) for roles in product((0, 1), repeat=len(network.nodes))]
    return network, rivals, every, rivals.heaviest(6, rivals.of_senders(every[0]))


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("seed", range(4))
def test_the_rivals_are_the_heaviest_of_every_set_of_senders(radio, seed):
    _, rivals, every, found = ranked(radio, seed)
    weights = {links_on(c): c.weight for c in map(rivals.of_senders, every) if c.weight}
    assert rivals.is_exact
    assert [c.weight for c in found] == pytest.approx(sorted(weights.values())[::-1][:6])


@pytest.mark.parametrize("seed", range(4))
def test_their_weights_equal_plain_water_filling(seed):
    network, rivals, every, found = ranked("water-filling", seed)
    pressure, snr = np.zeros((2, len(network.nodes), len(network.nodes)))
    ends = network.links.tx, network.links.rx
    pressure[ends], snr[ends] = rivals.pressure, network.budget.snr
    weights = {float(f"{schedule_weight(s.astype(int), pressure, snr):.10g}") for s in every}
    bits_per_nat = network.budget.rate_model.bits_per_nat
    best = sorted(weights - {0})[::-1][:6]
    assert [choice.weight / bits_per_nat for choice in found] == pytest.approx(best)
