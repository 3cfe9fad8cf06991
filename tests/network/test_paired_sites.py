"""With `paired`, a link between listed sites depends on nothing but the seed and its two ends."""

import random

import pytest

from mmwtui import InputError, Simulation, load_scenario
from mmwtui.network.build import build_network
from mmwtui.network.notes import scenario_notes
from mmwtui.network.save import save_network
from mmwtui.scenario.validate import validate
from tests.support.commands import run
from tests.support.scenarios import INPUTS

EIGHT, NINE = INPUTS / "eight-poles.csv", INPUTS / "nine-poles.csv"
PAIRED = {"paired": True}


def draws(scenario):
    network = build_network(scenario)
    return {
        frozenset(network.nodes.names[end] for end in (pair.a, pair.b)): (
            pair.state,
            pair.path_loss_db,
            pair.beam_gain_db,
            pair.channel_seed,
        )
        for pair in network.pairs
    }


def shuffled(path, folder):
    header, *rows = path.read_text().splitlines()
    random.Random(1).shuffle(rows)
    (folder / path.name).write_text("\n".join([header, *rows]))
    return folder / path.name


@pytest.mark.parametrize("model", ["three-state", "umi"])
def test_adding_or_reordering_sites_keeps_the_other_links(model, tmp_path):
    settings = PAIRED | {"path_loss": model}
    eight, nine = (draws(load_scenario(file, settings)) for file in (EIGHT, NINE))
    assert eight == {ends: link for ends, link in nine.items() if "P01" not in ends} != nine
    assert draws(load_scenario(shuffled(NINE, tmp_path), settings)) == nine
    assert draws(load_scenario(EIGHT, settings | {"seed": 2})) != eight


def test_the_interference_does_not_depend_on_the_order_either():
    kinds = {"BS1": "bs", "RN1": "rn", "RN2": "rn", "UE1": "ue", "UE2": "ue"}
    nodes = [
        {"name": name, "kind": kind, "x": 20.0 * k, "y": 30.0 * (k % 2)}
        for k, (name, kind) in enumerate(kinds.items())
    ]
    on = {("BS1", "UE1"), ("RN1", "UE2"), ("RN2", "UE2")}

    def rates(order, interference=True):
        found = {}

        def probe(links, pressure, rng, view):
            ends = [
                (order[a]["name"], order[b]["name"])
                for a, b in zip(links.tx, links.rx, strict=True)
            ]
            bits = view.capacity_bits([float(each in on) for each in ends])
            found.update({each: rate for each, rate in zip(ends, bits, strict=True) if each in on})
            return 0 * pressure

        data = {"node": order, "cell": PAIRED, "radio": {"interference": interference}}
        Simulation(load_scenario(data), probe, start="cold").step()
        return found

    assert rates(nodes[::-1]) == pytest.approx(rates(nodes), rel=1e-9)
    assert rates(nodes) != pytest.approx(rates(nodes, interference=False), rel=1e-6)


def test_removing_a_listed_link_keeps_the_others():
    data = load_scenario(EIGHT, PAIRED).resolved()
    links = [{"a": "P09", "b": other} for other in ("P08", "P11", "P15", "C06")]
    whole, fewer = (draws(validate(data | {"link": each})) for each in (links, links[1:]))
    assert len(fewer) == 3 and fewer.items() < whole.items()
    assert "paired=true" in scenario_notes(validate(data | {"link": links, "cell": {}}))[-1]


@pytest.mark.parametrize("suffix", [".toml", ".graphml", ".kml"])
def test_it_survives_saving(suffix, tmp_path):
    scenario = load_scenario(shuffled(EIGHT, tmp_path), PAIRED)
    save_network(build_network(scenario), saved := tmp_path / f"saved{suffix}")
    assert load_scenario(saved).is_paired and draws(load_scenario(saved)) == draws(scenario)
    assert not scenario_notes(load_scenario(saved))


def test_a_scenario_file_may_pair_the_sites_that_it_names():
    named = load_scenario({"sites": {"file": str(EIGHT)}, "cell": PAIRED})
    replaced = load_scenario({"cell": PAIRED | {"ues": 3}}, {"sites.file": str(EIGHT)})
    assert draws(named) == draws(replaced) == draws(load_scenario(EIGHT, PAIRED))
    with pytest.raises(InputError, match="only paired applies"):
        load_scenario(EIGHT, PAIRED | {"ues": 3})


def test_a_results_folder_keeps_it(tmp_path):
    command = "batch", "--scenario", EIGHT, "--scheduler", "MWM", "--frames", 2, "--start", "cold"
    command += "--no-optimum", "--out", tmp_path / "out"
    run(*command, "--set", "paired=true")
    assert "Resuming" in run(*command, "--set", "paired=true").stderr
    assert "other settings" in run(*command, status=2).stderr


def test_a_note_on_drawn_links_names_it():
    [unpaired], [paired] = (scenario_notes(load_scenario(EIGHT, each)) for each in ({}, PAIRED))
    assert "drawn at random" in paired and unpaired.startswith(paired)
    assert "paired=true" in unpaired and "paired" not in paired
    assert not scenario_notes(load_scenario("street"))
    assert "no effect" in scenario_notes(load_scenario("chain", PAIRED))[0]
