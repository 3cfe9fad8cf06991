"""A user's control: `route` and `admit`."""

import json
import re
from pathlib import Path

import gymnasium
import networkx
import numpy as np
import pytest

from mmwtui import InputError, Simulation, load_results, load_scenario, run_campaign
from mmwtui.control.policy_names import split_control, split_list
from mmwtui.network.build import build_network
from tests.support.commands import run, run_json
from tests.support.scenarios import EXAMPLES, listed, random_traffic

CHAIN = load_scenario("chain")
BIASED, STALE = f"{EXAMPLES / 'biased.py'}:Biased", f"{EXAMPLES / 'stale.py'}:Stale"
WIRED = load_scenario(
    {
        "node": [
            {"name": name, "kind": name[:2], "x": 50 * k, "y": 0}
            for k, name in enumerate(["BS1", "RN1", "UE1"])
        ],
        "link": [
            {"a": "BS1", "b": "RN1", "wired_bps": 1e11},
            {"a": "RN1", "b": "UE1", "gain_db": -80},
        ],
        "flow": [{"source": "BS1", "destination": "UE1"}],
    }
)


class Plain:
    def route(self, links, view):
        return view.queues[links.tx] - view.queues[links.rx]


def figures(result):
    """All that a run measured, without what names its control."""
    named = "scheduler", "control", "notes", "note_data"
    return {key: value for key, value in result.as_dict().items() if key not in named}


def assert_is_back_pressure(scenario, scheduler, control, frames=300, **options):
    own, plain = (Simulation(scenario, scheduler, control=c, **options) for c in (control, None))
    assert figures(own.run(frames)) == figures(plain.run(frames))
    assert np.array_equal(own.queues, plain.queues) and own.step() == plain.step()


@pytest.mark.parametrize("seed", range(10))
def test_the_differential_backlog_is_back_pressure_to_the_bit(seed):
    scheduler = ["MBP", "MWM", "MFWPAC"][seed % 3]
    assert_is_back_pressure(random_traffic(seed), scheduler, Plain, start=[None, "cold"][seed % 2])


@pytest.mark.parametrize(
    ("source", "settings", "scheduler"),
    [
        (WIRED, {}, "MBP"),
        ("picocell", {"blockage.per_s": 50, "blockage.mean_s": 0.01, "routes": "tree"}, "MBP"),
        pytest.param("real-radios", {}, "AWARE", marks=pytest.mark.slow),
        pytest.param("picocell", {"seed": 8}, "AWARE", marks=pytest.mark.slow),  # with a burn-in
    ],
)
def test_so_it_is_with_every_other_feature(source, settings, scheduler):
    assert_is_back_pressure(load_scenario(source, settings), scheduler, Plain)


@pytest.mark.parametrize(("control", "key"), [(BIASED, "bias_bits"), (STALE, "lag_frames")])
def test_so_are_the_examples_at_zero(control, key):
    scenario = load_scenario("picocell", {f"parameters.{key}": 0})
    own = Simulation(scenario, "MBP", control=control).run(300)
    assert own.flows == Simulation(load_scenario("picocell"), "MBP").run(300).flows


def test_the_papers_admission_in_numpy_is_back_pressure_too():
    max_bits = build_network(CHAIN).max_capacity_bits

    class Papers:
        def admit(self, links, view):
            threshold = CHAIN.traffic.v_factor * max_bits / 2
            return max_bits * (threshold / np.maximum(threshold, view.source_queues))

    assert_is_back_pressure(CHAIN, "MBP", Papers, start="cold")


@pytest.mark.parametrize("seed", range(12))
def test_any_control_conserves_bits_and_its_rows_decide_the_links(seed):
    scenario, rng, given = random_traffic(seed), np.random.default_rng(seed), {}
    network = build_network(scenario)

    class Wild:
        def route(self, links, view):
            weights = rng.integers(-2, 4, (len(links), len(view.flows))) * 10.0 ** rng.integers(9)
            given["route"] = np.where(rng.random(weights.shape) < 0.1, -np.inf, weights)
            return given["route"]

        def admit(self, links, view):
            return rng.integers(0, 3, len(view.flows)) * 10 ** rng.integers(8)

    simulation = Simulation(scenario, ["MBP", "MWM"][seed % 2], start="cold", control=Wild)
    number_of = {network.link_ends(link): link for link in range(len(network.links))}
    for index in range(60):
        for active in simulation.step().links:
            link = number_of[active.tx, active.rx]
            row = np.where(network.may_hold[network.links.rx[link]], given["route"][link], 0)
            assert (active.pressure, active.flow) == (row.max(), row.argmax())
            assert {active.tx, active.rx} != set(scenario.event[0].block) or not 20 <= index < 45
    bits = simulation.run(300).bits
    assert bits.initial + bits.admitted == pytest.approx(bits.delivered + bits.queued, rel=1e-9)
    assert simulation.queues.min() >= 0 and not simulation.queues[~network.may_hold].any()


def test_admit_sets_the_elastic_rates_alone():
    class Steady:
        def admit(self, links, view):
            return [1000, 7]

    flows = [{"source": "BS1", "destination": "UE1"}] * 2
    scenario = listed({"BS1-UE1": -80}, flow=[flows[0], flows[1] | {"rate_bps": 1e6}])
    result = Simulation(scenario, start="cold", control=Steady()).run(1000)
    assert [flow.admitted_bps for flow in result.flows] == pytest.approx([1000 / 125e-6, 1e6])
    assert (result.scheduler, result.control) == ("MBP+Steady", "Steady")


def test_weights_in_any_unit_fill_a_path_with_a_wire():
    class Shortest:
        def route(self, links, view):
            is_nearer = view.hops[links.tx] > view.hops[links.rx]
            return (is_nearer & (view.queues[links.tx] > 0)) * np.log1p(view.queues[links.tx])

    assert Simulation(WIRED, start="cold", control=Shortest).run(4000).share_of_optimum > 0.9


@pytest.mark.parametrize("seed", range(8))
def test_hops_are_networkxs_and_follow_a_block(seed):
    scenario, seen = random_traffic(seed), []
    network = build_network(scenario)

    class Watching(Plain):
        def route(self, links, view):
            seen.append(view.hops)
            return super().route(links, view)

    Simulation(scenario, start="cold", control=Watching).run(50)
    blocked = {network.nodes.names.index(name) for name in scenario.event[0].block}
    for frame, without in ((19, set()), (20, blocked), (45, set())):
        for index, flow in enumerate(network.flows):
            backward = networkx.DiGraph()
            backward.add_nodes_from(range(nodes := len(network.nodes)))
            for tx, rx in zip(network.links.tx.tolist(), network.links.rx.tolist(), strict=True):
                if network.may_hold[rx, index] and {tx, rx} != without:
                    backward.add_edge(rx, tx)
            hops = networkx.multi_source_dijkstra_path_length(backward, set(flow.destinations))
            assert seen[frame][:, index].tolist() == [hops.get(n, nodes) for n in range(nodes)]


def test_each_frame_calls_it_once_with_the_bits_delivered_so_far():
    seen = []

    class Counting(Plain):
        def route(self, links, view):
            seen.append((view.frame, view.delivered_bits.sum()))
            return super().route(links, view)

    simulation = Simulation(CHAIN, start="cold", control=Counting)
    delivered = simulation.run(20).bits.delivered + simulation.run(20).bits.delivered
    simulation.step()
    assert [frame for frame, _ in seen] == list(range(41))
    assert seen[-1][1] == pytest.approx(delivered) and delivered > 0

    seen.clear()
    env = gymnasium.make("mmwtui.gym:mmwtui/Scheduling-v0", scenario="chain", control=Counting)
    env.reset(seed=1)
    for _ in range(3):
        env.step([1, 0, 1])
    assert [frame for frame, _ in seen] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("method", "body", "pattern"),
    [
        ("route", "return np.ones(4)", r"route should return .* \(4, 2\), \[link, flow\].*\(4,\)"),
        ("route", "return np.ones((2, 4))", r"found shape \(2, 4\)"),
        ("route", "pass", "found NoneType"),
        ("route", "return [[1], [2, 3]]", "found list"),
        ("route", "return np.ones((4, 2)) * 1j", "complex128"),
        ("route", "return np.diag([1, np.nan, 1, 1])[:, :2]", "NaN to .* UE1>BS1 .* RN1 to BS1"),
        ("route", "return np.full((4, 2), np.inf)", "gave inf"),
        ("route", "view.queues[0] = 1", r"mine\.py, line 4: ValueError.*read-only"),
        ("route", "raise SystemExit", "line 4: SystemExit"),
        ("admit", "return [1, -5]", "gave -5 bits to the flow UE1>BS1.*not be negative"),
        ("admit", "return [np.nan, 1]", "gave NaN bits"),
        ("admit", "return [np.inf, 1]", "gave inf bits"),
        ("admit", "return 5", r"admit should return numbers of shape \(2,\), \[flow\]; found int"),
        ("routes", "pass", "should be a class with a method route"),
    ],
)
def test_a_fault_is_named_and_moves_nothing(method, body, pattern):
    source = f"import numpy as np\nclass Mine:\n  def {method}(self, links, view):\n    {body}\n"
    Path("mine.py").write_text(source)
    with pytest.raises(InputError, match=pattern):
        simulation = Simulation(CHAIN, "MBP+mine.py:Mine", start="cold")
        simulation.step()
    assert method == "routes" or (simulation.frame, simulation.queues.sum()) == (0, 0)


@pytest.mark.parametrize(
    ("scheduler", "control", "pattern"),
    [
        (BIASED, None, r"Biased is a control.*MBP\+FILE\.py:Biased"),
        ("PLAN", Plain, "PLAN cannot run under the control 'Plain'"),
        ("MBP+prices", Plain, "disagree"),
        (f"MBP+{BIASED}+prices", None, "two controls"),
        (f"MBP+prices+{BIASED}", None, "two controls"),
        ("MBP+mine.py", None, "name the class too"),
        ("MBP+mine.py:Mine", None, r"^mine\.py: cannot be read"),
        (f"MBP+{BIASED}x", None, "no class 'Biasedx'. Did you mean 'Biased'"),
        ("MBP+Biased", None, r"MBP\+FILE\.py:NAME"),
        ("MBP", 5, "there is no control 5"),
        ("MBP", type("Odd", (), {"route": lambda self, links: 0}), r"\(self, links, view\)"),
    ],
)
def test_a_wrong_choice_is_explained(scheduler, control, pattern):
    with pytest.raises(InputError, match=pattern):
        Simulation(CHAIN, scheduler, control=control)


def test_a_path_may_hold_a_plus_or_a_comma():
    for folder in ("c++", "a,b"):
        Path(folder).mkdir()
        Path(folder, "m.py").touch()
    assert split_control("c++/m.py:f") == ("c++/m.py:f", None)
    assert split_control("MBP+c++/m.py:C") == ("MBP", "c++/m.py:C")
    assert split_control("c++/m.py:f+c++/m.py:C") == ("c++/m.py:f", "c++/m.py:C")
    assert split_list("MWM,MBP+a,b/m.py:C,a,b/m.py:f+prices") == [
        "MWM",
        "MBP+a,b/m.py:C",
        "a,b/m.py:f+prices",
    ]


def test_links_that_carry_nothing_are_reported():
    class Unmasked:
        def route(self, links, view):
            return 1e7 * (view.hops[links.tx] - view.hops[links.rx])

    scenario = load_scenario("picocell", {"rate_bps": 1e6})
    simulation = Simulation(scenario, control=Unmasked)
    links = [link for _ in range(200) for link in simulation.step().links]
    notes = Simulation(scenario, control=Unmasked).run(200, warmup=0).note_data
    [share] = [note["share"] for note in notes if note["code"] == "carried_nothing"]
    assert share == pytest.approx(np.mean([link.sent_bits == 0 for link in links]))
    assert "carried nothing" not in str(Simulation(scenario, control=BIASED).run(200).notes)


def test_a_folder_stores_it_resumes_and_refuses_an_edit():
    source = Path(BIASED.rpartition(":")[0]).read_text()
    Path("mine.py").write_text(source)
    command = "batch", "--scenario", "chain", "--scheduler", "MBP,MBP+mine.py:Biased", "--out", "o"
    command += "--frames", 200, "--baseline", "MBP+mine.py:Biased"
    assert "over MBP+Biased's" in run(*command).stdout
    assert "Resuming: 2 of 2" in run(*command).stderr
    assert [row["control"] for row in load_results("o").runs] == ["back-pressure", "Biased"]
    manifest = json.loads(Path("o/manifest.json").read_text())
    assert re.fullmatch("[0-9a-f]{64}", manifest["schedulers"][1]["control_sha256"])
    Path("mine.py").write_text(source.replace("1e6", "2e6"))
    assert "MBP+Biased has changed" in run(*command, status=2).stderr


def test_a_pair_is_one_policy_and_all_takes_a_control():
    assert [r["scheduler"] for r in run_campaign("chain", ("MWM", Plain), frames=9).runs] == [
        "MWM+Plain"
    ]
    options = "--scenario", "chain", "--frames", 9, "--no-optimum", "--start", "cold"
    runs = run_json("batch", *options, "--scheduler", f"all+{STALE}")["runs"]
    assert len(runs) == 13 and {run["control"] for run in runs} == {"Stale"}


def test_a_small_fixed_rate_does_not_hide_what_the_elastic_flows_lose():
    class Timid:
        def admit(self, links, view):
            return np.full(2, view.cmax_bits / 10)

    flow = {"source": "BS1", "destination": "UE1"}
    traffic = {"utility": "alpha-fair", "alpha": 2}
    scenario = listed({"BS1-UE1": -80}, flow=[flow, flow | {"rate_bps": 2e7}], traffic=traffic)
    result = Simulation(scenario, start="cold", control=Timid).run(5000)
    assert result.share_of_optimum > 0.95 and result.far_below_optimum
    assert "only 10% of the optimum for its elastic flows" in result.notes[0]


def test_one_that_admits_nothing_is_not_said_to_fill_its_queues():
    class Shut:
        def admit(self, links, view):
            return np.zeros(2)

    scenario = load_scenario("chain", {"mcs": "nr-64qam"})
    notes = " ".join(Simulation(scenario, start="cold", control=Shut).run(300).notes)
    assert "Delivered nothing" in notes and "your control" in notes and "filling" not in notes


def test_a_route_for_too_many_links_and_flows_is_refused(monkeypatch):
    monkeypatch.setattr("mmwtui.control.user_control.MAX_ROUTE_WEIGHTS", 7)
    with pytest.raises(InputError, match=r"Biased\.route would weigh 4 links times 2 flows"):
        Simulation(load_scenario("chain"), f"MBP+{EXAMPLES / 'biased.py'}:Biased")
