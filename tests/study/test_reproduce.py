import shutil

import pytest

from mmwtui.errors import InputError
from mmwtui.study.checksums import decode_run, encode_run
from mmwtui.study.paper.experiments import Reproduction
from mmwtui.study.paper.findings import FINDINGS, verdict
from mmwtui.study.paper.report import FIGURES, write_report
from mmwtui.study.results_folder import ResultsFolder
from tests.support.commands import run

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def quick_run(tmp_path_factory):
    path = tmp_path_factory.mktemp("paper")
    return path, run("reproduce", "--quick", "--out", path).stdout


@pytest.fixture
def folder(quick_run):
    return quick_run[0]


def test_the_terminal_says_that_quick_verdicts_do_not_count(quick_run):
    assert "too few drops and frames for its verdicts to count" in quick_run[1]


def test_an_unfinished_reproduction_says_what_it_lacks(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy", ignore=shutil.ignore_patterns("figures"))
    shutil.rmtree(copy / "timetable")
    (copy / "one-cold/traces/000001-links.csv").write_text("frame,tx")
    lacks = r"Missing, 3 of .* one-cold, timetable\..*000001-links\.csv: damaged.*reproduce --quick"
    with pytest.raises(InputError, match=lacks):
        write_report(ResultsFolder(copy))


def test_the_quick_run_makes_every_figure_and_judges_every_finding(folder):
    report = (folder / "report.md").read_text()
    assert report.count("**Reproduces**") == 9 and "quick run" in report
    for name in FIGURES:
        assert f"figures/{name}.png" in report and (folder / f"figures/{name}.pdf").exists()
    assert "quick is true there" in run("reproduce", "--out", folder, status=2).stderr


def test_a_verdict_follows_the_data(folder, tmp_path):
    def order_holds(path):
        return verdict(FINDINGS[1].checks(Reproduction(ResultsFolder(path)))["warm"])

    copy = shutil.copytree(folder, tmp_path / "copy")
    record = copy / "many-warm" / "runs" / "000001.json"
    record.write_text(encode_run(decode_run(record.read_bytes())[0] | {"sum_rate_bps": 1e12}, {}))
    assert (order_holds(folder), order_holds(copy)) == ("yes", "partly")
