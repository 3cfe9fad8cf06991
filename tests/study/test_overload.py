"""A load that does not fit is unsettled, and is called unbounded only where that is proven."""

import re

import pytest

from mmwtui import Simulation, solve_capacity
from mmwtui.capacity import solver
from mmwtui.control.registry import find_policy
from mmwtui.scenario.overrides import with_settings
from mmwtui.study.campaign import Campaign
from mmwtui.study.worker import execute
from tests.support.scenarios import listed

CELL = {"BS1-UE1": -75, "BS1-UE2": -80, "BS1-UE3": -88}


def loaded(scheduler, load, gains=CELL, **settings):
    """With fixed rates of so many times what the scheduler's radio model carries."""
    unit = with_settings(listed(gains), {"rate_bps": 1e6})
    most_bps = 1e6 * solve_capacity(unit, find_policy(scheduler).radio).fixed_rate_headroom
    return with_settings(unit, {"rate_bps": load * most_bps, **settings})


def batch_run(scenario, scheduler, with_optimum, frames=20_000):
    policies, length = (find_policy(scheduler),), (frames, frames // 2)
    [run] = Campaign(scenario, policies, range(1, 2), *length, with_optimum=with_optimum).runs()
    record = execute(run).record
    return record["settled"], " ".join(record["notes"])


@pytest.mark.parametrize("with_optimum", [True, False])
@pytest.mark.parametrize("arrivals", ["fluid", "poisson"])
@pytest.mark.parametrize("scheduler", ["MWM", "MBP+prices", "PLAN"])
def test_five_percent_too_much_is_unbounded_and_five_too_little_settles(
    scheduler, arrivals, with_optimum
):
    settled, notes = batch_run(loaded(scheduler, 1.05, arrivals=arrivals), scheduler, with_optimum)
    assert not settled and "grow without bound" in notes and "more frames" not in notes
    assert 100 / 1.05 <= float(re.search(r"At most ([\d.]+)%", notes)[1]) < 98
    fitting = loaded(scheduler, 0.95, arrivals=arrivals)
    assert batch_run(fitting, scheduler, with_optimum) == (True, "")


def test_without_the_optimum_nothing_is_solved_for_it(monkeypatch):
    scenario = loaded("MWM", 1.06)
    monkeypatch.setattr(solver, "_optimise", None)
    assert "without bound" in batch_run(scenario, "MWM", with_optimum=False)[1]
    assert "without bound" in Simulation(scenario, "MWM").run(20_000).notes[0]


def test_a_heuristic_proves_nothing_by_itself():
    scenario = loaded("LOCAL", 1.05)
    settled, notes = batch_run(scenario, "LOCAL", with_optimum=False)
    assert not settled and "lower rate_bps" in notes and "without bound" not in notes
    assert "without bound" in batch_run(scenario, "LOCAL", with_optimum=True, frames=10)[1]


@pytest.mark.parametrize("with_optimum", [True, False])
def test_a_load_that_fits_but_fills_slowly_is_not_called_unbounded(with_optimum):
    scenario = loaded("MWM", 0.95, {"BS1-UE1": -70, "BS1-RN1": -70, "RN1-UE2": -135})
    settled, notes = batch_run(scenario, "MWM", with_optimum)
    assert not settled and "still filling" in notes and "without bound" not in notes
    assert ("The fixed rates fit" in notes) == with_optimum
