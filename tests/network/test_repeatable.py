import math

import numpy as np

from mmwtui import load_scenario
from mmwtui.network import pair_gains
from mmwtui.network.build import _draw, build_network


def test_another_processors_last_bits_do_not_reach_the_link_budgets(monkeypatch):
    scenario = load_scenario("picocell")
    here = build_network(scenario).budget
    draw, log10 = pair_gains.draw_channel, np.log10

    def nudged(*arguments):
        channel = draw(*arguments)
        return channel._replace(gain=channel.gain * (1 + 1e-14))

    monkeypatch.setattr(pair_gains, "draw_channel", nudged)
    monkeypatch.setattr(np, "log10", lambda values: np.nextafter(log10(values), np.inf))
    there = _draw.__wrapped__(scenario, scenario.seed, None).budget
    assert there.snr.tolist() == here.snr.tolist()
    assert there.capacity_bits.tolist() == [
        here.rate_model.bits_per_nat * math.log1p(x) for x in here.snr
    ]
