"""Losing a flow, starving one or drawing few packets never looks like a gain, in Python."""

import math

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.capacity import solver
from mmwtui.engine import result as result_module
from mmwtui.scenario.overrides import with_settings
from tests.capacity.test_extremes import flow
from tests.capacity.test_optimum import link_rates
from tests.support.poor_schedulers import deaf_to_ue2, half_asleep, nothing
from tests.support.scenarios import listed

PAIR = {"BS1-UE1": -80, "BS1-UE2": -90}
DOWNLINKS = [flow("BS1>UE1"), flow("BS1>UE2")]
FILES = {"rate_bps": 1e7, "arrivals": "poisson", "packet_bits": 4e6}


def note_of(result, code):
    [text] = (t for t, d in zip(result.notes, result.note_data, strict=True) if d["code"] == code)
    return text


def codes(result):
    return [data["code"] for data in result.note_data]


@pytest.mark.parametrize("scheduler", ["MBP", "MBP+prices", "PLAN"])
@pytest.mark.parametrize("frames", [[0], [400], [1990], [1500, 1501]])
def test_a_flow_that_loses_its_path_in_the_window_or_before_is_counted(scheduler, frames):
    actions = zip(frames, ["block", "unblock"], strict=False)
    events = [{"frame": frame, action: ["BS1", "UE2"]} for frame, action in actions]
    result = Simulation(listed(PAIR, event=events), scheduler).run(2000)
    assert (result.unreachable_flows, result.starved_flows) == (2, 0)
    assert [each.unserved for each in result.flows] == [None, None, "unreachable", "unreachable"]
    assert "BS1>UE2, UE2>BS1" in " ".join(result.notes)


def test_a_path_that_came_back_before_the_window_is_not_counted():
    events = [{"frame": 10, "block": ["BS1", "UE2"]}, {"frame": 1000, "unblock": ["BS1", "UE2"]}]
    assert Simulation(listed(PAIR, event=events)).run(2000).unreachable_flows == 0


@pytest.mark.parametrize("frame", [0, 1999])
@pytest.mark.parametrize("scheduler", ["MBP", "MBP+prices", "PLAN"])
def test_a_severed_network_is_not_settled(scheduler, frame):
    scenario = listed({"BS1-UE1": -80}, event=[{"frame": frame, "block": ["BS1", "UE1"]}])
    result = Simulation(scenario, scheduler).run(2000)
    assert not result.settled and result.unreachable_flows == 2


@pytest.mark.parametrize("control", ["prices", "back-pressure"])
@pytest.mark.parametrize(
    "settings", [{}, {"utility": "linear"}, {"rate_bps": 1e6}, {"arrivals": "poisson"}]
)
def test_a_scheduler_that_sends_nothing_is_named_as_the_cause(control, settings):
    result = Simulation(with_settings(listed(PAIR), settings), nothing, control=control).run(2000)
    assert (result.settled, result.starved_flows, result.share_of_optimum) == (False, 4, 0)
    assert "settled" not in {each.state for each in result.flows}
    [note] = result.notes
    assert "never turned on any radio link" in note and "frames" not in note


def test_so_is_one_that_never_serves_one_link():
    result = Simulation(listed(PAIR, flow=DOWNLINKS), deaf_to_ue2, control="prices").run(6000)
    assert (result.settled, result.starved_flows) == (False, 1)
    [note] = result.notes
    assert note.startswith("Delivered nothing: BS1>UE2. The scheduler never turned on some link")


def test_linear_utility_starves_a_weak_flow_on_purpose():
    scenario = listed(PAIR, flow=DOWNLINKS, traffic={"utility": "linear"})
    result, best = Simulation(scenario, "MWM").run(20_000), solve_capacity(scenario, "one-to-one")
    assert result.settled and result.starved_flows == best.starved_flows == 1
    assert codes(result) == ["linear_utility"] and "more frames" not in result.notes[0]


def test_a_flow_whose_bursts_are_rarer_than_the_window_is_told_so():
    gains = {"BS1-RN1": -70, "RN1-UE1": -70, "RN1-RN2": -70, "RN2-UE2": -155}
    scenario = listed(gains, flow=[flow("UE1>BS1"), flow("UE2>BS1")])
    sim = Simulation(scenario, "MWM", start="warm")
    sim.queues = sim.queues * [[name != "RN2"] for name in sim.nodes]  # whatever the warm start
    result = sim.run(20_000)
    assert (result.start, result.settled, result.starved_flows) == ("warm", False, 1)
    assert "bursts, too rare for this window" in note_of(result, "unsettled")
    frames = max(link_rates(scenario).values()) / result.flows[1].admitted_bps
    assert result.note_data[0]["burst_frames"] == pytest.approx(frames, rel=1e-3)
    assert "bursts" not in " ".join(Simulation(scenario, "MWM", start="cold").run(200).notes)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_too_few_packets_give_no_share(seed):
    result = Simulation(load_scenario("chain", FILES), "MBP+prices", seed).run(20_000)
    assert result.few_packets and result.starved_flows == 0
    assert (result.share_of_optimum, result.optimum_basis) == (None, "too few packets")
    assert "chance" in note_of(result, "few_packets")
    assert all(each["optimum_bps"] == each["admitted_bps"] for each in result.as_dict()["flows"])


def test_a_strong_flow_that_is_starved_is_not_put_down_to_bursts():
    result = Simulation(listed(PAIR), deaf_to_ue2, start="warm").run(4000)
    assert result.starved_flows == 1 and "bursts" not in note_of(result, "unsettled")


def test_a_flow_that_drew_no_packet_is_not_starved():
    flows = [flow("BS1>UE1"), flow("BS1>UE2", **FILES | {"rate_bps": 1.0})]
    result = Simulation(listed(PAIR, flow=flows), "MBP").run(2000)
    assert (result.starved_flows, result.few_packets, result.share_of_optimum) == (0, True, None)
    assert "BS1>UE2 had none" in note_of(result, "few_packets")


def test_the_advised_length_gives_enough_packets():
    scenario = load_scenario("chain", FILES | {"packet_bits": 2e5})
    [data] = Simulation(scenario, "MBP").run(20_000).note_data
    assert not Simulation(scenario, "MBP").run(30_000 * data["times_longer"]).few_packets


@pytest.mark.parametrize("seed", range(1, 6))
def test_poisson_flows_are_judged_by_the_bits_that_arrived(seed):
    scenario = load_scenario("chain", FILES | {"packet_bits": 4e4})
    result = Simulation(scenario, "MBP+prices", seed).run(20_000)
    assert result.sum_rate_bps != pytest.approx(2e7, rel=1e-3)
    assert 0.995 < result.share_of_optimum <= 1


@pytest.mark.parametrize("seed", range(1, 6))
def test_an_elastic_flow_gets_no_credit_for_packets_that_did_not_come(seed):
    """One link at a time: the elastic flow's optimum is the air time that the arrivals leave."""
    rate = link_rates(listed(PAIR))
    poisson = flow("BS1>UE1", rate_bps=0.7 * rate["BS1>UE1"], arrivals="poisson", packet_bits=2e7)
    scenario = listed(PAIR, flow=[poisson, flow("BS1>UE2")])
    result = Simulation(scenario, "MWM", seed).run(40_000)
    fixed, elastic = result.as_dict()["flows"]
    left_bps = rate["BS1>UE2"] * (1 - fixed["admitted_bps"] / rate["BS1>UE1"])
    assert left_bps != pytest.approx(0.3 * rate["BS1>UE2"], rel=0.005)
    assert elastic["optimum_bps"] == pytest.approx(left_bps, rel=1e-3)
    served = min(1, fixed["rate_bps"] / fixed["admitted_bps"])
    expected = math.sqrt(served * elastic["rate_bps"] / left_bps)
    assert result.share_of_optimum == pytest.approx(expected, rel=1e-3)


def test_a_delay_is_measured_only_where_the_queues_are_steady():
    warm = Simulation(load_scenario("picocell"), "MWM").run(20_000)
    assert warm.delay_frames > warm.frames and warm.delay_basis == "measured"
    cold = Simulation(load_scenario("picocell"), "MWM", start="cold").run(200)
    assert cold.delay_frames > cold.frames and cold.delay_basis == "longer than the run"
    flows = [flow("BS1>UE1", rate_bps=1.2 * link_rates(listed(PAIR))["BS1>UE1"])]
    over = Simulation(listed(PAIR, flow=flows), "MWM").run(20_000)
    assert over.delay_frames < over.frames
    assert over.delay_basis == over.flows[0].delay_basis == "unbounded"


def test_a_run_that_settles_far_below_its_optimum_says_so():
    result = Simulation(listed(PAIR), half_asleep).run(20_000)
    note = note_of(result, "far_below")  # before anything else has solved the optimum
    assert result.settled and result.far_below_optimum
    assert result.share_of_optimum == pytest.approx(0.5, abs=0.02)
    assert note.startswith(f"Settled at only {int(100 * result.share_of_optimum)}% of the optimum")
    assert "heuristic" in note and "frames" not in note
    good = Simulation(listed(PAIR), "MWM").run(20_000)
    assert good.settled and not good.far_below_optimum and good.notes == ()


def test_a_small_v_is_named_as_a_cause():
    result = Simulation(load_scenario("chain", {"v_factor": 0.1}), "MBP").run(20_000)
    assert note_of(result, "far_below").endswith("raise traffic.v_factor.")


def test_the_cost_of_random_blockage_is_no_shortfall():
    fades = {"per_s": 50, "mean_s": 0.1, "loss_db": 40}
    result = Simulation(listed(PAIR, blockage=fades), "MBP").run(100_000)
    assert result.settled and result.share_of_optimum > 0.95 and not result.far_below_optimum


def test_reading_the_notes_starts_no_slow_solve(monkeypatch):
    monkeypatch.setattr(result_module, "is_quick_to_solve", lambda *_: False)
    result = Simulation(listed(PAIR), half_asleep, start="cold").run(20_000)
    with monkeypatch.context() as patch:
        patch.setattr(solver, "_optimise", None)
        assert result.settled and result.notes == ()
    assert result.as_dict()["notes"] == result.notes and codes(result) == ["far_below"]


@pytest.mark.parametrize("scheduler", ["MBP", "MBP+prices", "PLAN"])
def test_a_weight_on_a_fixed_rate_changes_nothing_and_says_so(scheduler):
    def scenario(fixed, elastic):
        voice = flow("BS1>UE1", rate_bps=256e3, arrivals="poisson", packet_bits=256, weight=fixed)
        return listed(PAIR, flow=[voice, flow("BS1>UE2", weight=elastic)])

    plain, weighted = (Simulation(scenario(w, 2), scheduler).run(4000) for w in (1, 50))
    assert np.array_equal(*([f.delay_frames for f in run.flows] for run in (plain, weighted)))
    note = note_of(weighted, "fixed_weight")
    assert "no priority" in note and "BS1>UE1" in note and "BS1>UE2" not in note
    assert "fixed_weight" not in codes(plain) and note in solve_capacity(scenario(50, 2)).notes
