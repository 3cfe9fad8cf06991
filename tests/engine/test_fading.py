"""Random blockage and scripted fades, against closed forms and networks that list the same loss."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import kstest

from mmwtui import InputError, Simulation, load_scenario, solve_capacity
from mmwtui.control.registry import BUILT_IN, find_policy
from mmwtui.engine.engine import Engine
from mmwtui.network.build import build_network
from tests.support import oracles
from tests.support.commands import run, run_json
from tests.support.scenarios import listed, random_radios, random_traffic, with_more_loss
from tests.support.true_rates import TrueRates

DOWNLINK = [{"source": "BS1", "destination": "UE1"}]
FLICKER = {"per_s": 800, "mean_s": 1e-3, "blockage.links": "all"}  # spells of about ten frames


def losses_seen(scenario, frames, seed=None):
    """[frame, link] in dB, as a user's scheduler sees them."""
    seen = []

    def watch(links, pressure, rng):
        seen.append(links.snr.copy())
        return np.zeros(len(links))

    Simulation(scenario, watch, seed, "cold").run(frames)
    return (10 * np.log10(build_network(scenario, seed).budget.snr / seen)).round(6)


@pytest.mark.parametrize("name", ["MWM", "MBP+prices"])
@pytest.mark.parametrize("loss_db", [20, 400])
@pytest.mark.slow
def test_one_links_mean_rate_is_the_closed_form(name, loss_db):
    blockage = {"per_s": 60, "mean_s": 0.01, "loss_db": loss_db}
    scenario = listed({"BS1-UE1": -90}, flow=DOWNLINK, blockage=blockage)
    snr = 0.5 * 10 ** ((30 - 90 + 174 - 90 - 7) / 10)
    clear_bps, faded_bps = 1e9 * np.log2(1 + snr * np.array([1, 10 ** (-loss_db / 10)]))
    result = Simulation(scenario, name).run(4_000_000, warmup=10_000)
    assert result.sum_rate_bps == pytest.approx((clear_bps + 0.6 * faded_bps) / 1.6, rel=0.02)
    assert result.optimum_basis == "estimated optimum"
    assert result.share_of_optimum == pytest.approx(1, abs=0.02)


def test_spells_are_exponential_independent_and_the_same_both_ways():
    gains = {f"BS1-UE{k}": -90 for k in range(1, 31)} | {"BS1-RN1": -90}
    scenario = listed(gains, flow=DOWNLINK, blockage={"per_s": 50, "mean_s": 0.01})
    links, loss_db = build_network(scenario).links, losses_seen(scenario, 12_000)
    assert set(loss_db.flat) == {0, 20} and (loss_db == loss_db[:, links.reverse]).all()
    assert not loss_db[:, 30].any()
    spells_s = {0: [], 20: []}
    for history in loss_db[:, :30].T:
        turns = np.flatnonzero(np.diff(history)) + 1
        for start, frames in zip(turns, np.diff(turns), strict=False):
            spells_s[history[start]].append(frames * 125e-6)
    for spells, mean_s in zip(spells_s.values(), (0.02, 0.01), strict=True):
        assert np.mean(spells) == pytest.approx(mean_s, rel=0.08)
        assert kstest(spells, "expon", (0, mean_s)).pvalue > 0.01
    assert abs(np.corrcoef(loss_db[:, :30].T)[np.triu_indices(30, 1)].mean()) < 0.02


def test_it_starts_in_the_steady_state():
    scenario = load_scenario("picocell", {"per_s": 1, "blockage.links": "all"})
    faded = np.hstack([losses_seen(scenario, 1, seed)[0] > 0 for seed in range(40)])
    assert faded.mean() == pytest.approx(0.3 / 1.3, abs=0.035)


def test_every_scheduler_and_the_tree_meet_the_same_blockages():
    histories = []
    for name, routes in (("MWM", "mesh"), ("MBP+prices", "mesh"), ("MFWPAC", "tree")):
        scenario = load_scenario("picocell", FLICKER | {"routes": routes, "arrivals": "poisson"})
        engine = Engine(build_network(scenario), find_policy(name), "cold")
        histories.append([engine.run(7) or engine.present.gain_db.tobytes() for _ in range(30)])
    assert histories[0] == histories[1] == histories[2] and len(set(histories[0])) == 30


@pytest.mark.parametrize("name", [*BUILT_IN, "MBP+prices", "AWARE+prices"])
def test_steps_equal_a_run_and_bits_are_conserved(name):
    for scenario in (random_traffic(3), random_radios(1), random_radios(2)):
        scenario = scenario.model_copy(
            update={"blockage": load_scenario("chain", FLICKER).blockage}
        )
        stepped, ran = (Simulation(scenario, name, start="cold") for _ in "ab")
        for _ in range(100):
            stepped.step()
        bits = ran.run(100).bits
        assert (stepped.queues == ran.queues).all()
        assert bits.admitted == pytest.approx(bits.delivered + bits.queued, rel=1e-9)


def test_results_do_not_depend_on_the_jobs():
    command = "batch --scenario crowd --scheduler MBP+prices --drops 2 --frames 9000 --jobs"
    one, two = (run_json(*command.split(), jobs)["runs"] for jobs in (1, 2))
    assert one == two and one[0]["sum_rate_bps"] != one[1]["sum_rate_bps"]


def frames_with_their_networks(scenario, name, frames):
    """Halfway, every gain rises or falls by up to 15 dB, on top of the random fades."""
    engine = Engine(network := build_network(scenario), find_policy(name), "warm")
    for frame in range(frames):
        if frame == frames // 2:
            gain_db = np.random.default_rng(1).uniform(-15, 15, len(network.pairs))
            engine.set_channel(replace(engine.channel, gain_db=gain_db))
        engine.run(5)
        yield engine.state.frame_state, with_more_loss(network, -engine.present.gain_db)


@pytest.mark.parametrize("name", [n for n, p in BUILT_IN.items() if p.scheduler.is_exact])
def test_exact_schedulers_stay_exact(name):
    for loss_db in (10, 60):
        settings = FLICKER | {"ues": 3, "relays": 2, "radius_m": 120, "loss_db": loss_db}
        for frame_state, listing in frames_with_their_networks(
            load_scenario("picocell", settings), name, 8
        ):
            network = build_network(listing)
            best = oracles.heaviest(network, BUILT_IN[name].radio, frame_state.pressure)
            assert oracles.weight_of(
                network, frame_state.pressure, frame_state.power
            ) == pytest.approx(best)


@pytest.mark.parametrize("routes", ["mesh", "tree"])
@pytest.mark.parametrize("seed", range(3))
def test_rates_and_interference_follow_the_fades(seed, routes):
    scenario = random_radios(seed, routes=routes, **FLICKER)
    links = build_network(scenario).links
    for frame_state, listing in frames_with_their_networks(scenario, "AWARE", 10):
        traffic = listing.traffic.model_copy(update={"routes": "mesh"})
        whole = build_network(listing.model_copy(update={"traffic": traffic}))
        used, on = (
            np.isin(whole.links.pair, links.pair),
            frame_state.active[: frame_state.active_count[0]],
        )
        power = np.zeros(len(whole.links))
        power[used] = frame_state.power
        true_bits = TrueRates(whole).bps(power)[used] * 125e-6
        assert len(on) and frame_state.capacity_bits[on] == pytest.approx(true_bits[on], rel=1e-6)


@pytest.mark.parametrize("name", ["MBP", "MBP+prices", "AWARE", "AWARE+prices", "LOCAL", "PLAN"])
def test_after_a_fade_a_run_reaches_the_optimum_of_the_weaker_network(name):
    scenario = load_scenario("demo", {"v_factor": 5})
    network, simulation = build_network(scenario), Simulation(scenario, name)
    simulation.run(2000)
    simulation.fade("BS1", "UE6", 25)
    loss_db = 25.0 * (np.arange(len(network.pairs)) == network.find_pair("BS1", "UE6"))
    best = solve_capacity(with_more_loss(network, loss_db)).geomean_rate_bps
    result = simulation.run(60_000)
    assert best < 0.99 * solve_capacity(scenario).geomean_rate_bps
    assert result.geomean_rate_bps / best == pytest.approx(result.share_of_optimum, rel=2e-3)
    assert 0.96 < result.share_of_optimum < 1.02


@pytest.mark.parametrize("name", ["MBP", "MBP+prices", "PLAN"])
def test_calls_equal_events(name):
    gains = {"BS1-RN1": -80, "RN1-UE1": -85, "BS1-UE1": -90}
    ends, other = ["UE1", "BS1"], ["BS1", "RN1"]
    script = [("fade", ends, 12.0), ("block", other), ("unblock", other), ("fade", ends, 0)]
    events = [
        {"frame": 50 * k, action: pair, **dict(zip(["loss_db"], loss, strict=False))}
        for k, (action, pair, *loss) in enumerate(script, start=1)
    ]
    scripted, called = (Simulation(listed(gains, event=each), name) for each in (events, []))
    for action, pair, *loss in script:
        assert [scripted.step() for _ in range(50)] == [called.step() for _ in range(50)]
        getattr(called, action)(*pair, *loss)
    assert scripted.run(500) == called.run(500)


def test_a_gain_that_rises_to_the_cap_is_planned_for():
    scenario = listed({"BS1-UE1": -110, "BS1-UE2": -110}, radio={"max_bits_per_hz": 3})
    engine = Engine(build_network(scenario), find_policy("MBP"), "cold")
    assert not engine.control.scheduler.caveat
    engine.set_channel(engine.channel.with_gain(0, 40.0))
    engine.run(100)
    assert engine.control.scheduler.caveat
    assert engine.state.rates.capacity_bits.max() == pytest.approx(3 * 125e3)


def test_the_fades_go_on_when_another_engine_takes_over():
    network = build_network(load_scenario("picocell", FLICKER))
    first, second = (Engine(network, find_policy("MWM"), "cold") for _ in "ab")
    first.run(500)
    second.take_over(first)
    for engine in (first, second):
        engine.run(3)
    assert first.present == second.present and first.present.gain_db.any()


def test_a_call_overrides_an_event_of_its_frame():
    events = [{"frame": 5, "block": ["BS1", "UE1"]}]
    simulation = Simulation(listed({"BS1-UE1": -90}, event=events), "MWM")
    simulation.run(5)
    simulation.unblock("BS1", "UE1")
    assert simulation.step().links


@pytest.mark.parametrize(
    ("per_s", "words"), [(1, "fades only about 0.96 times"), (0, "no effect"), (200, None)]
)
def test_a_window_with_few_fades_says_so(per_s, words):
    scenario = load_scenario("crowd", {"per_s": per_s, "mean_s": 0.3 if per_s == 1 else 0.01})
    notes = Simulation(scenario, "MBP+prices").run(20_000).notes
    notes = [note for note in notes if not note.startswith("Settled at only")]
    assert [words in note for note in notes] == [True] * bool(words)


def test_plan_says_that_it_ignores_blockage():
    notes = Simulation(load_scenario("crowd"), "PLAN").run(20_000).notes
    assert any("ignores random blockage" in note for note in notes)


@pytest.mark.parametrize("key", ["per_s", "mean_s", "loss_db"])
@pytest.mark.parametrize("value", [-1, float("nan"), True])
def test_a_bad_setting_is_named(key, value):
    with pytest.raises(InputError, match=rf"setting blockage\.{key}: should be"):
        load_scenario("picocell", {f"blockage.{key}": value})


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ('fade = ["BS1", "UE1"]\nloss_db = -3', "loss_db: should be at least 0"),
        ('fade = ["BS1", "UE1"]', "a fade needs loss_db"),
        ('block = ["BS1", "UE1"]\nloss_db = 3', "loss_db: it goes with fade"),
        ('fade = ["BS1", "UE11"]\nloss_db = 3', "fade: there is no node 'UE11'"),
        ('fade = ["BS1", "UE1"]\nloss_db = 3', "fade, with seed 1: 'BS1' and 'UE1' have no link"),
    ],
)
def test_a_bad_event_is_named(event, words, tmp_path):
    (tmp_path / "bad.toml").write_text(f"[[event]]\nframe = 3\n{event}")
    with pytest.raises(InputError, match=rf"\[\[event\]\] 1.*{words}"):
        Simulation(load_scenario("bad.toml"), "MWM")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("BS1", "RN1", -1), "loss_db should be from 0"),
        (("BS1", "RN1", float("nan")), "loss_db should be from 0"),
        (("BS1", "RN1", "3"), "loss_db should be from 0"),
        (("BS1", "UE1", 3), "have no link"),
        (("BS1", "rn1", 3), "Did you mean 'RN1'"),
    ],
)
def test_a_bad_call_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        Simulation(load_scenario("chain"), "MWM").fade(*arguments)


def test_capacity_says_which_network_it_solves():
    printed = run("capacity", "--scenario", "crowd", "--radio", "one-to-one").stderr
    assert "no link blocked or faded" in printed
