import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import networkx
import pytest

from mmwtui.compiled.cache import KERNEL_FOLDERS
from tests.support.scenarios import ROOT

LAYERS = [
    "reference",
    "common",
    "compiled",
    "scenario",
    "network",
    "channel",
    "rates",
    "schedulers",
    "capacity",
    "traffic",
    "control",
    "engine",
    "study",
    "tui",
    "gym",
    "cli",
]


def imports_of(paths):
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    names = [name.split(".") for name in imports_of((ROOT / "mmwtui" / layer).rglob("*.py"))]
    used = {parts[1] for parts in names if parts[0] == "mmwtui" and len(parts) > 1}
    assert used and not used & set(LAYERS[LAYERS.index(layer) + 1 :])


def test_no_files_import_each_other_in_a_circle():
    graph = networkx.DiGraph()
    for path in (ROOT / "mmwtui").rglob("*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        own_package = name.rpartition(".")[0]  # named only to reach a file beside it
        graph.add_edges_from((name, used) for used in imports_of([path]) if used != own_package)
    assert graph.has_edge("mmwtui", "mmwtui.study.results")
    assert list(networkx.simple_cycles(graph)) == []


def test_only_the_control_package_knows_the_controls():
    package = ROOT / "mmwtui"
    outside = [path for path in package.rglob("*.py") if "control" not in path.parts[-3:-1]]
    used = {name.split(".")[2] for name in imports_of(outside) if name.startswith("mmwtui.control")}
    assert used == {"frame_state", "base", "policy_names", "registry"}
    asks = re.compile(r"(control(\.name|\W+)?|policy\.name) (==|!=|in|is) [(\[{]?[\"_A-Z]")
    assert asks.search('if policy.control.name == "prices"')
    assert [path.name for path in outside if asks.search(path.read_text())] == []


def test_no_module_lies_loose_at_the_top():
    loose = {path.stem for path in (ROOT / "mmwtui").glob("*.py")}
    assert loose == {"__init__", "__main__", "errors"}


def test_every_kernel_is_in_the_caches_key():
    package = ROOT / "mmwtui"
    compiled = (path for path in package.rglob("*.py") if "@kernel" in path.read_text())
    assert {path.relative_to(package).parts[0] for path in compiled} <= set(KERNEL_FOLDERS)


def test_every_folder_is_a_layer():
    assert {path.parent.name for path in (ROOT / "mmwtui").glob("*/__init__.py")} == set(LAYERS)


def test_the_engine_knows_no_terminal_and_no_clock():
    paths = (
        path
        for layer in LAYERS[: LAYERS.index("study")]
        for path in (ROOT / "mmwtui" / layer).rglob("*.py")
        if path.name != "solve_monitor.py"  # a solve's time limit
    )
    assert not {name.split(".")[0] for name in imports_of(paths)} & {
        "time",
        "rich",
        "textual",
        "typer",
    }


def test_the_dependencies_are_those_imported():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = {
        line.partition(">")[0]
        for line in project["dependencies"] + extras["cluster"] + extras["gym"]
    }
    modules = {name.split(".")[0] for name in imports_of((ROOT / "mmwtui").rglob("*.py"))}
    provider = packages_distributions()
    imported = {
        provider[m][0].lower().replace("_", "-")
        for m in modules - sys.stdlib_module_names - {"mmwtui"}
    }
    assert imported == declared


def test_one_file_turns_an_sinr_into_bits():
    """The upper bound only changes the unit of its prices."""
    users = {p.name for p in (ROOT / "mmwtui").rglob("*.py") if "bits_per_nat" in p.read_text()}
    assert users == {"rate_model.py", "upper_bound.py"}
