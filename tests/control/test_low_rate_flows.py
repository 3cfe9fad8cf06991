"""Under PLAN, a light fixed-rate flow goes first on the links of its route."""

import csv

import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.capacity.timetable import plan, save_timetable
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from tests.capacity.test_extremes import flow
from tests.support.scenarios import INPUTS, listed

VOICE = {"rate_bps": 256e3, "arrivals": "poisson", "packet_bits": 256}
LINE = {"BS1-RN1": -80, "RN1-UE1": -90, "RN1-UE2": -90}


def test_voice_among_downloads_waits_tens_of_frames_and_costs_them_nothing():
    result = Simulation(load_scenario(INPUTS / "voice-among-downloads.toml"), "PLAN").run(40_000)
    down, video, up = result.flows[-3:]
    assert max(down.delay_p50_frames, up.delay_p50_frames) < 50
    assert result.settled and result.share_of_optimum > 0.975
    [note] = result.notes  # the video is split over two routes
    assert video.delay_frames > 100 and "BS1>UE1," in note and "UE4" not in note


@pytest.mark.parametrize("rate_bps", [256e3, 5e7])
def test_a_light_flow_waits_only_for_its_links_turns(rate_bps):
    light = flow("BS1>UE1", **VOICE | {"rate_bps": rate_bps})
    result = Simulation(listed(LINE, flow=[flow("BS1>UE1"), light]), "PLAN").run(20_000)
    assert result.flows[1].delay_frames < 4 and not result.notes
    assert result.share_of_optimum > 0.98


def test_a_link_that_only_a_light_flow_uses_is_seldom_on_and_a_note_says_so():
    calls = [flow(f"UE{k}>BS1", **VOICE) for k in range(2, 6)]
    gains = LINE | {f"RN1-UE{k}": -90 for k in range(3, 6)}
    scenario = listed(gains, flow=[flow("BS1>UE1"), *calls], radio={"chains": 1})
    result = Simulation(scenario, "PLAN").run(20_000)
    note = result.notes[0]
    assert result.flows[1].delay_frames > 100 and "UE2>BS1" in note and "MBP+prices" in note


def test_no_link_sends_more_than_the_exported_timetable_allows(tmp_path):
    bursts = flow("BS1>UE1", rate_bps=5e7, arrivals="poisson", packet_bits=2e6)
    scenario = listed(LINE, flow=[flow("BS1>UE1"), bursts, flow("BS1>UE1", **VOICE)])
    network = build_network(scenario)
    save_timetable(network, plan(ChannelState.of(network)), tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert {(row["flow"], row["first_flows"]) for row in rows} == {("1", "3 2")}
    period, simulation, moved = int(rows[-1]["frame"]) + 1, Simulation(scenario, "PLAN"), 0
    most_bits = {(int(row["frame"]), row["tx"]): float(row["most_bits"]) for row in rows}
    shares = {row["tx"]: float(row["first_share"]) for row in rows}
    for _ in range(2000):
        before, frame = simulation.queues.copy(), simulation.step()
        gained = (simulation.queues - before)[1]
        for link in frame.links:
            moved += abs(gained[1])
            assert link.sent_bits <= link.capacity_bits * (1 + 1e-12)
            assert abs(gained).sum() == pytest.approx(link.sent_bits)  # all pass through RN1
            assert abs(gained[1:]).sum() <= shares[link.tx] * link.capacity_bits + 1e-6
            assert abs(gained[0]) <= most_bits[frame.index % period, link.tx] * (1 + 1e-12)
    assert moved > 2e6


def test_light_flows_move_to_the_new_route_when_it_plans_again():
    gains = {"BS1-RN1": -80, "RN1-UE1": -80, "BS1-RN2": -100, "RN2-UE1": -100}
    flows, block = [flow("BS1>UE1"), flow("BS1>UE1", **VOICE)], ["RN1", "UE1"]
    scenario = listed(gains, flow=flows, event=[{"frame": 1001, "block": block}])
    result = Simulation(scenario, "PLAN").run(20_000)
    assert result.flows[1].delay_frames < 4 and result.settled
    assert result.bits.admitted == pytest.approx(result.bits.delivered + result.bits.queued)


@pytest.mark.parametrize(("rate_bps", "most_frames"), [(1e6, 50), (1e7, 50), (1e8, 100)])
def test_light_flows_starve_none_whose_frames_come_just_after_a_gap(rate_bps, most_frames):
    scenario = load_scenario("picocell", {"rate_bps": rate_bps, "arrivals": "poisson"})
    result = Simulation(scenario, "PLAN").run(20_000)
    assert max(each.delay_frames for each in result.flows) < most_frames
