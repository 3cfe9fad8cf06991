"""Rates by direction, the 5th percentile, Jain's index, hops, and gains against a swept value."""

import statistics

import pytest

from mmwtui import InputError, Simulation, load_results, load_scenario, run_campaign
from tests.support.commands import run
from tests.support.scenarios import listed

STUDENT_T_2 = 4.302653


def test_fixed_rates_on_a_line_give_the_arithmetic():
    routes = [("BS1", "UE1", 4e6), ("BS1", "RN1", 2e6), ("UE1", "BS1", 1e6), ("UE1", "RN1", 3e6)]
    flows = [dict(zip(("source", "destination", "rate_bps"), each, strict=True)) for each in routes]
    scenario = listed({"BS1-RN1": -80, "RN1-UE1": -80}, flow=flows)
    result = Simulation(scenario, "MBP+prices").run(20_000)
    assert [flow.direction for flow in result.flows] == ["down", "down", "up", "other"]
    assert [flow.mean_hops for flow in result.flows] == pytest.approx([2, 1, 2, 1], rel=1e-2)
    found = [result[key] for key in ("down_rate_bps", "up_rate_bps", "rate_p5_bps")]
    assert found == pytest.approx([6e6, 1e6, 1.15e6], rel=1e-2)
    assert [result.jain_index, result.mean_hops] == pytest.approx([100 / 120, 1.5], rel=1e-2)


def test_a_lost_flow_counts_as_zero():
    scenario = listed({"BS1-UE1": -80}, lone=["UE2"], traffic={"rate_bps": 1e6})
    result = Simulation(scenario, "MBP+prices").run(10_000)
    assert (result.rate_p5_bps, result.jain_index) == pytest.approx((0, 0.5), abs=1e-3)
    assert result.flows[-1].mean_hops is None
    idle = Simulation(load_scenario("chain"), start="cold").run(1, warmup=0)
    assert (idle.jain_index, idle.mean_hops) == (None, None)


def test_a_gain_against_a_swept_value_is_paired_by_drop_scheduler_and_the_other_keys():
    sweep = {"routes": ["mesh", "tree"], "bandwidth_hz": ["400MHz", "1GHz"]}
    options = {"drops": 3, "frames": 300, "optimum": False, "sweep": sweep, "out": "out"}
    results = run_campaign("picocell", "MWM+prices,MBP+prices", baseline="routes=Tree", **options)

    def rates(row, **changed):
        keys = "scheduler", "traffic.routes", "radio.bandwidth_hz"
        wanted = {key: row[key] for key in keys} | changed
        return [r["sum_rate_bps"] for r in results.runs if r.items() >= wanted.items()]

    for row in results.summary:
        pairs = zip(rates(row), rates(row, **{"traffic.routes": "tree"}), strict=True)
        ratios = [own / base for own, base in pairs]
        assert row["baseline"] == "traffic.routes=tree"
        assert (row["sum_rate_gain_mean"], row["sum_rate_gain_ci95"]) == pytest.approx(
            (statistics.mean(ratios), STUDENT_T_2 * statistics.stdev(ratios) / 3**0.5)
        )
    assert load_results("out") == results
    for row in load_results("out", "bandwidth_hz=0.4GHz").summary:
        assert (row["sum_rate_gain_mean"] == 1) == (row["radio.bandwidth_hz"] == 4e8)


@pytest.mark.parametrize(
    ("baseline", "pattern"),
    [
        ("v_factor=2", "choose a value that is swept: 1, 3"),
        ("routes=tree", "routes is not swept. Choose from traffic.v_factor"),
        ("chains=1", "several swept keys"),
        ("PLAN", "swept value, such as traffic.v_factor=1"),
    ],
)
def test_a_wrong_baseline_is_explained(baseline, pattern):
    sweep = {"v_factor": [1, 3], "bs.chains": [1], "ue.chains": [1]}
    with pytest.raises(InputError, match=pattern):
        run_campaign("chain", "MWM", sweep=sweep, baseline=baseline)


def test_a_tiny_rate_prints_with_an_exponent_and_not_as_zero():
    options = "--scenario", "chain", "--scheduler", "MWM+prices", "--frames", 200
    shown = run("batch", *options, "--no-optimum", "--sweep", "rate_bps=1,1e9").stdout
    assert "0.000000" not in shown and "e-0" in shown
