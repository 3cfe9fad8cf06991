import math

import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.study.questions import xr
from tests.support.commands import run, run_json
from tests.support.scenarios import listed
from tests.support.traffic import (
    DOWN,
    FRAME_S,
    C,
    elastic_geomean,
    link_bits,
    one_link,
    periodic,
    picocell_with_urgent_flows,
)

CONTROLS = "MWM", "MBP+prices", "PLAN", "IAB-PF"
TWO_HOPS = {"BS1-RN1": -85, "RN1-UE1": -90, "BS1-UE2": -90}
DOWNLOADS = [{"source": "BS1", "destination": ue} for ue in ("UE1", "UE2")]


def codes(result):
    return [note["code"] for note in result.note_data]


@pytest.mark.parametrize("name", CONTROLS)
@pytest.mark.parametrize("frames_needed", [3, 100])
def test_a_periodic_packet_is_late_if_it_needs_more_frames_than_its_deadline(name, frames_needed):
    for deadline, late in ((frames_needed, 0), (frames_needed - 0.1, 1)):
        flow = periodic((frames_needed - 0.5) * C, 2 * frames_needed, deadline)
        result = Simulation(one_link(flow), name).run(40 * frames_needed)
        assert (result.late_share, result.satisfied_share) == (late, 1 - late)
        assert result.packets_late + result.packets_on_time == 10


def test_packets_that_never_finish_are_late_once_they_fall_due():
    """Packet k ends 15 (k + 1) frames after the first came, and so 15 + 5k after it came itself."""
    scenario = one_link(
        {"trace": [[10 * k * FRAME_S, 15 * C] for k in range(100)], "deadline_s": 40 * FRAME_S}
    )
    result = Simulation(scenario, "MWM").run(500, 0)
    due, finished = len(range(0, 500 - 40, 10)), 499 // 15
    assert (result.packets_on_time, result.packets_late) == (6, due - 6)
    assert (result.packets_finished, result.packets_unfinished) == (finished, 50 - finished)


@pytest.mark.parametrize("name", ["MWM", "MBP+prices"])
def test_poisson_packets_are_late_as_in_an_md1_queue(name):
    service, load, deadline = 20, 0.6, 60
    rate = load / service
    wait = deadline - service + 0.5  # a frame's packets all come at its end
    on_time = (1 - load) * sum(  # Erlang's formula
        (rate * (k * service - wait)) ** k
        / math.factorial(k)
        * math.exp(rate * (wait - k * service))
        for k in range(int(wait // service) + 1)
    )
    flow = {"arrivals": "poisson", "packet_bits": service * C, "rate_bps": load * C / FRAME_S}
    result = Simulation(one_link(flow | {"deadline_s": deadline * FRAME_S}), name).run(2_000_000, 0)
    assert result.late_share == pytest.approx(1 - on_time, rel=0.05)


def test_a_fluid_flows_packet_is_a_frames_bits():
    flows = [DOWN | {"rate_bps": 1e6, "deadline_s": frames * FRAME_S} for frames in (1, 8)]
    result = Simulation(listed(TWO_HOPS, flow=flows), "MBP+prices").run(2000)
    assert (result.flows[0].packets_late, result.flows[0].packets_on_time) == (1000, 0)
    assert result.flows[1].late_share == 0
    assert result.satisfied_share == 0


def test_a_flow_with_no_path_is_late_and_its_ue_is_not_satisfied():
    flows = [{"each_ue": "down"} | periodic(1000, 10, 5)]
    result = Simulation(listed({"BS1-UE1": -90}, lone=["UE2"], flow=flows), "MBP+prices").run(2000)
    assert [flow.packets_late for flow in result.flows] == [0, 100]
    assert (result.late_share, result.satisfied_share) == (0.5, 0.5)


@pytest.mark.parametrize("name", ["MBP", "IAB-PF", "PLAN"])
def test_only_prices_look_at_deadlines(name):
    def result(deadline):
        poisson = {"rate_bps": 2e7, "arrivals": "poisson"} | deadline
        flows = [*DOWNLOADS, DOWN | poisson, DOWN | {"rate_bps": 1e6} | deadline]
        return Simulation(listed(TWO_HOPS, flow=flows), name, start="cold").run(3000)

    plain, timed = result({}), result({"deadline_s": 3 * FRAME_S})
    assert timed.bits == plain.bits or name == "PLAN"
    assert [f.rate_bps for f in timed.flows] == pytest.approx([f.rate_bps for f in plain.flows])
    assert (plain.late_share, plain.satisfied_share) == (None, None)
    assert timed.late_share > 0.01 and any("try MBP+prices" in note for note in timed.notes)


@pytest.mark.parametrize("seed", range(1, 11))
def test_prices_meet_a_millisecond_and_leave_the_rest_to_elastic_flows(seed):
    plain = Simulation(load_scenario("picocell"), "MBP+prices", seed).run(20_000)
    result = Simulation(picocell_with_urgent_flows(seed), "MBP+prices").run(20_000)
    assert result.packets_on_time > 3_700 and result.late_share <= 0.001
    assert elastic_geomean(result) > 0.96 * plain.geomean_rate_bps


@pytest.mark.parametrize(
    "hopeless",
    [
        periodic(256, 8, 1),
        {"rate_bps": 1e12, "deadline_s": 0.01},
        {"rate_bps": 1e11, "arrivals": "video", "deadline_s": 0.01},
    ],
)
def test_a_deadline_that_cannot_be_met_starves_nobody_and_gets_a_note(hopeless):
    def result(*more):
        flows = [*DOWNLOADS, DOWN | periodic(256, 8, 8), *more]
        return Simulation(listed(TWO_HOPS, flow=flows), "MBP+prices").run(20_000)

    plain, beside = result(), result(DOWN | hopeless)
    assert [flow.late_share for flow in beside.flows[2:]] == [0, 1]
    assert elastic_geomean(beside) > 0.6 * elastic_geomean(plain)
    assert "impossible_deadline" in codes(beside) and "impossible_deadline" not in codes(plain)


def test_flows_that_do_not_all_fit_leave_half_of_what_is_left_to_elastic_ones():
    flows = [DOWN, *[DOWN | periodic(3 * C, 8, 16)] * 4]
    result = Simulation(one_link(*flows), "MBP+prices").run(20_000)
    assert sorted(flow.late_share < 0.01 for flow in result.flows[1:]) == [False, False, True, True]
    assert result.flows[0].rate_bps == pytest.approx((1 - 2 * 3 / 8) / 2 * C / FRAME_S, rel=0.1)
    assert "late" in codes(result)


def test_a_flow_catches_up_after_a_blockage():
    events = [{"frame": 500, "block": ["BS1", "UE1"]}, {"frame": 1500, "unblock": ["BS1", "UE1"]}]
    scenario = one_link(*[{}] * 9, periodic(3 * C, 10, 10), event=events)
    assert Simulation(scenario, "MBP+prices").run(12_000).late_share == 0


def test_the_more_urgent_flow_goes_first_on_a_shared_link():
    lax, tight = (
        {"trace": [[0.01 + t * FRAME_S, 5 * C]], "deadline_s": d * FRAME_S}
        for t, d in ((0, 10), (1, 5))
    )
    result = Simulation(one_link({}, lax, tight), "MWM+prices").run(200, 0)
    assert (result.packets_on_time, result.packets_late) == (2, 0)


def test_a_tight_deadline_takes_the_direct_link_and_a_lax_one_the_cheap_relay():
    gains = {"BS1-RN1": -75, "RN1-UE1": -75, "BS1-UE1": -125}
    assert link_bits(listed(gains)) > 256
    flows = [DOWN, DOWN | periodic(256, 40, 1), DOWN | periodic(256, 40, 20)]
    result = Simulation(listed(gains, flow=flows), "MBP+prices").run(8000)
    assert [flow.mean_hops for flow in result.flows[1:]] == pytest.approx([1, 2], abs=0.1)
    assert result.late_share == 0


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("MBP+prices", {"tdd": "DDDSU", "mcs": "nr-256qam"}),
        ("MFWLINSP+prices", {"per_s": 5.0, "speed_mps": 14}),
        ("AWARE+prices", {"interference": True, "routes": "tree", "speed_mps": 14}),
    ],
)
def test_steps_equal_a_run_and_bits_are_conserved(name, settings):
    scenario = load_scenario(
        "xr", {"ues": 4, "flow.1.start_s": 0.01, "flow.2.stop_s": 0.05} | settings
    )
    stepped, whole = Simulation(scenario, name), Simulation(scenario, name)
    for _ in range(600):
        stepped.step()
    result = whole.run(600, 0)
    assert (stepped.queues == whole.queues).all()
    assert result.bits.admitted == pytest.approx(result.bits.delivered + result.bits.queued)
    assert result.packets_on_time > 3


def test_packets_go_on_after_the_queues_are_set_or_a_node_is_moved():
    scenario = load_scenario("xr", {"ues": 3})
    untouched, simulation = Simulation(scenario, "MBP+prices"), Simulation(scenario, "MBP+prices")
    for each in (untouched, simulation):
        each.run(1000)
    simulation.queues = 2 * simulation.queues
    simulation.move("UE1", *simulation.positions[simulation.nodes.index("UE1")])
    wanted, found = (each.run(4000, 0).flows[:3] for each in (untouched, simulation))
    assert [f.admitted_bps for f in found] == pytest.approx([f.admitted_bps for f in wanted])
    assert [f.late_share for f in found] == [f.late_share for f in wanted]


def test_batch_shows_lateness_and_marks_too_few_packets(tmp_path):
    command = "batch", "--scenario", "xr", "--set", "ues=3", "--scheduler", "MWM,MBP+prices"
    command += "--frames", 4000, "--jobs", 1, "--start", "cold"
    done, data = run(*command), run_json(*command)
    shares = [each["satisfied_share"] for each in data["runs"]]
    assert shares[0] < shares[1] == data["summary"][1]["satisfied_share"]["mean"]
    assert "Satisfied" in done.stdout and f"~{100 * shares[1]:.0f}" in done.stdout
    assert "try MBP+prices" in done.stderr and "Too few packets to tell" in done.stderr


def test_a_weight_on_a_fixed_rate_points_to_the_deadline():
    notes = Simulation(one_link({"rate_bps": 1e6, "weight": 5}), "MBP+prices").run(10).notes
    assert any("deadline_s" in note for note in notes)


@pytest.mark.parametrize(
    ("shares", "capacity"),
    [([1, 0.95, 0.75], "12"), ([0.85, 1, 0.9], "over 20"), ([0.8, 0.7, 0.1], "under 5")],
)
def test_the_xr_capacity_is_where_the_satisfied_share_falls_through_90_percent(shares, capacity):
    points = zip((5, 10, 20), shares, strict=True)
    assert xr.capacity([{"ues": n, "satisfied_share_mean": s} for n, s in points]) == capacity


@pytest.mark.slow
def test_the_study_and_a_campaign_draw_their_figures(tmp_path):
    printed = run("study", "xr", "--drops", 1, "--frames", 600, "--out", "xr", "--jobs", 1).stdout
    assert "under 100 pictures" in printed and (tmp_path / "xr/figures/xr.png").exists()
    sweep = "--sweep", "flow.1.rate_bps=1e7,3e7", "--scheduler", "MBP+prices", "--no-optimum"
    run("batch", "--scenario", "xr", *sweep, "--frames", 2000, "--out", "load", "--jobs", 1)
    run("plot", "load")
    drawn = {path.stem for path in (tmp_path / "load/figures").glob("*.png")}
    assert {"late-packets", "satisfied-ues", "rate-load"} <= drawn
