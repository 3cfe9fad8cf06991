"""Removing a link or a node never raises the headroom, nor another headline without a count.

A node is removed by taking all its links, so that the flows that end there stay, and are lost.
Deleting a UE from a scenario deletes its default flows too, which asks another question.
"""

import networkx
import numpy as np
import pytest

from mmwtui import Simulation, solve_capacity
from tests.support.commands import run, run_json
from tests.support.scenarios import listed

TWO_CUSTOMERS = {"BS1-UE1": -80, "BS1-UE2": -105}
# Split power is left out: it gives a node more power for each link when it has fewer neighbours.
RADIOS = "one-to-one", "sdma", "water-filling", "over-power"
GAP = 1 + 2e-3


def removals(seed):
    """A connected network with its default flows, and its gains less each link and each node.

    The strongest link stays, since it sets Cmax, and a network with no path at all is refused.
    """
    rng = np.random.default_rng(seed)
    names = ["BS1", "UE0", *(f"RN{k}" for k in range(rng.integers(1, 3))), "UE1", "UE2"]
    gains = {"BS1-UE0": -70.0}
    for place, name in enumerate(names[2:], start=2):
        points = [each for each in names[:place] if each[:2] != "UE"]
        for other in rng.permutation(points)[: rng.integers(1, 3)]:
            gains[f"{other}-{name}"] = rng.uniform(-110, -72)
    gone = [[pair] for pair in list(gains)[1:]]
    gone += [[pair for pair in gains if name in pair.split("-")] for name in names[2:]]
    return names, gains, [{k: gains[k] for k in gains if k not in pairs} for pairs in gone]


def lost_flows(names, gains):
    graph = networkx.Graph([pair.split("-") for pair in gains])
    joined = networkx.node_connected_component(graph, "BS1")
    return 2 * sum(name not in joined for name in names if name.startswith("UE"))


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum(seed):
    names, gains, smaller = removals(seed)

    def solved(gains, **traffic):
        return solve_capacity(listed(gains, lone=names, traffic=traffic), RADIOS[seed % 4])

    fixed, elastic, flattered = solved(gains, rate_bps=1e6), solved(gains), 0
    for each in smaller:
        lost, headroom = lost_flows(names, each), solved(each, rate_bps=1e6).fixed_rate_headroom
        assert headroom == 0 if lost else 0 < headroom <= GAP * fixed.fixed_rate_headroom
        after = solved(each)
        assert after.unreachable_flows == lost
        has_risen = after.geomean_rate_bps > GAP * elastic.geomean_rate_bps
        assert lost or not has_risen
        flattered += has_risen
    assert flattered


@pytest.mark.parametrize("seed", range(8))
def test_a_run(seed):
    """A run is held to the whole network's optimum, which no luck can pass. It may beat the same
    scheduler's run on the whole network, since fewer links are easier to schedule."""
    names, gains, smaller = removals(seed)
    scheduler = ("MBP+prices", "LOCAL+prices", "PLAN", "MFWPAC+prices")[seed % 4]
    best_bps = solve_capacity(listed(gains, lone=names)).geomean_rate_bps
    for each in smaller:
        result = Simulation(listed(each, lone=names), scheduler).run(10_000)
        assert result.unreachable_flows == lost_flows(names, each)
        if result.settled and not result.unreachable_flows:
            assert result.geomean_rate_bps < 1.03 * best_bps


def test_a_customer_that_is_cut_off_leaves_no_headroom(tmp_path):
    command = "capacity", "--scenario", saved(tmp_path, {"BS1-UE1": -80}), "--radio", "sdma"
    [optimum] = run_json(*command)["optima"]
    assert (optimum["fixed_rate_headroom"], optimum["unreachable_flows"]) == (0, 2)
    lines = run(*command).stdout.splitlines()
    assert lines[2].endswith("Cut off") and lines[3].endswith("2/4")
    assert lines[4] == "sdma: 0 times the fixed rates fit, with 2 of 4 flows cut off."


def test_only_a_fixed_rate_that_is_lost_ends_the_headroom():
    def headroom(fixed, elastic):
        flows = [{"source": "BS1", "destination": each} for each in (fixed, elastic)]
        flows[0]["rate_bps"] = 1e6
        return solve_capacity(
            listed({"BS1-UE1": -80}, lone=["UE2"], flow=flows)
        ).fixed_rate_headroom

    assert headroom("UE2", "UE1") == 0 and headroom("UE1", "UE2") > 1000


@pytest.mark.parametrize(
    ("more", "left_out"),
    [
        ('[[event]]\nframe = 0\nblock = ["BS1", "UE2"]', ["events"]),
        ("[blockage]\nper_s = 1", ["random blockage"]),
        ("", []),
    ],
)
def test_capacity_says_what_it_leaves_out(more, left_out, tmp_path):
    command = "capacity", "--scenario", saved(tmp_path, TWO_CUSTOMERS, more), "--radio", "sdma"
    done, [optimum] = run(*command), run_json(*command)["optima"]
    assert optimum["leaves_out"] == left_out and "Cut off" not in done.stdout
    said = f"leaves out the scenario's {''.join(left_out)}"
    assert (said in done.stdout) == (said in done.stderr) == bool(left_out)
    assert ("The events cut off BS1>UE2, UE2>BS1." in done.stderr) == ("events" in left_out)


def test_capacity_shows_the_main_schedules_and_where_the_rest_are():
    command = "capacity", "--radio", "water-filling"
    text, [optimum] = run(*command).stdout, run_json(*command)["optima"]
    shares = sorted((schedule["share"] for schedule in optimum["schedules"]), reverse=True)
    *table, last = text[text.index("Time  Schedule") :].splitlines()[1:]
    assert [line.split()[0] for line in table if "%" in line] == [f"{s:.2%}" for s in shares[:5]]
    rest = f"{sum(shares[5:]):.2%} goes to {len(shares) - 5} more schedules."
    assert last == f"{rest} --json lists them all." and max(map(len, text.splitlines())) <= 80


def saved(folder, gains, more=""):
    nodes = (
        f'[[node]]\nname = "{name}"\nkind = "{name[:2].lower()}"\nx = {50 * k}\ny = 0'
        for k, name in enumerate(["BS1", "UE1", "UE2"])
    )
    links = (
        f'[[link]]\na = "{pair[:3]}"\nb = "{pair[4:]}"\ngain_db = {gain}'
        for pair, gain in gains.items()
    )
    path = folder / "customers.toml"
    path.write_text("\n".join([*nodes, *links, "[traffic]\nrate_bps = 1e6", more]))
    return path
