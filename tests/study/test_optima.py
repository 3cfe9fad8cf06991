"""A campaign solves each optimum once."""

import pickle

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.capacity import solver
from mmwtui.cli.campaigns import run_campaigns
from mmwtui.control.registry import find_policy
from mmwtui.study.campaign import Campaign
from mmwtui.study.pools import local
from tests.support.scenarios import listed


@pytest.fixture
def solved(monkeypatch):
    """What was solved, when each task goes to a fresh worker."""
    asked, optimise, execute = [], solver._optimise, local.execute

    def count(problem, monitor):
        blocked = (channel.is_blocked.sum() for _, channel in problem.window.changes)
        asked.append((problem.window.network.seed, problem.radio, np.mean([*blocked])))
        return optimise(problem, monitor)

    def in_a_new_worker(task, report):
        solver._memory_of.cache_clear()
        return execute(pickle.loads(pickle.dumps(task)), report)

    monkeypatch.setattr(solver, "_optimise", count)
    monkeypatch.setattr(local, "execute", in_a_new_worker)
    return asked


def records_of(scenario, names, **options):
    campaign = Campaign(scenario, tuple(map(find_policy, names)), range(1, 3), 200, 100, **options)
    [result] = run_campaigns([(campaign, None)], 1, None)
    assert not result.failures
    return result.records


def test_schedulers_and_values_of_v_share_an_optimum(solved):
    scenario, names = load_scenario("demo", {"v_factor": 10}), ["MBP", "MWM", "PLAN", "MBP+prices"]
    records = records_of(scenario, names, sweep={"traffic.v_factor": [1, 10]})
    assert sorted(solved) == [(s, r, 0) for s in (1, 2) for r in ("one-to-one", "water-filling")]
    alone = Simulation(scenario, "MBP", seed=1).run(200, warmup=100)
    assert records[8]["share_of_optimum"] == alone.share_of_optimum


@pytest.mark.parametrize(
    ("frame", "blocked"), [(0, [1]), (100, [0, 1]), (150, [0, 0.5]), (200, [0])]
)
def test_with_events_only_the_start_and_the_measured_window_are_solved(solved, frame, blocked):
    gains = {"BS1-RN1": -80, "RN1-UE1": -80, "BS1-UE1": -90}
    scenario = listed(gains, event=[{"frame": frame, "block": ["BS1", "UE1"]}])
    records_of(scenario, ["MBP", "MBP+prices", "LOCAL"])
    assert sorted(count for seed, _, count in solved if seed == 1) == blocked


def test_without_the_optimum_only_a_warm_start_is_solved(solved):
    records_of(load_scenario("chain"), ["MWM+prices", "MBP", "LOCAL"], with_optimum=False)
    assert solved == [(1, "water-filling", 0), (2, "water-filling", 0)]


def test_a_time_limit_holds_for_the_start_and_the_share_alike(solved):
    records = records_of(load_scenario("demo"), ["MBP", "PLAN"], time_limit_s=1e-9)
    assert len(solved) == 2 and {each["optimum_basis"] for each in records} == {"lower bound"}
