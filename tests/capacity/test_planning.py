"""A planner's questions: max-min fairness, and what if."""

import tomllib

import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_scenario, solve_capacity
from mmwtui.capacity.solve_capacity import optimum_of
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.capacity.warm_optimiser import WarmOptimiser
from mmwtui.network.build import build_network
from mmwtui.network.toml_export import drop_as_toml
from tests.support.commands import run, run_json
from tests.support.scenarios import DATA, listed, random_traffic, street_mesh
from tests.support.screen import opened

STAR = {"BS1-UE1": -75, "BS1-UE2": -90, "BS1-UE3": -105}
MAX_MIN = {"utility": "max-min"}


def star(*flows, **tables):
    down = [{"source": "BS1", "destination": f"UE{k}"} | own for k, own in enumerate(flows, 1)]
    return listed(STAR, flow=down, traffic=MAX_MIN, **tables)


def full_rates(scenario):
    return build_network(scenario).budget.capacity_bits[:3] / scenario.radio.frame_s


def test_max_min_on_a_star_with_one_beam():
    """The flows take turns, so t · Σ w / c = 1."""
    weights = np.array([1, 3, 0.5])
    scenario = star(*({"weight": weight} for weight in weights))
    best, promised = solve_capacity(scenario, "one-to-one"), 1 / sum(weights / full_rates(scenario))
    assert best.max_min_rate_bps == best.utility == pytest.approx(promised, rel=1e-5)
    assert [flow.rate_bps for flow in best.flows] == pytest.approx(promised * weights, rel=1e-5)
    assert best.gap < 1e-5


def test_max_min_on_a_star_with_sdm():
    """Rates are concave in power, so all links stay on, and Σ (2^(t/B) − 1) / snr = 1."""
    scenario = star({}, {}, {})
    snr = build_network(scenario).budget.snr[:3]
    promised = scenario.radio.bandwidth_hz * np.log2(1 + 1 / sum(1 / snr))
    assert solve_capacity(scenario).max_min_rate_bps == pytest.approx(promised, rel=1e-5)


def test_max_min_shares_what_the_fixed_rates_leave():
    scenario = star({"rate_bps": 1e9}, {}, {})
    first, *others = full_rates(scenario)
    promised = (1 - 1e9 / first) / sum(1 / np.array(others))
    best = solve_capacity(scenario, "one-to-one")
    assert best.max_min_rate_bps == pytest.approx(promised, rel=1e-5)


def test_nothing_can_be_promised_to_all_once_one_is_cut_off():
    scenario = star({}, {}, {}, event=[{"frame": 0, "block": ["BS1", "UE3"]}])
    best = solve_capacity(scenario, at_s=1)
    assert (best.max_min_rate_bps, best.unreachable_flows) == (0, 1) and best.utility > 0


def test_plan_plays_max_min_and_is_the_default():
    scenario = load_scenario("picocell", MAX_MIN)
    best, result = solve_capacity(scenario), Simulation(scenario, "PLAN").run(20_000)
    least = min(flow.rate_bps for flow in result.flows)
    assert 0.95 < result.share_of_optimum == pytest.approx(least / best.max_min_rate_bps, rel=1e-4)
    assert opened(scenario).engine.policy.name == "PLAN"
    runs = run_json("batch", "--set", "utility=max-min", "--frames", 100)["runs"]
    assert [each["scheduler"] for each in runs] == ["PLAN"]
    assert (
        "can be promised" in run("capacity", "--set", "utility=max-min", "--radio", "sdma").stdout
    )


@pytest.mark.parametrize("name", ["MBP", "MWM+prices", "IAB-PF"])
def test_the_other_controls_refuse_max_min(name):
    with pytest.raises(InputError, match=r"max-min.*PLAN.*alpha-fair"):
        Simulation(load_scenario("chain", MAX_MIN), name)


def saved(scenario):
    return tomllib.loads(drop_as_toml(build_network(scenario)))


def assert_same_figures(row, fresh):
    assert row.unreachable_flows == fresh.unreachable_flows, row
    for key in ("geomean_rate_bps", "fixed_rate_headroom", "max_min_rate_bps"):
        expected = getattr(fresh, key)
        assert getattr(row, key) == (expected and pytest.approx(expected, rel=2e-3)), (key, row)


def assert_rows_equal_fresh_solves(scenario, question, radio="water-filling", every=1, **window):
    best, data = solve_capacity(scenario, radio, what_if=question, **window), saved(scenario)
    for row in best.what_if[::every]:
        lost = [k for k in data["link"] if set(row.nodes) <= {k["a"], k["b"]}]
        events = [{"frame": 0, "block": [k["a"], k["b"]]} for k in lost]
        changed = load_scenario(data | {"event": events})
        fresh = solve_capacity(changed, radio, **window or {"at_s": 0})
        assert_same_figures(row, fresh)
    return best.what_if


@pytest.mark.parametrize("question", ["link-fails", "site-fails"])
@pytest.mark.parametrize(
    "tables",
    [
        {},
        {"traffic": MAX_MIN},
        {"traffic": {"rate_bps": 1e8}},
        {"traffic": {"utility": "alpha-fair", "alpha": 3}},
        {"radio": {"tdd": "DDDSU"}},
        {"traffic": {"routes": "tree"}},
    ],
    ids=str,
)
def test_each_failure_equals_a_fresh_solve(question, tables):
    scenario = street_mesh(6, extra=0.7, **tables)
    rows = assert_rows_equal_fresh_solves(scenario, question)
    network = build_network(scenario)
    assert len(rows) == (len(network.links) // 2 if question == "link-fails" else 6)
    lost = [row.unreachable_flows for row in rows]
    assert lost == sorted(lost, reverse=True)


@pytest.mark.parametrize("seed", [0, 3, 5, 8, 9])
def test_failures_under_mixed_traffic(seed):
    scenario = load_scenario(random_traffic(seed, events=False), {"alpha": 1})
    assert assert_rows_equal_fresh_solves(scenario, "link-fails", "sdma")


def test_failures_in_a_window_of_random_blockage():
    scenario = street_mesh(4, extra=1, rows=2, blockage={"per_s": 2, "mean_s": 0.1})
    assert assert_rows_equal_fresh_solves(scenario, "link-fails", frames=40_000)


@pytest.mark.slow
def test_the_links_of_a_street_mesh():
    rows = assert_rows_equal_fresh_solves(
        load_scenario(DATA / "street-backhaul.toml"), "link-fails", every=5
    )
    whole = [row.geomean_rate_bps for row in rows if not row.unreachable_flows]
    assert len(rows) == 46 and whole == sorted(whole)


def test_an_idle_link_needs_no_solve(monkeypatch):
    gains = {"BS1-UE1": -70, "BS1-RN1": -115, "RN1-RN2": -70}
    solved, run_solver = [], WarmOptimiser.run
    monkeypatch.setattr(WarmOptimiser, "run", lambda *given: solved.append(run_solver(*given)))
    best = solve_capacity(listed(gains), what_if="link-fails")
    assert len(solved) == 1 and best.what_if[-1].geomean_rate_bps == best.geomean_rate_bps


@pytest.mark.parametrize("traffic", [{}, MAX_MIN, {"rate_bps": 1e8}], ids=str)
def test_fibre_equals_an_ample_wire_from_the_base_station(traffic):
    data = saved(street_mesh(6, extra=0.7, traffic=traffic))
    [station] = [node["name"] for node in data["node"] if node["kind"] == "bs"]
    flows = [{"source": station, "destination": node["name"]} for node in data["node"]]
    flows = [flow for flow in flows if flow["destination"] != station]
    data["node"].append({"name": "idle", "kind": "rn", "x": 0, "y": -9})  # for the same Cmax
    strongest = {"a": station, "b": "idle", "gain_db": -70}
    data |= {"link": [*data["link"], strongest], "flow": flows}
    rows = solve_capacity(load_scenario(data), what_if="fibre").what_if
    for row in rows:
        others = [k for k in data["link"] if {k["a"], k["b"]} != {station, *row.nodes}]
        wire = {"a": station, "b": row.nodes[0], "wired_bps": 1e12}
        if row.nodes != ("idle",):
            assert_same_figures(
                row, solve_capacity(load_scenario(data | {"link": [*others, wire]}))
            )
    merits = [row.fixed_rate_headroom or row.utility for row in rows]
    assert len(rows) == 6 and merits == sorted(merits, reverse=True)


def test_fibre_regains_a_site_that_nothing_reaches():
    scenario = listed({"BS1-RN1": -80, "RN2-RN3": -80})
    best = solve_capacity(scenario, what_if="fibre")
    assert [row.unreachable_flows for row in best.what_if] == [0, 0, 4]
    [only] = solve_capacity(listed({"BS1-RN1": -80}), what_if="fiber").what_if
    assert only.geomean_rate_bps == pytest.approx(full_rates(listed({"BS1-RN1": -80}))[0])


def test_it_reports_progress_and_keeps_its_rows_when_stopped():
    def follow(stage):
        stages.append(stage)
        monitor.is_stopped = "3 of" in stage

    stages, monitor = [], SolveMonitor(on_progress=follow)
    with monitor.active():
        best = optimum_of(build_network(load_scenario("street")), None, "sdma", "link-fails")
    assert len(best.what_if) == 2 and "What if: 1 of 7" in stages


def test_the_command_never_shows_a_lost_flow_as_a_gain():
    command = "capacity", "--scenario", "street", "--what-if", "link-fails"
    lines = run(*command).stdout.splitlines()
    assert "loses 6 flows" in next(line for line in lines if line.startswith("BS1-RN1"))
    assert not any("+" in line for line in lines)
    first = run_json(*command)["what_if"][0]
    assert (first["nodes"], first["unreachable_flows"]) == (["BS1", "RN1"], 6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--what-if link-fail", "Did you mean 'link-fails'"),
        ("--what-if fibre --set relays=0", "no relay"),
        ("--what-if fibre --radio all", "one radio model"),
    ],
)
def test_a_bad_question_is_refused(arguments, words):
    assert words in run("capacity", *arguments.split(), status=2).stderr
