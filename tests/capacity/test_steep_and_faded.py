"""Rates so far apart that their prices would overflow, or that one is lost beside another."""

import pytest

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.capacity.solver import solve
from mmwtui.channel.window_states import channel_at
from mmwtui.network.build import build_network
from tests.capacity.test_extremes import flow
from tests.capacity.test_optimum import link_rates, rates_of
from tests.support.scenarios import INPUTS, listed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
STEEP = {"utility": "alpha-fair", "alpha": 10}


def test_plan_gives_a_result_in_a_deep_fade():
    result = Simulation(load_scenario(INPUTS / "deep-fade.toml"), "PLAN").run(1000)
    assert 0 < result.sum_rate_bps < 1e-20


@pytest.mark.parametrize("loss_db", [100, 250, 400])
@pytest.mark.parametrize(("scheduler", "start"), [("PLAN", None), ("MBP", "warm")])
def test_a_steep_utility_shares_faded_links_as_its_closed_form_says(loss_db, scheduler, start):
    """On one radio, r = t·c with t in proportion to c^(1/α − 1)."""
    gains = {"BS1-UE1": -200, "BS1-UE2": -203, "BS1-UE3": -70}
    fades = [{"frame": 0, "fade": ["BS1", ue], "loss_db": loss_db} for ue in ("UE1", "UE2")]
    flows = [flow("BS1>UE1"), flow("BS1>UE2")]
    scenario = listed(gains, flow=flows, event=fades, traffic=STEEP)
    result = Simulation(scenario, scheduler, start=start).run(4000)
    clear = link_rates(scenario)
    alone = [clear[f"BS1>{ue}"] * 10 ** (-loss_db / 10) for ue in ("UE1", "UE2")]
    best = [c**0.1 / sum(each**-0.9 for each in alone) for c in alone]
    solution = solve(channel_at(build_network(scenario), 0), "water-filling")
    assert solution.rates_bits / scenario.radio.frame_s == pytest.approx(best, rel=2e-3, abs=0)
    assert not solution.is_lower_bound
    assert result.start == "cold"


def test_a_small_fixed_rate_is_not_lost_when_a_large_one_does_not_fit():
    gains = {"BS1-RN0": -103, "BS1-UE0": -152.6, "BS1-UE1": -98, "BS1-UE2": -185}
    gains |= {"RN0-RN1": -194, "RN0-UE0": -155, "RN0-UE1": -91, "RN1-UE0": -180}
    gains |= {"RN1-UE1": -126, "RN1-UE2": -147}
    flows = [flow("BS1>UE0", rate_bps=1.1e8), flow("UE2>BS1", rate_bps=1.8e4), flow("BS1>RN1")]
    scenario = listed(gains, flow=flows)
    optimum = solve_capacity(scenario)
    assert optimum.gap < 1e-3
    assert rates_of(optimum)[0] >= 0.99 * link_rates(scenario)["BS1>UE0"]
