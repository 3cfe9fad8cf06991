"""Corners where a solver's tolerance, or a float's, could pass for a result."""

import pytest

from mmwtui import Simulation, load_scenario, solve_capacity
from tests.capacity.test_optimum import link_rates, rates_of
from tests.support.scenarios import listed


def flow(ends, **values):
    return dict(zip(("source", "destination"), ends.split(">"), strict=True), **values)


@pytest.mark.parametrize("gain_db", [-140, -160, -180, -200])
def test_a_very_weak_hop_between_strong_ones(gain_db):
    gains = {"BS1-RN1": -70, "RN1-RN2": gain_db, "RN2-UE1": -70}
    scenario = listed(gains, flow=[flow("BS1>UE1", rate_bps=1e4)])
    headroom = solve_capacity(scenario).fixed_rate_headroom
    assert headroom == pytest.approx(link_rates(scenario)["RN1>RN2"] / 1e4, rel=2e-3)


@pytest.mark.parametrize("gain_db", [-140, -160, -180, -200])
def test_a_very_weak_flow_beside_strong_ones(gain_db):
    gains = {"BS1-RN1": -70, "RN1-UE1": -70, "RN1-UE2": gain_db}
    scenario = listed(gains, flow=[flow("BS1>UE2"), flow("UE2>BS1"), flow("BS1>UE1")])
    optimum, rate = solve_capacity(scenario, "one-to-one"), link_rates(scenario)
    assert optimum.gap < 1e-4
    assert rates_of(optimum)[:2] == pytest.approx(
        [rate["RN1>UE2"] / 3, rate["UE2>RN1"] / 3], rel=1e-2
    )


def test_an_unreachable_elastic_flow_sets_no_prices():
    flows = [flow("BS1>UE1", rate_bps=1e6), flow("BS1>UE2")]
    result = Simulation(listed({"BS1-RN1": -90, "RN1-UE1": -90}, lone=["UE2"], flow=flows)).run(
        1000
    )
    assert (result.start, result.sum_rate_bps) == ("cold", pytest.approx(1e6, rel=0.01))


def test_a_steep_utility_starts_cold_rather_than_round_its_bits_away():
    scenario = load_scenario("picocell", {"utility": "alpha-fair", "alpha": 10})
    assert Simulation(scenario, "MWM").run(10).start == "cold"


def test_plan_leaves_no_bits_behind_when_it_plans_again():
    def delay(blocked_from):
        gains = {"BS1-RN1": -80, "RN1-UE1": -80, "BS1-RN2": -100, "RN2-UE1": -100}
        event = {"frame": blocked_from, "block": ["RN1", "UE1"]}
        result = Simulation(listed(gains, flow=[flow("BS1>UE1")], event=[event]), "PLAN").run(
            20_000
        )
        assert result.bits.admitted == pytest.approx(result.bits.delivered + result.bits.queued)
        return result.delay_frames

    assert [delay(1000), delay(1001)] == pytest.approx([delay(0)] * 2, rel=0.01)


def test_plan_serves_elastic_flows_beside_a_nearly_full_fixed_one():
    gains = {"BS1-UE1": -90, "BS1-UE2": -90}
    rate_bps = 0.975 * link_rates(listed(gains))["UE1>BS1"]
    scenario = listed(gains, flow=[flow("UE1>BS1", rate_bps=rate_bps), flow("BS1>UE2")])
    fixed, elastic = Simulation(scenario, "PLAN").run(40_000).flows
    assert fixed.rate_bps == pytest.approx(rate_bps, rel=1e-3)
    assert elastic.rate_bps > 0.65 * rates_of(solve_capacity(scenario))[1]


def test_a_blockage_that_cuts_flows_off_is_named_as_such():
    event = {"frame": 1100, "block": ["BS1", "UE2"]}
    result = Simulation(listed({"BS1-UE1": -90, "BS1-UE2": -90}, event=[event])).run(2000)
    assert result.notes == ("Cut off by a blockage: BS1>UE2, UE2>BS1.",)
    assert not result.settled and result.scheduling_length_frames is None
