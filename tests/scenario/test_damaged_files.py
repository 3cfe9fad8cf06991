"""Truncated, mutated and oversized files quickly give a scenario or an InputError."""

import contextlib
import io
import json
import random
import re
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from mmwtui import InputError, load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.save import save_network
from tests.support import files, towns
from tests.support.scenarios import DATA

TRIES = 60
SPLICES = [b"", b'"', b"\0", b"\xff", b"-", b"1e999", b"9" * 40, b"nan", b"null", b"[]", b"{}"]
SPLICES += [b"<a>", b"\n", b",", b"true", b"&", b'""', b"0", b"-1", b"1.5"]
RAYS = [[(-90, 1, 10, 90, 190, 90, 1e-7), (-99, 2, 30, 80, 150, 95, 2e-7)]] * 2


def mutated(content, rng):
    if rng.random() < 0.15:
        return content[: rng.randrange(len(content))]
    for _ in range(rng.randint(1, 2)):
        start, end = rng.choice([word.span() for word in re.finditer(rb'"\w*"|[\w.]+|\W', content)])
        content = content[:start] + rng.choice(SPLICES) + content[end:]
    return content


def with_a_member_mutated(content, rng):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([name for name in members if re.search("sheet|book|Strings|kml", name)])
    return files.zipped(members | {name: mutated(members[name], rng)})


def samples(folder):
    """Each file to damage, and the scenario that reads it."""
    paths = [write(folder, *files.random_plan(2)) for write in files.WRITERS]
    for name in ("rays.toml", "rays.csv"):
        (folder / name).write_bytes((DATA / name).read_bytes())
    for suffix in (".kml", ".graphml", ".toml"):
        paths.append(folder / f"own{suffix}")
        save_network(build_network(load_scenario(folder / "rays.toml")), paths[-1])
    (folder / "qd.json").write_text(files.trace_line(0, 1, RAYS) + files.trace_line(1, 0, RAYS))
    positions = (json.dumps({"Node": k, "Position": [[k, 0, 2]]}) for k in range(2))
    (folder / "NodePositions.json").write_text("\n".join(positions))
    others = {"sites.csv": "both.toml", "hops.csv": "both.toml", "rays.csv": "rays.toml"}
    others |= {"qd.json": "qd.json", "NodePositions.json": "qd.json"}
    town = towns.random_town(1, count=3)
    paths += [write(folder, town) for write in towns.WRITERS]
    paths.append(folder / "hop-table.csv")
    paths[-1].write_bytes((DATA / "inputs" / "hop-table.csv").read_bytes())
    (folder / "paraCfgCurrent.txt").write_text("carrierFrequency\t60e9\nenablePhaseOutput\t1\n")
    others["paraCfgCurrent.txt"] = "qd.json"
    return {path.name: path.name for path in paths} | others


def test_any_damage_gives_a_scenario_or_a_clear_error(tmp_path):
    for name, scenario in samples(tmp_path).items():
        whole, rng, refused = Path(name).read_bytes(), random.Random(name), 0
        assert build_network(load_scenario(scenario)).pairs
        for _ in range(TRIES):
            is_inside = whole.startswith(b"PK") and rng.random() < 0.7
            Path(name).write_bytes((with_a_member_mutated if is_inside else mutated)(whole, rng))
            try:
                build_network(load_scenario(scenario))
            except InputError:
                refused += 1
        Path(name).write_bytes(whole)
        assert refused, name


def with_a_false_size(archive):
    """Its headers say that the member has 100 bytes."""
    size = zipfile.ZipFile(io.BytesIO(archive)).infolist()[0].file_size
    return archive.replace(size.to_bytes(4, "little"), (100).to_bytes(4, "little"))


LAUGHS = "".join(f'<!ENTITY e{k} "{f"&e{k - 1};" * 10}">' for k in range(1, 10))
OVERSIZED = {
    "big.kmz": (lambda: files.zipped({"doc.kml": b" " * 40_000_000}), "expands past .* 16 MB"),
    "big.xlsx": (lambda: files.zipped({"xl/a.xml": b" " * 17_000_000}), "expands past .* 16 MB"),
    "false.kmz": (lambda: with_a_false_size(OVERSIZED["big.kmz"][0]()), "damaged"),
    "laughs.kml": (lambda: f'<!DOCTYPE k [<!ENTITY e0 "ha">{LAUGHS}]><kml>&e9;</kml>', "DOCTYPE"),
    "deep.kml": (lambda: "<kml>" + "<Folder>" * 100_000, "nested deeper"),
    "deep.graphml": (lambda: "<graphml>" + "<graph>" * 100_000, "nested deeper"),
    "deep.xlsx": (lambda: files.zipped({"xl/a.xml": "<a>" * 100_000}), "nested deeper"),
    "deep.json": (lambda: '{"sites":' + "[" * 100_000, "nested too deep"),
    "deep.toml": (lambda: "a = " + "[" * 40_000, "line 1: brackets nested deeper"),
    "dotted.toml": (lambda: "\n" + "a." * 40_000 + "a = 1", "line 2: a dotted key nested deeper"),
    "quoted.toml": (lambda: "[" + '"=".' * 40_000 + "a]", "a dotted key nested deeper"),
    "deep.osm": (lambda: "<osm>" + "<way>" * 100_000, "nested deeper"),
    "deep.geojson": (lambda: '{"features":' + "[" * 100_000, "nested too deep"),
    "wide.csv": (lambda: "x,y" + ",z" * 100_000 + "\n1,1\n", "1,000 columns"),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_oversized_or_deeply_nested_files_are_refused_in_little_memory(name):
    make, words = OVERSIZED[name]
    Path(name).write_bytes(content if isinstance(content := make(), bytes) else content.encode())
    with contextlib.suppress(InputError):  # so that imports are not counted
        load_scenario(name)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            load_scenario(name)
        assert tracemalloc.get_traced_memory()[1] < 25e6  # of which 16 MB is the buffer of a read
    finally:
        tracemalloc.stop()
