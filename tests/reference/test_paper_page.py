import re
from pkgutil import resolve_name

from mmwtui.schedulers.registry import SCHEDULERS
from tests.support.scenarios import ROOT

PAGE = (ROOT / "docs" / "paper.md").read_text("utf-8")


def test_every_file_and_function_on_the_page_exists():
    named = re.findall(r"`([\w/]+)\.py(?::([\w.]+))?`", PAGE)
    assert len(named) == PAGE.count(".py") > 20
    for path, name in named:
        resolve_name(f"mmwtui.{path.replace('/', '.')}:{name}")


def test_the_page_spells_out_the_papers_schedulers_as_the_manual_does():
    manual = (ROOT / "docs" / "schedulers.md").read_text("utf-8")
    for name in SCHEDULERS.keys() - {"LOCAL", "AWARE"}:
        assert re.search(rf"^\| {name} \| .*? \|", manual, re.MULTILINE)[0] in PAGE
