"""Linking sites among buildings, in matchings; and ranking failures, in solves."""

from functools import partial

from mmwtui import load_scenario
from mmwtui.capacity import solver
from mmwtui.capacity.solution import Problem
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.capacity.what_if import ranked
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import Window
from mmwtui.network import build, buildings
from tests.benchmarks.yardstick import best_of_three, matching_seconds, seconds
from tests.support import towns
from tests.support.scenarios import DATA


def link(scenario):
    buildings.indexed.cache_clear()
    return build._draw.__wrapped__(scenario, 1, None)


def table():
    yield "Task", "Result", "Time"
    for count in (2_500, 10_000, 40_000):
        town = towns.random_town(1, count)
        data = {"node": towns.random_sites(1, 500, town), "building": town}
        scenario = load_scenario(data, {"path_loss": "free-space"})
        matchings = best_of_three(partial(link, scenario)) / matching_seconds(1)
        pairs = f"{len(link(scenario).pairs):,} pairs"
        yield f"Link 500 sites among {count:,} buildings", pairs, f"{matchings:,.0f} matchings"
    network = build.build_network(load_scenario(DATA / "street-backhaul.toml"))
    problem = Problem(Window.lasting(ChannelState.of(network)), "water-filling")
    solve, base = partial(solver._optimise, problem, SolveMonitor()), solver.solve_problem(problem)
    for question in ("link-fails", "site-fails", "fibre"):
        rank = partial(ranked, question, base)
        times = [(seconds(rank), seconds(solve)) for _ in range(3)]
        ranking, one = map(min, zip(*times, strict=True))
        yield f"`--what-if {question}`", f"{len(rank())} rows", f"{1 + ranking / one:.1f} solves"
