"""The manual's examples run, and its tables are complete."""

import re
import shlex
import shutil

import pytest

from mmwtui import Simulation, __version__, load_scenario
from mmwtui.scenario.input_files import SOURCES
from mmwtui.scenario.schema import LISTS, SECTIONS
from mmwtui.tui.keys import KEYS
from mmwtui.tui.themes import load_theme
from tests.support.commands import run
from tests.support.scenarios import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(kind):
    pattern = re.compile(rf"^```{kind}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [
        pytest.param(text, id=page.stem)
        for page in PAGES
        for text in pattern.findall(page.read_text("utf-8"))
    ]


def page_text(name):
    return (ROOT / "docs" / f"{name}.md").read_text("utf-8")


def assert_alike(shown, real, is_rate):
    """Another C library moves delays and counts far more than rates: see docs/model.md."""
    if shown != real:
        shown, real = (float(word.replace(",", "").rstrip("%")) for word in (shown, real))
        assert shown == pytest.approx(real, **{"rel": 0.01} if is_rate else {"rel": 0.1, "abs": 1})


@pytest.mark.parametrize("block", blocks("console"))
@pytest.mark.slow
def test_commands_run_and_print_what_is_shown(block, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "docs" / "examples")
    for session in block.split("$ mmwtui ")[1:]:
        command, *shown = session.splitlines()
        printed = run(*shlex.split(command)).stdout.splitlines()
        rate_columns = 6
        for line, real in zip(shown, printed, strict=bool(shown)):
            if line.startswith("Delay "):
                rate_columns = 0
            for column, words in enumerate(zip(line.split(), real.split(), strict=True)):
                assert_alike(*words, is_rate=column < rate_columns)


@pytest.mark.parametrize("block", blocks("python"))
def test_python_runs(block):
    names = {}
    exec(block, names)
    files = (path.read_text() for path in EXAMPLES.glob("*.py"))
    assert names.keys() & {"sim", "results", "env", "Mine"} or block in files


@pytest.mark.parametrize(
    ("suffix", "block"),
    [(kind, *p.values) for kind in ("toml", "csv") for p in blocks(kind)],
    ids=lambda text: text[:4],
)
def test_scenarios_run(suffix, block, tmp_path):
    (tmp_path / f"shown.{suffix}").write_text(block, "utf-8")
    assert (
        Simulation(load_scenario(f"shown.{suffix}"), "MFWPAC", start="cold").run(500).sum_rate_bps
        > 0
    )


@pytest.mark.parametrize("block", blocks("toml theme"))
def test_the_theme_loads(block, tmp_path):
    (tmp_path / "shown.toml").write_text(block)
    assert load_theme("shown.toml").colours["uplink"].name == "bright_red"


def test_every_setting_and_key_is_described():
    fields = {
        name for table in (*SECTIONS.values(), *LISTS.values()) for name in table.model_fields
    }
    assert [name for name in fields if f"`{name}`" not in page_text("scenarios")] == []
    reading = {name for table in SOURCES.values() for name in table.model_fields} - fields
    assert [
        name for name in reading if not re.search(f"`{name}`|\n{name} =", page_text("networks"))
    ] == []
    letters = [key.keys for key in KEYS if len(key.keys) == 1 and key.title]
    assert [key for key in letters if f"`{key}`" not in page_text("screen")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                heading.lower().replace(" ", "-").replace(".", "") for heading in headings
            ]


def test_the_citation_has_this_version():
    assert f"version: {__version__}" in (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
