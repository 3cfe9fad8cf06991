import csv

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.network.build import build_network
from mmwtui.study.questions import deployed
from tests.support.commands import run, run_json


@pytest.mark.slow
def test_the_study_of_radios_pairs_each_drop_with_its_own_one_to_one_run(tmp_path):
    command = "study", "radios", "--drops", 2, "--frames", 1000, "--out", "answer", "--jobs", 1
    printed = run(*command).stdout
    with (tmp_path / "answer" / "radios.csv").open(encoding="utf-8-sig") as file:
        rows = {(r["arrays"], r["radios"], r["chains"]): r for r in csv.DictReader(file)}

    def rate(chains, seed):
        settings = {"chains": chains, "max_bits_per_hz": "none"}
        simulation = Simulation(load_scenario("real-radios", settings), "AWARE+prices", seed)
        return simulation.run(1000).sum_rate_bps

    gain = np.mean([rate(4, seed) / rate(1, seed) for seed in (1, 2)])
    assert float(rows["planar", "hybrid", "4"]["sum_rate_gain_mean"]) == pytest.approx(gain)
    assert len(rows) == 30 and f"{gain:.2f}" in printed
    (figure := tmp_path / "answer" / "figures" / "radios.png").unlink()
    run("plot", "answer")
    assert figure.stat().st_size > 50_000
    assert "frames is 1000 there" in run(*command, "--frames", 9, status=2).stderr
    assert "30 of 30 runs are stored" in run(*command, "--drops", 1).stderr


def test_an_unknown_study_is_refused(tmp_path):
    assert "'radios'" in run("study", "radio", "--out", "answer", status=2).stderr
    assert not (tmp_path / "answer").exists()


def test_the_default_comparison_gains_aware_where_any_swept_point_has_real_radios():
    small = "batch", "--frames", 200, "--set", "ues=2", "--set", "relays=1"
    runs = run_json(*small, "--sweep", "interference=false,true", "--no-optimum")["runs"]
    assert [each["scheduler"] for each in runs[-2:]] == ["AWARE", "AWARE+prices"]
    assert {(each["share_of_optimum"], each["optimum_basis"]) for each in runs} == {
        (None, "not asked for")
    }


@pytest.mark.slow
def test_the_study_of_blockage_pairs_each_mesh_with_its_own_tree(tmp_path):
    run("study", "blockage", "--drops", 2, "--frames", 6000, "--out", "answer", "--jobs", 1)
    with (tmp_path / "answer" / "blockage.csv").open(encoding="utf-8-sig") as file:
        rows = {(r["routes"], r["scheduler"], r["per_s"]): r for r in csv.DictReader(file)}

    def median(routes, seed):
        scenario = load_scenario(
            "file-transfers", {"routes": routes, "per_s": 2, "ue_relaying": False}
        )
        return Simulation(scenario, "MBP+prices", seed).run(6000).transfer_rate_p50_bps

    gain = np.prod([median("mesh", seed) / median("tree", seed) for seed in (1, 2)]) ** 0.5
    found = rows["mesh", "MBP+prices", "2"]["transfer_rate_p50_bps_over_tree_geomean"]
    assert len(rows) == 20 and float(found) == pytest.approx(gain)
    assert (tmp_path / "answer" / "figures" / "blockage.png").stat().st_size > 50_000


def test_a_tree_with_a_pattern_or_a_table_is_compared_with_iab_first():
    small = "batch", "--frames", 200, "--set", "ues=2", "--no-optimum", "--set", "routes=tree"
    runs = run_json(*small, "--set", "tdd=DDDSU", "--jobs", 1)["runs"]
    assert [each["scheduler"] for each in runs][:2] == ["IAB-PF", "IAB-RR"]


def test_every_step_from_the_deployed_cell_has_the_same_drops_and_the_last_is_the_papers():
    def drawn(scenario, seed):
        network = build_network(scenario, seed)
        places = network.nodes.x_m.tolist(), network.nodes.y_m.tolist()
        return places, [(p.a, p.b, p.gain_db) for p in network.pairs], network.flows

    paper = load_scenario("picocell")
    steps = [campaign.scenario for campaign in deployed.campaigns(range(1), 10).values()]
    for seed in (1, 2, 3):
        assert all(drawn(step, seed) == drawn(paper, seed) for step in steps)
    assert (steps[-1].radio, steps[-1].traffic) == (paper.radio, paper.traffic)
    assert not steps[-1].has_real_radios


@pytest.mark.slow
def test_the_study_of_the_deployed_cell_compares_the_same_flows_at_every_step(tmp_path):
    run("study", "deployed", "--drops", 2, "--frames", 4000, "--out", "answer", "--jobs", 1)
    with (tmp_path / "answer" / "deployed.csv").open(encoding="utf-8-sig") as file:
        first, *_, last = rows = list(csv.DictReader(file))

    def rates(preset, scheduler, seed):
        flows = Simulation(load_scenario(preset), scheduler, seed).run(4000).flows
        return np.array([flow.rate_bps for flow in flows])

    drops = [(rates("deployed", "IAB-PF", k), rates("picocell", "MBP+prices", k)) for k in (1, 2)]
    fair = np.exp(np.mean([np.log(new[old > 0] / old[old > 0]).mean() for old, new in drops]))
    assert float(last["both_geomean_over_deployed_gain"]) == pytest.approx(fair)
    steps = [float(row["both_geomean_over_before_gain"]) for row in rows]
    assert np.prod(steps) == pytest.approx(fair)
    assert (first["both_lost_flows"], last["both_lost_flows"]) == ("2", "0")
    assert (tmp_path / "answer" / "figures" / "deployed.png").stat().st_size > 50_000


@pytest.mark.slow
def test_the_study_of_mobility_gives_each_speeds_means(tmp_path):
    run("study", "mobility", "--drops", 2, "--frames", 6000, "--out", "answer", "--jobs", 1)
    with (tmp_path / "answer" / "mobility.csv").open(encoding="utf-8-sig") as file:
        rows = {(r["scheduler"], r["speed_mps"]): r for r in csv.DictReader(file)}
    scenario = load_scenario("picocell", {"speed_mps": 30, "ue_relaying": False, "redraw": False})
    runs = [Simulation(scenario, "IAB-PF", seed).run(6000) for seed in (1, 2)]
    found = {key: float(value) for key, value in rows["IAB-PF", "30"].items() if "mean" in key}
    rate_bps = np.prod([each.geomean_rate_bps for each in runs]) ** 0.5
    assert len(rows) == 15 and found["geomean_rate_bps_mean"] == pytest.approx(rate_bps)
    assert 0 < found["outage_share_mean"] == pytest.approx(np.mean([r.outage_share for r in runs]))
    assert (tmp_path / "answer" / "figures" / "mobility.png").stat().st_size > 50_000
