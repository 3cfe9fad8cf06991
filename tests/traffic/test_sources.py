import numpy as np
import pytest
from scipy import stats

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.toml_export import drop_as_toml
from mmwtui.traffic.timed_sources import TimedSources, arrival_frame, packet_bits
from tests.support.traffic import DOWN, FRAME_S, C, one_link, periodic

VIDEO = {"arrivals": "video", "rate_bps": 30e6}


def arrivals(scenario, frames, scheduler="MBP+prices"):
    """[frame, flow]: a light load leaves in one frame, so the source's queue is what came."""
    simulation, bits = Simulation(scenario, scheduler, start="cold"), []
    for _ in range(frames):
        simulation.step()
        bits.append(simulation.queues[0])
    return np.array(bits)


def test_each_ue_makes_a_flow_for_every_ue_with_any_base_station():
    flows = [{"each_ue": "down", "rate_bps": 1e6}, {"each_ue": "Uplink"}]
    scenario = load_scenario({"cell": {"ues": 2, "count": 2}, "flow": flows})
    network, stations = build_network(scenario), ("BS1", "BS2")
    ues = [f"UE{k}" for k in range(1, 5)]
    assert network.ends_of_flows == (*((stations, u) for u in ues), *((u, stations) for u in ues))
    assert network.has_fixed_rate.tolist() == [True] * 4 + [False] * 4


def test_a_periodic_source_sends_rate_times_period_from_a_phase_of_its_own():
    bits = arrivals(one_link(*[periodic(1000, 16)] * 6), 160)
    for own in bits.T:
        assert np.diff(np.flatnonzero(own)).tolist() == [16] * 9
        assert own[own > 0] == pytest.approx(1000)
    assert len(set(bits.argmax(axis=0))) > 2


def test_a_period_that_is_no_whole_number_of_frames_keeps_its_rate():
    for period in (0.4, 2.5):
        bits = arrivals(one_link(periodic(100, period)), 100)
        assert bits.sum() == pytest.approx(100 * 100 / period)


def test_video_has_the_stated_sizes_and_jitter_about_a_fixed_grid():
    frame_s, count = 1e-6, 4000
    sources = TimedSources.of(build_network(one_link(VIDEO, radio={"frame_s": frame_s})))
    with np.errstate(over="ignore"):
        sizes = np.array([packet_bits(sources, 0, k) for k in range(count)]) / (30e6 / 60)
        times_s = np.array([arrival_frame(sources, 0, k) for k in range(count)]) * frame_s
    cut = 0.5 / 0.105
    assert stats.kstest(sizes, stats.truncnorm(-cut, cut, 1, 0.105).cdf).pvalue > 0.01
    jitter_s = times_s - np.arange(count) / 60
    jitter_s -= (jitter_s.max() + jitter_s.min()) / 2
    assert np.ptp(jitter_s) <= 8e-3 + frame_s
    assert stats.kstest(jitter_s, stats.truncnorm(-2, 2, 0, 2e-3).cdf).pvalue > 0.01
    for a, b in ((jitter_s[1:], jitter_s[:-1]), (jitter_s, sizes)):
        assert abs(np.corrcoef(a, b)[0, 1]) < 0.05


def test_every_control_meets_the_same_pictures():
    scenario = one_link(VIDEO)
    sources = TimedSources.of(build_network(scenario))
    with np.errstate(over="ignore"):
        wanted = {int(arrival_frame(sources, 0, k)): packet_bits(sources, 0, k) for k in range(9)}
    total = sum(bits for frame, bits in wanted.items() if frame < 1000)
    for name in ("MWM", "MBP+prices", "PLAN", "IAB-RR"):
        assert Simulation(scenario, name).run(1000).bits.admitted == pytest.approx(total)


def test_a_paired_ue_keeps_its_phase_when_others_are_added():
    def origins(ues):
        scenario = load_scenario("xr", {"ues": ues, "paired": True})
        return TimedSources.of(build_network(scenario)).origin[:3].tolist()

    assert origins(3) == origins(6)


def test_a_trace_plays_from_its_start_and_then_ends():
    trace = [[0, 100], [0.001, 200], [0.001, 300], [0.003, 400]]
    scenario = one_link({"trace": trace, "start_s": 0.002})
    bits = arrivals(scenario, 80)[:, 0]
    assert {k: bits[k] for k in np.flatnonzero(bits)} == {16: 100, 24: 500, 40: 400}
    [flow] = Simulation(scenario, "MBP+prices").run(80, 0).flows
    assert (flow.packets_finished, flow.on_share) == (4, 0.4)
    assert flow.rate_bps == pytest.approx(1000 / 0.004)


def test_a_traces_transfer_rates_follow_each_packets_own_size():
    trace = [[0.01 * k, size * C] for k, size in enumerate([0.5, 2.5, 0.1])]
    [flow] = Simulation(one_link({"trace": trace}), "MWM+prices").run(400, 0).flows
    rates = flow.transfer_rate_p5_bps, flow.transfer_rate_p50_bps, flow.transfer_rate_p95_bps
    assert np.multiply(rates, FRAME_S / C) == pytest.approx([0.1, 0.5, 2.5 / 3], rel=0.012)


@pytest.mark.parametrize(
    ("text", "is_guessed"),
    [
        ("time_s,bits\n0,800\n0.02,1600\n", False),
        ("Time (ms);Size (bytes)\n0;100\n20;200\n", False),
        ("t,size [kB]\n0,0.1\n0.02,0.2\n", False),
        ("t,size [kbit]\n0,0.8\n0.02,1.6\n", False),
        ("timestamp,size_bits\n1700000000.5,800\n1700000000.52,1600\n", False),
        ('"No.","Time","Source","Length"\n1,0.000000,a,100\n2,0.020000,a,200\n', True),
        ("frame.time_relative\tframe.len\n0\t100\n0.02\t200\n", True),
    ],
)
def test_a_trace_is_read_from_a_table_beside_its_scenario(tmp_path, text, is_guessed):
    (folder := tmp_path / "plans").mkdir()
    (folder / "packets.csv").write_text(text)
    (folder / "a.toml").write_text('[[flow]]\neach_ue = "up"\ntrace = "packets.csv"\n')
    plain = load_scenario({"flow": [{"each_ue": "up"}]})
    by_setting = load_scenario(plain, {"flow.1.trace": "plans/packets.csv"})
    for scenario in (load_scenario(folder / "a.toml"), by_setting):
        assert np.array(scenario.flow[0].trace) == pytest.approx(
            np.array([[0, 800], [0.02, 1600]]), abs=1e-6
        )
        assert any("taken as bytes" in note for note in scenario._provenance.notes) == is_guessed
    (folder / "saved.toml").write_text(drop_as_toml(build_network(by_setting)))
    assert load_scenario(folder / "saved.toml").flow == by_setting.flow


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        ({"deadline_s": 0.01}, "deadline_s: a deadline needs a fixed rate"),
        ({"arrivals": "video"}, "arrivals: 'video' needs a fixed rate"),
        ({"rate_bps": 1e6, "deadline_s": "100us"}, "deadline_s: 100 us is shorter than a frame"),
        ({"rate_bps": 1e6, "deadline_s": 1e6}, "deadline_s: the flows' deadlines add up"),
        ({"start_s": 2, "stop_s": 1}, "stop_s: should be after start_s"),
        ({"stop_s": 0}, "stop_s: should be after start_s"),
        ({"rate_bps": 1e6, "arrivals": "periodic"}, "needs period_s"),
        (periodic(1, 1e-4), "period_s: a frame of 125 us would have more"),
        ({"trace": [[1, 8], [0.5, 8]]}, "trace: its times should rise.*packet 2"),
        ({"trace": [1, 8]}, r"trace: should be a list of \[seconds, bits\]"),
        ({"trace": [[1, 8]], "rate_bps": 1e6}, "rate_bps: a trace gives"),
        ({"trace": "back.csv"}, "trace: back.csv, line 4: the trace is out of order"),
        ({"trace": "absent.csv"}, "trace: absent.csv"),
        ({"each_ue": "down"}, "each_ue: it stands for the source and the destination"),
    ],
)
def test_a_bad_flow_gets_an_error_that_names_the_setting(tmp_path, flow, words):
    (tmp_path / "back.csv").write_text("time,bits\n0,8\n2,8\n1,8\n")
    with pytest.raises(InputError, match=words):
        load_scenario({"flow": [DOWN | flow]})
    with pytest.raises(InputError, match=words):
        load_scenario({"flow": [DOWN]}, {f"flow.1.{key}": value for key, value in flow.items()})


def test_a_default_deadline_is_for_the_fixed_rates_and_needs_one():
    network = build_network(load_scenario("xr", {"ues": 2, "deadline_s": "5ms"}))
    assert network.deadline_frames.tolist() == [40, 40, 0, 0]
    assert network.flow_labels(np.ones(4))[::2] == ["BS1>UE1 video", "BS1>UE1"]
    with pytest.raises(InputError, match="setting deadline_s: a deadline needs a fixed rate"):
        load_scenario("picocell", {"deadline_s": "5ms"})
