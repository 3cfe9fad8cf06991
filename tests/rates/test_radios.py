from types import SimpleNamespace

import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from mmwtui.network.model_summary import departures_from_paper
from mmwtui.rates.coupling import beam_factors
from mmwtui.rates.interferers import worst_interferers
from mmwtui.rates.sinr import SinrModel
from mmwtui.rates.update import rates_of
from tests.support.scenarios import RADIO_ANSWERS, random_schedule, shares_of
from tests.support.true_rates import TrueRates

PRECODINGS = ["analog", "hybrid"]
FEW_DIRECTIONS = {"bs.array": "8x2", "rn.array": "1x2", "ue.array": "1x1"}


def on_air(precoding, seed=1, **settings):
    """A picocell, and its function from shares to bit/s."""
    settings |= {"interference": bool(precoding), "precoding": precoding or "analog"}
    network = build_network(load_scenario("picocell", settings), seed)
    radios = SinrModel.of(network, rates_of(ChannelState.of(network)))
    return network, lambda power: radios.bits_of(power) / network.frame_s


@pytest.mark.parametrize("precoding", PRECODINGS)
def test_the_reference_frames(precoding):
    network, bps = on_air(precoding)
    for frame in RADIO_ANSWERS["frames_of_seed_1"]:
        rates = bps(shares_of(network, [SimpleNamespace(**link) for link in frame]))
        found = {network.link_ends(link): rates[link] for link in np.flatnonzero(rates)}
        wanted = {(link["tx"], link["rx"]): link[f"{precoding}_bps"] for link in frame}
        assert found == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize("precoding", PRECODINGS)
@pytest.mark.parametrize("settings", [{}, FEW_DIRECTIONS, {"max_bits_per_hz": 2}])
def test_rates_are_the_formulas_and_never_pass_those_without_interference(precoding, settings):
    most_links = 0
    for seed in range(1, 5):
        (network, bps), rng = on_air(precoding, seed, **settings), np.random.default_rng(seed)
        true, alone = TrueRates(network), on_air(None, seed, **settings)[1]
        for power in (random_schedule(rng, network) for _ in range(12)):
            assert bps(power) == pytest.approx(true.bps(power), rel=1e-5, abs=1)
            assert (bps(power) <= alone(power)).all()
            most_links = max(most_links, np.bincount(network.links.tx, power > 0).max())
    assert most_links > 4  # which is more than the small arrays have directions


def test_hybrid_equals_analog_with_one_link_at_each_end():
    (network, analog), (_, hybrid) = map(on_air, PRECODINGS)
    simulation = Simulation(load_scenario("picocell"), "MWM")
    for power in (shares_of(network, simulation.step().links) for _ in range(20)):
        assert hybrid(power) == pytest.approx(analog(power), rel=1e-9)


@pytest.mark.parametrize("name", ["SFPAC", "MBP", "AWARE", "AWARE+prices", "PLAN"])
@pytest.mark.parametrize("precoding", PRECODINGS)
def test_the_engine_gives_the_true_rates(name, precoding):
    scenario = load_scenario("real-radios", {"precoding": precoding, "ues": 5})
    network, simulation = build_network(scenario), Simulation(scenario, name, start="cold")
    true, losses_db = TrueRates(network), []
    simulation.run(300)
    for frame in (simulation.step() for _ in range(20)):
        power = shares_of(network, frame.links)
        on = np.flatnonzero(power)
        bps = np.array([link.capacity_bits for link in frame.links]) / network.frame_s
        assert bps == pytest.approx(true.bps(power)[on], rel=1e-6, abs=0.01)
        sinr_db = np.array([link.sinr_db for link in frame.links])
        per_hz = np.log2(1 + 0.5 * 10 ** (sinr_db / 10)).clip(max=7.4063)
        assert bps == pytest.approx(1e9 * per_hz, abs=0.01)
        losses_db += list(network.budget.snr_db[on] + 10 * np.log10(power[on]) - sinr_db)
    assert min(losses_db) > -1e-9 and max(losses_db) > 0.1


def test_a_capped_link_carries_the_cap():
    settings = {"max_bits_per_hz": 5.5547, "bandwidth_factor": 0.8, "link.1.gain_db": -50}
    simulation = Simulation(load_scenario("chain", settings), "MWM", start="cold")
    simulation.queues = [[5e6, 0], [0, 0], [0, 0]]
    [link] = simulation.step().links
    assert link.sent_bits == pytest.approx(5.5547 * 0.8 * 125e-6 * 1e9)


@pytest.mark.parametrize("precoding", PRECODINGS)
def test_the_worst_disturber_is_the_link_whose_silence_helps_most(precoding):
    network, _ = on_air(precoding)
    radios, true = SinrModel.of(network, rates_of(ChannelState.of(network))), TrueRates(network)
    power = random_schedule(np.random.default_rng(3), network)
    on, few = np.flatnonzero(power), worst_interferers(radios, power)
    found = {victim: worst[0] for victim, worst in few.items()}
    assert all(worst == sorted(worst, key=lambda each: -each[1]) for worst in few.values())

    def sinr(silent=None):
        shares = np.where(np.arange(len(power)) == silent, 1e-200, power)
        return np.expm1(true.bps(shares) / 1e9 * np.log(2))[on]

    gains = np.array([sinr(other) / sinr() for other in on]).T
    wanted = {
        k: (on[g.argmax()], g.max()) for k, g in zip(on, gains, strict=True) if g.max() > 1.01
    }
    assert len(wanted) > 5 and found.keys() == wanted.keys()
    assert all(found[link] == pytest.approx(wanted[link], rel=1e-4) for link in wanted)


def test_the_nearest_limit_on_chains_wins():
    settings = {"radio.chains": 3, "rn.chains": 2, "node.UE1.chains": 5, "ue.chains": 1}
    network = build_network(load_scenario("chain", settings))
    assert network.nodes.chains.tolist() == [3, 2, 5]
    lifted = build_network(load_scenario("real-radios", {"radio.chains": "none"}))
    assert [lifted.nodes.chain_limit(node) for node in (0, 1, 5)] == [None, None, 1]


@pytest.mark.parametrize(
    ("settings", "facts"),
    [
        ({}, []),
        ({"chains": 1}, ["1 RF chain"]),
        ({"ue.chains": 2, "interference": True}, ["interference, analog", "UEs 2 RF chains"]),
        ({"chains": 4, "rn.chains": 2, "ue.chains": 1}, ["2-4 RF chains, UEs 1"]),
        ({"max_bits_per_hz": 7.4063}, ["cap 7.41 bit/s/Hz"]),
    ],
)
def test_the_radios_in_words(settings, facts):
    scenario = load_scenario("picocell", settings)
    assert departures_from_paper(build_network(scenario)) == facts
    assert scenario.has_real_radios == bool(facts)


@pytest.mark.parametrize(
    ("source", "settings", "words"),
    [
        ("picocell", {"chains": 0}, "chains: should be at least 1"),
        ("picocell", {"ue.chains": 1.5}, "ue.chains"),
        ("picocell", {"chains": True}, "chains: should be a number"),
        ("picocell", {"max_bits_per_hz": 0}, "max_bits_per_hz: should be at least"),
        ("picocell", {"max_bits_per_hz": -1}, "max_bits_per_hz: should be at least"),
        ("picocell", {"precoding": "digital"}, "'analog' or 'hybrid'"),
        ("chain", {"precoding": "hybrid"}, "gain_db"),
    ],
)
def test_bad_radios_are_named(source, settings, words):
    with pytest.raises(InputError, match=words):
        load_scenario(source, settings)


def test_small_arrays_store_their_interference_by_element():
    network, _ = on_air("hybrid", **FEW_DIRECTIONS)
    assert set(beam_factors(network).has_element_ports) == {0, 1}
