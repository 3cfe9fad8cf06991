"""TDD patterns and MCS tables, under every scheduler and control."""

import math
from pathlib import Path

import networkx
import pytest

from mmwtui import InputError, Simulation, load_scenario, run_campaign, solve_capacity
from mmwtui.control.registry import BUILT_IN, find_policy
from mmwtui.network.build import build_network
from tests.support.commands import run
from tests.support.scenarios import EXAMPLES, listed, random_radios, random_traffic

POLICIES = [*BUILT_IN, "MBP+prices", "AWARE+prices", "SFPAC+prices", "MFWLINSP+prices"]
POLICIES += [f"{EXAMPLES / 'greedy.py'}:greedy", f"MBP+{EXAMPLES / 'biased.py'}:Biased"]
NR_64 = [2 * r for r in (120, 157, 193, 251, 308, 379, 449, 526, 602, 679)]
NR_64 += [4 * r for r in (340, 378, 434, 490, 553, 616, 658)]
NR_64 += [6 * r for r in (438, 466, 517, 567, 616, 666, 719, 772, 822, 873, 910, 948)]
DOWNLINK = [{"source": "BS1", "destination": "UE1"}]
FRAME_HZ = 125e-6 * 1e9


def downlink_test(network):
    """By networkx, from the rates of the network as it was drawn."""
    graph, names, links = networkx.DiGraph(), network.nodes.names, network.all_links
    kinds = dict(zip(names, network.nodes.kinds, strict=True))
    for tx, rx, bits in zip(
        links.tx, links.rx, network.budget_of(links).capacity_bits, strict=True
    ):
        if kinds[names[tx]] != "ue":
            graph.add_edge(names[tx], names[rx], weight=1 / bits)
    roots = [name for name in graph if kinds[name] == "bs"]
    cost = networkx.multi_source_dijkstra_path_length(graph, roots)

    def rank(name):
        return kinds[name] == "ue", cost.get(name, math.inf), names.index(name)

    return lambda tx, rx: rank(tx) < rank(rx)


def seeded(policy, seed, **settings):
    scenario = random_radios(seed) if seed % 2 else random_traffic(seed)
    scenario = load_scenario(scenario, settings | {"blockage.per_s": 50 * (seed % 3 == 0)})
    return find_policy(policy).scenario_for(scenario)


@pytest.mark.parametrize("policy", POLICIES, ids=lambda name: name.rpartition(":")[2])
def test_no_link_is_on_against_the_pattern(policy):
    letters_used = set()
    for seed, pattern in ((1, "DDDSU"), (2, "USFD"), (6, "DU")):
        scenario = seeded(policy, seed, tdd=pattern)
        is_down, simulation = downlink_test(build_network(scenario)), Simulation(scenario, policy)
        for index in range(70):
            letter = pattern[index % len(pattern)]
            for link in simulation.step().links:
                assert letter == "F" or is_down(link.tx, link.rx) == (letter != "U")
                bits_per_hz = math.log1p(0.5 * 10 ** (link.sinr_db / 10)) / math.log(2)
                bits = FRAME_HZ * min(bits_per_hz, scenario.radio.max_bits_per_hz or math.inf)
                assert link.capacity_bits == pytest.approx(bits * (10 / 14 if letter == "S" else 1))
                letters_used.add(letter)
        bits = simulation.run(100).bits
        assert bits.initial + bits.admitted == pytest.approx(bits.delivered + bits.queued, rel=1e-9)
    assert letters_used == set("DSUF")


@pytest.mark.parametrize("policy", POLICIES, ids=lambda name: name.rpartition(":")[2])
def test_every_rate_is_the_highest_entry_that_the_sinr_allows(policy):
    rates = set()
    for seed in (1, 2, 3, 6):
        simulation = Simulation(seeded(policy, seed, mcs="nr-64qam", max_bits_per_hz=None), policy)
        for _ in range(60):
            for link in simulation.step().links:
                allowed = 1024 * math.log2(1 + 0.5 * 10 ** (link.sinr_db / 10)) * (1 + 1e-10)
                entry = max((each for each in NR_64 if each <= allowed), default=0)
                assert link.capacity_bits == pytest.approx(FRAME_HZ * entry / 1024)
                rates.add(entry)
        bits = simulation.run(100).bits
        assert bits.initial + bits.admitted == pytest.approx(bits.delivered + bits.queued, rel=1e-9)
    assert len(rates) > 2


def one_link(snr_db, **radio):
    """The thermal noise of 1 GHz is -84 dBm, the UE adds 7 dB, and the base station has 30 dBm."""
    noise_dbm = -174 + 10 * math.log10(radio.get("bandwidth_hz", 1e9)) + 7
    return listed({"BS1-UE1": snr_db + noise_dbm - 30}, flow=DOWNLINK, radio=radio)


@pytest.mark.parametrize(
    ("snr_db", "radio", "rate_bps"),
    [
        (19.65, {"mcs": "nr-64qam"}, 1e9 * 6 * 948 / 1024),
        (19.60, {"mcs": "nr-64qam"}, 1e9 * 6 * 910 / 1024),
        (40, {"mcs": "NR_256QAM", "bandwidth_factor": 0.82}, 0.82e9 * 8 * 948 / 1024),
        (40, {"mcs": "nr-256qam", "max_bits_per_hz": 6}, 1e9 * 8 * 754 / 1024),
        (12.01, {"mcs": "terragraph", "bandwidth_hz": 2e9, "bandwidth_factor": 0.5}, 1482.5e6),
        (11.99, {"mcs": "terragraph"}, 1290e6),
        (7, {"mcs": [[0, 10], [5, 30], [6, 20]], "tdd": "DDDSU"}, 30e6 * (3 + 10 / 14) / 5),
    ],
)
def test_one_links_rate_is_the_arithmetic(snr_db, radio, rate_bps):
    scenario = one_link(snr_db, **radio)
    assert solve_capacity(scenario).sum_rate_bps == pytest.approx(rate_bps, rel=1e-5)
    assert Simulation(scenario, "IAB-PF").run(100).sum_rate_bps == pytest.approx(rate_bps)


def test_a_link_below_the_lowest_step_is_down_in_that_direction_alone():
    scenario = listed({"BS1-UE1": -108, "BS1-UE2": -80}, radio={"mcs": "nr-64qam"})
    for policy in ("MBP", "MBP+prices", "PLAN", "IAB-RR"):
        result = Simulation(scenario, policy).run(4000)
        assert [flow.unserved for flow in result.flows] == [None, "unreachable", None, None]
        assert "below the lowest MCS" in " ".join(result.notes)
    assert solve_capacity(scenario).unreachable_flows == 1


def test_the_ceiling_lies_over_the_best_split_of_power_between_two_steps():
    """One frame serves both, so the optimum is the best of every pair of steps, or mixes them."""
    flows = [*DOWNLINK, {"source": "BS1", "destination": "UE2"}]
    table = [[0, 100], [10, 300], [20, 400]]
    scenario = listed({"BS1-UE1": -86.8, "BS1-UE2": -86.8}, flow=flows, radio={"mcs": table})
    best = solve_capacity(scenario)  # each has 20.2 dB: 400 and 100 fit, and so do 300 and 300
    assert best.geomean_rate_bps == pytest.approx(300e6, rel=1e-4)
    envelope_bps = 300e6 + 100e6 * (10**2.02 / 2 - 10) / (100 - 10)
    assert envelope_bps <= best.ceiling_geomean_rate_bps < 1.02 * envelope_bps


def test_only_water_filling_stops_being_exact_and_says_so():
    scenario = load_scenario("street", {"mcs": "nr-256qam", "tdd": "DDDSU"})
    for name, is_exact in (("MWM", True), ("SFWBF", True), ("MFWLINSP", True), ("MBP", False)):
        result = Simulation(scenario, name).run(200)
        assert ("the MCS steps, so it is not exact" in " ".join(result.notes)) != is_exact
        assert result.optimum_basis == ("optimum" if is_exact else "lower bound")


@pytest.mark.parametrize("pattern", ["DDDSU", "DFU", "DDDDDDDSUU"])
def test_plan_and_a_warm_start_reach_the_optimum_of_a_pattern(pattern):
    scenario = load_scenario("street", {"tdd": pattern, "v_factor": 30})
    assert 0.97 < Simulation(scenario, "PLAN").run(20_000).share_of_optimum < 0.99
    assert Simulation(scenario, "MBP").run(20_000).share_of_optimum == pytest.approx(1, abs=0.01)
    for schedule in solve_capacity(scenario).schedules:
        ways = {link.tx.startswith("UE") for link in schedule.links if "UE" in link.tx + link.rx}
        assert schedule.letter == "F" or ways <= {schedule.letter == "U"}


def test_a_wire_is_exempt():
    scenario = listed({"BS1-RN1": -80, "RN1-UE1": -80}, radio={"tdd": "DDSU"}).resolved()
    scenario["link"][0] = {"a": "BS1", "b": "RN1", "wired_bps": 1e9}
    best = solve_capacity(scenario := load_scenario(scenario))
    assert [flow.rate_bps for flow in best.flows] == pytest.approx([1e9, 1e9], rel=1e-5)
    for policy in ("MBP", "IAB-PF"):
        assert Simulation(scenario, policy).run(4000).share_of_optimum > 0.98


def test_a_pattern_of_one_direction_serves_flows_that_need_no_other():
    scenario = listed({"BS1-RN1": -80, "RN1-UE1": -80}, flow=DOWNLINK, radio={"tdd": "d"})
    assert Simulation(scenario, "MBP+prices").run(8000).share_of_optimum > 0.97


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "policy", "least"),
    [({"tdd": "DDDSU"}, "MBP+prices", 0.95), ({"mcs": "nr-256qam"}, "AWARE+prices", 0.92)],
)
def test_prices_near_the_optimum_on_each_picocell(settings, policy, least):
    results = run_campaign(load_scenario("picocell", settings), policy, drops=10, frames=20_000)
    assert all(least < each["share_of_optimum"] < 1.005 for each in results.runs)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"tdd": "DDXU"}, "has the letter 'X'"),
        ({"tdd": ""}, "1 to 320 letters"),
        ({"tdd": 5}, "1 to 320 letters"),
        ({"tdd": "DDS"}, "allows no uplink, so there is no way for UE1>BS1. Add a U"),
        ({"tdd": "U"}, "allows no downlink, so there is no way for BS1>UE1"),
        ({"mcs": "nr-265qam"}, "no MCS table 'nr-265qam'"),
        ({"mcs": "gone.csv"}, r"gone\.csv"),
        ({"mcs": []}, "empty table"),
        ({"mcs": [[1, 2, 3]]}, r"a list of \[snr, mbps\]"),
        ({"mcs": [[float("nan"), 2]]}, "within ±100 dB"),
        ({"mcs": [[90, 100]]}, "reach the lowest entry of radio.mcs"),
        ({"mcs": "nr-64qam", "max_bits_per_hz": 0.1}, "above radio.max_bits_per_hz"),
    ],
)
def test_a_bad_setting_names_its_cause(settings, words):
    with pytest.raises(InputError, match=words):
        Simulation(load_scenario("chain", settings), "MWM")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("snr,mbps\n", "table is empty"),
        ("snr,mbps\n3,0\n", "table is empty"),
        ("snr,rate\n3,5\n", "no column for mbps"),
        ("snr,mbps\n3,fast\n", "line 2, mbps: 'fast' is not a number"),
        ("snr,mbps\n3,5\n4,-1\n", "line 3, mbps: should not be negative"),
    ],
)
def test_a_bad_table_names_its_file_and_line(text, words):
    Path("table.csv").write_text(text)
    with pytest.raises(InputError, match=rf"table\.csv.*{words}"):
        load_scenario("chain", {"mcs": "table.csv"})


@pytest.mark.parametrize("saved", ["saved.toml", "saved.graphml"])
def test_a_table_beside_its_scenario_is_kept_in_it(saved):
    Path("radios").mkdir()
    Path("radios/table.csv").write_text("MCS;SNR (dB);Mbps\n0;3;0\n1;4,5;67,5\n2;18;1800\n")
    Path("radios/mine.toml").write_text('[radio]\nmcs = "table.csv"\ntdd = "ddd su"\n')
    run("network", "--scenario", "radios/mine.toml", "--save", saved)
    Path("radios/table.csv").unlink()
    radio = load_scenario(saved).radio
    assert (radio.mcs, radio.tdd) == (((3, 0), (4.5, 67.5), (18, 1800)), "DDDSU")
    assert (
        load_scenario(saved, {"mcs": "none", "tdd": "None"}).radio == load_scenario("chain").radio
    )


def test_the_tree_prefers_a_pair_that_works_one_way_to_a_dead_one():
    gains = {"BS1-RN1": -80, "RN1-UE1": -104, "BS1-UE1": -130, "BS1-UE2": -80}
    scenario = listed(gains, radio={"mcs": "nr-64qam"})
    down, up, *_ = Simulation(scenario, "IAB-PF").run(500).flows
    assert (down.unserved, up.unserved) == (None, "unreachable")


def test_a_block_is_not_blamed_on_the_table():
    simulation = Simulation(load_scenario("chain", {"mcs": "nr-64qam"}), "MWM")
    simulation.block("BS1", "RN1")
    notes = " ".join(simulation.run(100).notes)
    assert "Unreachable" in notes and "MCS" not in notes


def test_a_swept_table_that_was_edited_is_not_mixed_with_its_old_runs():
    command = (
        "batch",
        "--scenario",
        "chain",
        "--scheduler",
        "IAB-PF",
        "--frames",
        50,
        "--out",
        "out",
    )
    for name in ("a.csv", "b.csv"):
        Path(name).write_text("snr,mbps\n0,100\n")
    run(*command, "--sweep", "mcs=a.csv,none")
    assert "Resuming: 1 of 2" in run(*command, "--sweep", "mcs=b.csv,none").stderr
    Path("a.csv").write_text("snr,mbps\n0,200\n")
    assert "a.csv has changed" in run(*command, "--sweep", "mcs=a.csv", status=2).stderr
