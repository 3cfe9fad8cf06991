import json
import shutil

import pytest

from mmwtui.study.folder import ResultsFolder
from mmwtui.study.paper.experiments import Study, paper_campaigns
from mmwtui.study.paper.findings import judge
from mmwtui.study.paper.report import FIGURES
from tests.support.commands import run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("paper")
    run("reproduce", "--quick", "--out", path)
    return path


def test_the_quick_run_makes_every_figure_and_judges_every_finding(folder):
    report = (folder / "report.md").read_text()
    assert report.count("**Reproduces**") == 9 and "quick run" in report
    for name in FIGURES:
        assert f"figures/{name}.png" in report and (folder / f"figures/{name}.pdf").exists()
    assert "quick is true there" in run("reproduce", "--out", folder, status=2).stderr


def test_a_verdict_follows_the_data(folder, tmp_path):
    def order_holds(path):
        return judge(Study(ResultsFolder(path)))[1].verdicts[1].word

    copy = shutil.copytree(folder, tmp_path / "copy")
    record = copy / "many-warm" / "runs" / "000001.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"sum_rate_bps": 1e12}))
    assert (order_holds(folder), order_holds(copy)) == ("yes", "partly")


def test_the_full_study_has_the_papers_scale():
    campaigns = paper_campaigns(quick=False)
    sizes = [
        (len(campaigns[n].seeds), campaigns[n].frames)
        for n in ("many-cold", "few-cold", "interference-cold")
    ]
    assert sizes == [(50, 200_000), (14, 200_000), (10, 100_000)]
