import pytest

from mmwtui import load_scenario
from mmwtui.cli.campaigns import _row
from mmwtui.network.build import build_network
from mmwtui.study.campaign_arguments import checked_campaign, default_jobs
from mmwtui.study.progress import Progress
from mmwtui.study.task_queue import OptimumTask
from tests.support.scenarios import EXAMPLES


def campaign_of(schedulers=None, settings=None, drops=1, length=(None, None), out=None):
    network = build_network(load_scenario("picocell", settings or {}))
    rest = None, out, None, True, None
    return checked_campaign(network, schedulers, None, {}, drops, length, *rest), network


def test_a_slow_scheduler_is_not_estimated_from_a_quick_one():
    runs, now = campaign_of(["MWM", "MBP"], drops=2, length=(1_000, None))[0].runs(), [0.0]
    quick, slow = ([run for run in runs if run.policy.name == name] for name in ("MWM", "MBP"))
    progress = Progress(runs, 1, lambda: now[0])
    assert progress.time_left_words() == ""
    progress.start(quick[0])
    now[0] = 2.0
    progress.finish(quick[0])
    assert (progress.share, progress.time_left_words()) == (0.25, "at least 2 s left")
    progress.start(slow[0])
    for now[0] in (30.0, 40.0):  # the first report comes late, after compiling
        progress.advance(slow[0], 100)
    assert progress.time_left() == (pytest.approx(2 + 80 + 100), False)
    assert progress.time_left_words() == "about 3 min left"


def test_cores_share_the_work_and_an_optimum_counts():
    runs, now = campaign_of(["MWM"], drops=5, length=(1_000, None))[0].runs(), [0.0]
    progress, optimum = Progress(runs, 2, lambda: now[0]), OptimumTask((runs[0],))
    progress.expect_optima(5)
    for task, end in ((runs[0], 10.0), (optimum, 13.0)):
        assert progress.time_left()[1]
        progress.start(task)
        now[0] = end
        progress.finish(task)
    assert progress.time_left() == ((4 * 10 + 4 * 3) / 2, False)


def test_a_finished_row_shows_its_caveats():
    [run] = campaign_of(["MWM"])[0].runs()
    record = {"geomean_rate_bps": 2e6, "share_of_optimum": 0.5, "optimum_basis": "lower bound"}
    record |= {"unreachable_flows": 1, "starved_flows": 0, "flows": [{}] * 4}
    assert _row(run, record | {"few_packets": False, "settled": False}) == (
        "MWM, seed 1: geomean 2.00 Mbit/s, 50.0% of best found, 1 of 4 flows cut off, not settled"
    )


@pytest.mark.parametrize(
    ("settings", "last", "frames"),
    [
        ({}, ["PLAN", "MBP+prices"], 200_000),
        ({"ues": 60}, ["SFWBF+prices", "MBP+prices"], 40_000),
        ({"count": 10}, ["MFWPAC+prices", "LOCAL+prices"], 40_000),
        ({"count": 10, "chains": 2}, ["LOCAL+prices", "AWARE+prices"], 40_000),
    ],
)
def test_the_default_rows_and_frames_suit_the_size(settings, last, frames):
    campaign, _ = campaign_of(settings=settings)
    names = [policy.name for policy in campaign.policies]
    assert (names[-2:], campaign.frames) == (last, frames)
    assert frames == 200_000 or all(name.endswith("+prices") for name in names)
    assert campaign_of(settings=settings, length=(None, 50_000))[0].frames == 200_000


def test_a_folder_of_an_older_default_keeps_it(tmp_path, monkeypatch):
    older = ["MFWPAC", "LOCAL", "LOCAL+prices"]
    monkeypatch.setattr(
        "mmwtui.study.results_folder.ResultsFolder.stored_schedulers", lambda _: older
    )
    campaign, _ = campaign_of(settings={"count": 10}, out=tmp_path)
    assert ([policy.name for policy in campaign.policies], campaign.frames) == (older, 200_000)


def test_only_long_campaigns_of_built_in_code_take_every_core():
    assert default_jobs(*campaign_of(drops=20)) == 0
    assert default_jobs(*campaign_of(length=(1_000, None))) == 1
    assert default_jobs(*campaign_of([f"{EXAMPLES / 'greedy.py'}:greedy"], drops=100)) == 1
