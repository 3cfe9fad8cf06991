"""What the figures draw, against plain counts and closed forms."""

import csv
import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from mmwtui import Simulation, load_scenario, run_campaign
from mmwtui.study.figures.intervals import Statistic
from mmwtui.study.folder_check import check_folder
from mmwtui.study.results_folder import ResultsFolder
from tests.support.figures import MadeUp, caption, drawn, label_faults, legend, line_of, one_run
from tests.support.scenarios import DATA, listed

SITES = "name,kind,x,y\nBS1,bs,0,0\nUE1,ue,20,0\nUE2,ue,40,10\nFar,ue,900,0\n"
FRAME_MS = 0.125


def bars(axes):
    """The two ends of each interval."""
    return [each.get_segments()[0][:, 1].tolist() for each in axes.collections]


def test_the_default_figures_are_few_and_all_has_the_released_ones():
    folder = MadeUp(["MWM", "MBP"], {}, drops=2)
    defaults = {"sum-rate", "delay", "rate-cdf", "gain", "geomean-gain"}
    assert set(folder.figures(draws_all=False)) == defaults
    released = "geomean-rate share-of-optimum rate-delay delay-distribution flow-rates schedules"
    assert set(released.split()) <= set(folder.figures())
    assert "gain" not in MadeUp(["MWM"], {}, drops=2).figures()


def test_the_cdf_pools_the_drops_and_counts_a_lost_flow_as_zero():
    Path("sites.csv").write_text(SITES)
    results = run_campaign("sites.csv", "MBP+prices", drops=2, frames=400, out="out")
    figure = drawn("out", "rate-cdf")
    x, y = line_of(figure.axes[0], "MBP+prices")
    assert x[1:] * 1e9 == pytest.approx(sorted(flow["rate_bps"] for flow in results.flows))
    assert y[x == 0].max() == pytest.approx(100 / 3) and y[-1] == 100
    assert legend(figure) == ["MBP+prices (0)"] and "with unreachable flows" in caption(figure)
    x, _ = line_of(drawn("out", "rate-cdf-uplink").axes[0], "MBP+prices")
    assert x.sum() * 1e9 == pytest.approx(sum(run["up_rate_bps"] for run in results.runs))


def test_zero_has_a_place_on_a_logarithmic_cdf():
    flows = [one_run()["flows"][0] | {"rate_bps": rate} for rate in (0, 1e6, 1e7, 1e9)]
    [axes] = MadeUp(["MBP"], {}, 1, lambda _: {"flows": flows}).drawn("rate-cdf").axes
    assert axes.get_xscale() == "symlog" and axes.get_xlim()[0] < 0 == axes.get_xticks()[0]


def test_a_flow_with_no_path_still_offers_its_load():
    Path("sites.csv").write_text(SITES)
    sweep = {"rate_bps": [1e7, 2e7]}
    run_campaign("sites.csv", "MBP+prices", sweep=sweep, frames=2000, out="out")
    [axes] = drawn("out", "rate-load").axes
    offered, delivered = line_of(axes, "MBP+prices")
    assert axes.get_xlabel() == "Total offered load (Mbit/s)" and list(offered) == [60, 120]
    assert delivered == pytest.approx([40, 80], rel=0.01)
    assert list(line_of(drawn("out", "delay").axes[0], "MBP+prices")[0]) == [60, 120]


def test_elastic_flows_are_no_part_of_the_offered_load():
    flows = [{"source": "BS1", "destination": name} for name in ("UE1", "UE2")]
    scenario = listed({"BS1-UE1": -70, "BS1-UE2": -70}, flow=flows)
    run_campaign(
        scenario, "MBP+prices", sweep={"flow.2.rate_bps": [1e8, 3e8]}, frames=4000, out="o"
    )
    offered, delivered = line_of(drawn("o", "rate-load").axes[0], "MBP+prices")
    assert list(offered) == [100, 300] and delivered == pytest.approx(offered, rel=0.02)


def test_an_overloaded_drop_counts_as_the_slowest():
    def delays(run):
        is_overloaded = run["seed"] <= run["settings"]["cell.ues"]
        basis = "unbounded" if is_overloaded else "measured"
        return {"delay_frames": 8 * run["seed"], "delay_basis": basis}

    figure = MadeUp(["MBP"], {"cell.ues": [0, 1, 2]}, 3, delays).drawn("delay")
    [axes] = figure.axes
    assert line_of(axes, "MBP")[1] == pytest.approx([2, 3, math.nan], nan_ok=True)
    whole, open_ended, under_arrow = bars(axes)
    assert whole == [1, 3] and open_ended[0] == 2 and open_ended[1] > axes.get_ylim()[1]
    assert under_arrow[0] == 3 and under_arrow[1] > axes.get_ylim()[1]
    assert caption(figure) == (
        "Medians and ranges of 3 drops. ↑ 3 runs with a delay unbounded or longer than the run, "
        "counted as infinite. An arrow at the top is an infinite median."
    )


@pytest.mark.parametrize(("drops", "ranks"), [(6, (1, 6)), (9, (2, 8)), (20, (6, 15))])
def test_the_interval_of_a_median_is_the_sign_tests(drops, ranks):
    found = Statistic.for_drops([drops], is_median=True).of(range(1, drops + 1))
    assert found == ((drops + 1) / 2, *ranks)
    assert 1 - 2 * sum(math.comb(drops, k) for k in range(ranks[0])) / 2**drops >= 0.95


@pytest.mark.parametrize("drops", [2, 3, 15])
def test_a_logarithmic_axis_holds_every_bar_whole(drops):
    folder = MadeUp(["MWM", "SFWBF", "MBP"], {"cell.ues": [1, 2]}, drops)
    [axes] = folder.drawn("delay").axes
    delays = [run["delay_frames"] * FRAME_MS for run in folder.records.values()]
    ends, (bottom, top) = np.ravel(bars(axes)), axes.get_ylim()
    assert axes.get_yscale() == "log" and len(ends) == 12
    assert all(bottom < end < top and np.isclose(end, delays).any() for end in ends)


@pytest.mark.parametrize("baseline", ["MWM", "traffic.routes=tree"])
def test_a_gain_is_paired_and_has_its_baselines_caveats(baseline):
    def is_base(run):
        return baseline in (run["scheduler"], f"traffic.routes={run['settings']['traffic.routes']}")

    def rates(run):
        own = 1 if is_base(run) else 1 + run["seed"]
        return {"sum_rate_bps": 10 ** run["seed"] * own, "starved_flows": is_base(run)}

    folder = MadeUp(["MWM", "MBP"], {"traffic.routes": ["mesh", "tree"]}, 3, rates)
    folder.manifest()["baseline"] = baseline
    figure = folder.drawn("gain")
    wanted = pytest.approx(stats.t.interval(0.95, 2, loc=3, scale=3**-0.5))
    assert bars(figure.axes[0]) == [wanted] * 2 and "6 runs with starved" in caption(figure)
    assert f"Baseline ({baseline.replace('traffic.routes=', 'Routes: ')})" in legend(figure)


def test_the_rate_over_time_misses_no_frame():
    """On two hops bits arrive in alternate frames, so a sample of every tenth would mislead."""
    [run] = run_campaign("blockage", "MWM", frames=157, warmup=0, trace=10, out="out").runs
    with Path("out/traces/000001-rates.csv").open(encoding="utf-8-sig") as file:
        totals = {int(r["frame"]): float(r["total_delivered_bits"]) for r in csv.DictReader(file)}
    assert list(totals) == [*range(0, 157, 10), 156]
    assert totals[156] == pytest.approx(run["sum_rate_bps"] * 157 * FRAME_MS / 1e3)

    figure = drawn("out", "rate-over-time")
    ms, gbps = line_of(figure.axes[0], "MWM")
    frames_41_to_50 = Simulation(load_scenario("blockage"), "MWM").run(51, warmup=41)
    assert np.interp(46 * FRAME_MS, ms, gbps) * 1e9 == pytest.approx(frames_41_to_50.sum_rate_bps)
    events = {text.get_text(): text.xy[0] for text in figure.axes[0].texts}
    assert events == {"RN1–UE1\nblocked": 30 * FRAME_MS, "RN1–UE1\nunblocked": 90 * FRAME_MS}
    assert label_faults(figure) == []


def test_only_a_run_that_stored_its_rates_can_lose_them():
    old = shutil.copytree(DATA / "released/6266b8a/campaigns/swept/results", Path("old"))
    assert check_folder(ResultsFolder(old)).bad_files == {}
    run_campaign("chain", "MWM", frames=20, trace=10, out="new")
    (lost := Path("new/traces/000001-rates.csv")).unlink()
    assert check_folder(ResultsFolder(Path("new"))).bad_files == {1: [lost]}
