import pytest

from mmwtui import Simulation, load_scenario, run_campaign, solve_capacity
from tests.support.scenarios import listed
from tests.support.traffic import FRAME_S, C, link_bits, one_link

FRAMES, C_BPS = 8_000, C / FRAME_S
HALF_S = FRAMES * FRAME_S / 2


def best_bps(scenario, **options):
    best = solve_capacity(scenario, frames=FRAMES, warmup=0, **options)
    assert best.gap < 1e-3
    return [flow.rate_bps for flow in best.flows]


@pytest.mark.parametrize("name", ["MWM", "MBP+prices", "PLAN", "IAB-PF"])
def test_flows_that_take_turns_each_have_the_whole_link(name):
    scenario = one_link({"stop_s": HALF_S}, {"start_s": HALF_S}, {"start_s": 9.0})
    result = Simulation(scenario, name).run(FRAMES, 0)
    assert [flow.on_share for flow in result.flows] == [0.5, 0.5, 0]
    rates = [flow.rate_bps for flow in result.flows[:2]]
    rates += [result.sum_rate_bps, result.geomean_rate_bps, result.rate_p5_bps]
    assert rates == pytest.approx([C_BPS] * 5, rel=0.05)
    assert 0.95 < result.share_of_optimum <= 1.0001
    assert (result.flows[2].state, result.unreachable_flows, result.starved_flows) == ("off", 0, 0)
    assert result.settled


def test_the_optimum_cannot_serve_a_flow_while_it_is_off():
    """Two cells that share nothing: counting only the mean would give each flow twice its link."""
    flows = [{"source": f"BS{k}", "destination": f"UE{k}"} for k in (1, 2)]
    flows = [flows[0] | {"stop_s": HALF_S}, flows[1] | {"start_s": HALF_S}]
    scenario = listed({"BS1-UE1": -100, "BS2-UE2": -105, "BS1-UE3": -60}, flow=flows)
    links_bps = [link_bits(scenario, f"BS{k}", f"UE{k}") / FRAME_S for k in (1, 2)]
    assert best_bps(scenario) == pytest.approx(links_bps, rel=1e-4)
    rows = solve_capacity(scenario, frames=FRAMES, warmup=0, what_if="link-fails").what_if
    assert [row.unreachable_flows for row in rows] == [1, 1, 0]
    assert sorted(row.geomean_rate_bps for row in rows[:2]) == pytest.approx(
        links_bps[::-1], rel=2e-3
    )


@pytest.mark.parametrize("traffic", [{}, {"utility": "alpha-fair"}, {"utility": "max-min"}])
@pytest.mark.parametrize("tdd", [None, "DF"])
def test_a_flow_counts_for_the_time_that_it_is_on(traffic, tdd):
    """U(1 − x / 2) + U(x) / 2 is greatest where both rates are 2/3, for any concave U."""
    scenario = one_link({}, {"start_s": HALF_S}, traffic=traffic, radio={"tdd": tdd})
    assert best_bps(scenario) == pytest.approx([2 / 3 * C_BPS] * 2, rel=2e-3)
    best = solve_capacity(scenario, frames=FRAMES, warmup=0)
    assert best.sum_rate_bps == pytest.approx(C_BPS, rel=1e-3)
    assert 1 - 1e-9 <= best.ceiling_geomean_rate_bps / best.geomean_rate_bps < 1.01


def test_fixed_rates_must_fit_while_they_are_on():
    def headroom(first, second):
        flows = ({"rate_bps": 0.8 * C_BPS} | times for times in (first, second))
        return solve_capacity(one_link(*flows), frames=FRAMES, warmup=0).fixed_rate_headroom

    assert headroom({"stop_s": HALF_S}, {"start_s": HALF_S}) == pytest.approx(1 / 0.8, rel=1e-4)
    assert headroom({"stop_s": HALF_S}, {"stop_s": HALF_S}) == pytest.approx(1 / 1.6, rel=1e-4)


def test_a_moment_has_its_own_flows_and_the_default_says_what_it_left_out():
    scenario = one_link({}, {"start_s": 1.0, "stop_s": 2.0})
    for at_s, shares in ((0.5, [1, 0]), (1.5, [0.5, 0.5]), (2.0, [1, 0]), (None, [0.5, 0.5])):
        best = solve_capacity(scenario, at_s=at_s)
        assert [flow.rate_bps / C_BPS for flow in best.flows] == pytest.approx(shares, abs=1e-3)
        assert best.unreachable_flows == 0
    assert best.leaves_out == ("starts and stops",) and "every flow on" in best.notes[0]


def test_a_flow_that_stopped_in_the_warm_up_changes_no_mean():
    plain, scenario = one_link({}), one_link({}, {"stop_s": 0.1})
    wanted, found = (Simulation(each, "MBP+prices").run(FRAMES) for each in (plain, scenario))
    for key in ("geomean_rate_bps", "jain_index", "utility", "share_of_optimum"):
        assert found[key] == pytest.approx(wanted[key], rel=0.01)


def test_a_backlog_that_drains_after_the_stop_does_not_raise_the_rate():
    scenario = one_link({"stop_s": 10 * FRAME_S}, {"stop_s": 10 * FRAME_S})
    result = Simulation(scenario, "MWM", start="warm").run(200, 0)
    assert sum(flow.rate_bps for flow in result.flows) <= C_BPS * 1.0001
    assert result.bits.delivered > 15 * C


@pytest.mark.parametrize("name", ["MBP", "MBP+prices", "PLAN", "IAB-PF"])
def test_a_run_in_which_no_flow_is_on_is_not_settled(name):
    result = Simulation(one_link({"start_s": 5.0}), name).run(100)
    assert (result.sum_rate_bps, result.geomean_rate_bps, result.settled) == (0, None, False)
    assert any("off in all the measured frames" in note for note in result.notes)


def test_flows_that_are_off_are_not_said_to_have_no_path():
    [run] = run_campaign(one_link({"start_s": 5.0}), ["MBP"], frames=100).runs
    assert run["optimum_basis"] == "no flow was on"


def test_many_starts_give_an_estimate_that_no_run_beats():
    flows = [
        {"source": "BS1", "destination": f"UE{k % 4 + 1}", "start_s": 0.03 * k} for k in range(20)
    ]
    scenario = load_scenario({"cell": {"ues": 4, "relays": 2}, "flow": flows})
    result = Simulation(scenario, "MBP+prices").run(FRAMES, 0)
    assert result.optimum_basis == "estimated optimum"
    assert 0.85 < result.share_of_optimum < 1
