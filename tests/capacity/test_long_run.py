"""Simulations against the optimum: warm starts, PLAN, utilities and stability."""

import csv

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario, solve_capacity
from mmwtui.capacity.timetable import plan, save_timetable
from mmwtui.channel.state import ChannelState
from mmwtui.network.build import build_network
from mmwtui.scenario.validate import validate
from tests.support.scenarios import DATA, EXAMPLES, case

CELL, ANSWERS = case("cell")
PICOCELL = load_scenario("picocell")


def test_a_million_cold_frames_reach_the_optimum():
    result = Simulation(CELL, "MFWLINOP", start="cold").run(1_000_000)
    assert (
        0.97
        <= result.geomean_rate_bps / ANSWERS["capacity"]["over-power"]["geomean_rate_bps"]
        <= 1.005
    )


def test_a_warm_start_has_the_settled_delay():
    assert Simulation(CELL, "MFWLINOP").run(20_000).delay_frames == pytest.approx(3650, rel=0.05)


@pytest.mark.parametrize("name", ["MWM", "SFWBF", "MFWLINSP", "MFWLINOP", "MBP"])
def test_a_warm_start_is_at_the_optimum_at_once(name):
    result = Simulation(CELL, name).run(20_000)
    assert result.start == "warm" and result.share_of_optimum == pytest.approx(1, abs=0.02)


def test_draining_filled_queues_is_not_settled():
    simulation = Simulation(load_scenario("chain"), "MWM")
    simulation.queues = 10 * simulation.queues
    result = simulation.run(1000)
    assert not result.settled and {flow.state for flow in result.flows} == {"draining"}
    assert "flatters" in result.notes[0]


def test_a_short_cold_run_names_its_flows_and_what_to_do():
    result = Simulation(CELL, "MBP", start="cold").run(200)
    starved = next(flow for flow in result.flows if flow.rate_bps == 0)
    assert (result.settled, result.utility, result.geomean_rate_bps, starved.delay_frames) == (
        False,
        None,
        0,
        None,
    )
    [note] = result.notes
    assert note.startswith(f"Delivered nothing: {starved.source}>{starved.destination}")
    assert "still filling" in note and note.endswith("use MBP+prices or start warm.")


@pytest.mark.parametrize("seed", range(1, 11))
def test_plan_is_near_the_optimum_at_low_delay(seed):
    result = Simulation(PICOCELL, "PLAN", seed, start="warm").run(20_000)
    assert result.start == "cold" and result.settled
    assert 0.97 <= result.share_of_optimum <= 1 and result.delay_frames <= 20


def test_plan_keeps_fixed_rates_and_plans_again_after_a_blockage():
    result = Simulation(load_scenario(EXAMPLES / "campus.toml"), "PLAN").run(40_000)
    assert result.flows[0].rate_bps == pytest.approx(2e8, rel=0.02)
    assert result.settled and result.share_of_optimum > 0.96


def test_the_exported_timetable_is_the_one_played(tmp_path):
    network = build_network(load_scenario("chain"))
    save_timetable(network, plan(ChannelState.of(network)), tmp_path / "plan.csv")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    written = [(int(row["frame"]), row["tx"], row["rx"], float(row["power"])) for row in rows]
    simulation = Simulation(network.scenario, "PLAN")
    frames = [simulation.step() for _ in range(written[-1][0] + 1)]
    assert written == [(f.index, link.tx, link.rx, link.power) for f in frames for link in f.links]


@pytest.mark.parametrize(("load", "is_bounded"), [(0.95, True), (1.05, False)])
def test_fixed_rates_are_stable_only_within_capacity(load, is_bounded):
    flows = [
        {"source": flow.source, "destination": flow.destination, "rate_bps": load * flow.rate_bps}
        for flow in solve_capacity(CELL).flows
    ]
    simulation = Simulation(validate(CELL.resolved() | {"flow": flows}), "MBP")
    early, late = (simulation.run(150_000).bits for _ in range(2))
    growth = (late.queued - early.queued) / late.admitted
    assert growth < 0.002 if is_bounded else growth > 0.02


@pytest.mark.parametrize("alpha", [0, 0.5, 1, 2])
def test_weights_and_utilities_reach_what_capacity_says(alpha):
    data = load_scenario(DATA / "cell.toml", {"utility": "alpha-fair", "alpha": alpha}).resolved()
    ends = Simulation(CELL, start="cold").flows[:8]
    flows = [{"source": a, "destination": b, "weight": 1 + k % 3} for k, (a, b) in enumerate(ends)]
    scenario = validate(data | {"flow": flows})
    result = Simulation(scenario, "MFWLINOP", start="cold").run(600_000)
    assert result.utility == pytest.approx(solve_capacity(scenario, "over-power").utility, rel=0.03)
    assert result.share_of_optimum == pytest.approx(1, abs=0.03)


def test_forbidding_ue_relays_costs_what_the_reference_found():
    forbidden = load_scenario(DATA / "cell.toml", {"ue_relaying": False})
    rates = [solve_capacity(scenario, "one-to-one").sum_rate_bps for scenario in (forbidden, CELL)]
    assert np.divide(*rates) == pytest.approx(0.89, abs=0.01)
    assert Simulation(forbidden, "MWM").run(40_000).share_of_optimum == pytest.approx(1, abs=0.02)
