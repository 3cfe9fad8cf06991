"""What the map, the timeline, the patterns, the bars and the plots show."""

import math
import re
from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from mmwtui import Simulation, load_scenario
from mmwtui.common.text import format_duration
from mmwtui.engine.share_of_optimum import solve_if_possible
from mmwtui.network.beam_patterns import ANGLES_DEG, beam_pattern
from mmwtui.network.build import build_network
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import ASCII, UNICODE
from mmwtui.tui.session.scheduler_run import Optimum
from mmwtui.tui.views import map as map_view
from mmwtui.tui.views.explanations import why_link, why_node
from tests.support.screen import draw, opened, snapshot_of

DEMO = load_scenario("demo")
STEPS = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]


def stepping(experiment, frames):
    for _ in range(frames):
        experiment.run(1)
        yield experiment.snapshot()


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
@pytest.mark.parametrize("seed", range(1, 6))
def test_each_link_has_its_own_line_and_head(seed, size, monkeypatch):
    laid, lay = [], map_view.route_beams
    monkeypatch.setattr(map_view, "route_beams", lambda *a: laid.append(lay(*a)) or laid[-1])
    experiment = opened(load_scenario("picocell"), "MBP+prices", seed=seed)
    experiment.run(300)
    for snapshot in stepping(experiment, 6):
        canvas, links = draw(snapshot, size), snapshot.network.links
        pointing = set()
        for (x, y), target in canvas.targets.items():
            if (
                target.kind == "link"
                and x < size[0] - 33
                and canvas.characters[y][x] in UNICODE.heads
            ):
                east, south = STEPS[UNICODE.heads.index(canvas.characters[y][x])]
                if canvas.targets.get((x + east, y + south)) == Target(
                    "node", links.rx[target.which]
                ):
                    pointing.add(target.which)
        assert pointing == set(snapshot.runs[0].last.links)
        for a, b in combinations(laid[-1].values(), 2):
            assert len(a.cells.keys() & b.cells.keys()) <= 3


@pytest.mark.parametrize("glyphs", [UNICODE, ASCII])
def test_only_fans_are_filled_and_they_are_counted(glyphs):
    snapshot = snapshot_of(DEMO, "MBP")
    canvas, frame = draw(snapshot, (160, 48), glyphs), snapshot.runs[0].last
    for node, name in enumerate(snapshot.network.nodes.names):
        cells = [c for c, t in canvas.targets.items() if t == ("node", node) and c[0] < 110]
        text = "".join(canvas.characters[y][x] for x, y in cells)
        sent, heard = frame.fan_out[node], frame.fan_in[node]
        assert text == name + f"{glyphs.times}{sent + heard}" * (sent + heard > 1)
        assert ("reverse" in canvas.styles[cells[0][1]][cells[0][0]]) == (sent + heard > 1)


def test_a_faster_beam_has_more_ink():
    inks = []
    for gain_db in (-120, -105, -70):
        nodes = [{"name": n, "kind": n[:2], "x": x, "y": 0} for n, x in (("ue1", 0), ("bs1", 99))]
        nodes += [{"name": "ue2", "kind": "ue", "x": 198, "y": 0}]
        links = [
            {"a": "bs1", "b": "ue1", "gain_db": gain_db},
            {"a": "bs1", "b": "ue2", "gain_db": -70},
        ]
        flows = [{"source": "bs1", "destination": "ue1"}]
        scenario = load_scenario({"node": nodes, "link": links, "flow": flows})
        canvas = draw(snapshot_of(scenario, "MBP", frames=3))
        row = next(row for row in canvas.text().splitlines() if "ue2" in row[:46])[:46]
        inks.append(sum((ord(c) & 255).bit_count() for c in row if "⠀" <= c <= "⣿"))
    assert 0 < 1.5 * inks[0] < inks[1] < inks[2] / 1.5


def test_the_timeline_holds_every_frame_however_fast_they_ran():
    experiment, sim = opened(DEMO, "MBP"), Simulation(DEMO)
    experiment.run(1000)
    wanted = np.zeros((1000, 15), int)
    for frame in range(1000):
        for link in sim.step().links:
            wanted[frame, sim.nodes.index(link.tx)] += 1
            wanted[frame, sim.nodes.index(link.rx)] -= 1
    assert (experiment.snapshot().runs[0].beams == wanted[-256:]).all()
    row = next(
        r for r in draw(experiment.snapshot(), view="schedules").text().splitlines() if "│ RN1" in r
    )
    shown = [
        int(n or 1) * (1 if sign == "T" else -1) for sign, n in re.findall(r"([TR])(\d?)", row[6:])
    ]
    assert len(shown) > 15 and shown == wanted[-len(shown) :, 1].tolist()


def test_the_pattern_of_one_ray_is_the_arrays_own():
    nodes = [{"name": "BS1", "kind": "bs", "x": 0, "y": 0, "facing_deg": 10, "array": "4x8"}]
    nodes += [{"name": "UE1", "kind": "ue", "x": 50, "y": 0}]
    link = {"a": "BS1", "b": "UE1", "rays": [[-90, 0, 40, 90, 180, 90]]}
    gains = beam_pattern(build_network(load_scenario({"node": nodes, "link": [link]})), 0)
    assert (ANGLES_DEG[gains.argmax()], gains.max()) == pytest.approx((30, 32))
    one_ray = {"mean_clusters": 0, "rays_per_cluster": 1}
    gains = beam_pattern(build_network(load_scenario("picocell", one_ray)), 0)
    assert 62 < gains.max() <= 64 + 1e-9


def test_the_beams_view_lists_the_interferers_or_says_why_not():
    snapshot = snapshot_of(load_scenario("demo", {"interference": True}), "MBP", frames=3)
    frame, network = snapshot.runs[0].last, snapshot.network
    victim, [(interferer, factor), *_] = max(
        frame.interferers.items(), key=lambda item: item[1][0][1]
    )
    node = Target("node", int(network.links.rx[victim]))
    names = (" *→".join(network.link_ends(link)) for link in (interferer, victim))
    shown = draw(snapshot, (140, 50), view="beams", selection=node).text()
    assert re.search(" +".join([*names, f"{-10 * math.log10(factor):.1f}"]), shown)
    assert "only a gain" in draw(snapshot_of(load_scenario("chain"), "MBP"), view="beams").text()


@pytest.mark.parametrize("size", [(80, 24), (140, 42)])
@pytest.mark.parametrize("name", ["MBP", "MBP+prices", "PLAN"])
def test_queue_bars_are_wide_and_in_proportion(name, size):
    experiment = opened(DEMO, name)
    experiment.run(500)
    snapshot = experiment.snapshot()
    canvas, filled, cells = draw(snapshot, size), Counter(), Counter()
    for (x, y), target in canvas.targets.items():
        if target.kind == "node" and x > size[0] * 0.6 and canvas.characters[y][x] in "■·":
            cells[target.which] += 1
            filled[target.which] += canvas.characters[y][x] == "■"
    held = snapshot.runs[0].queue_bits.sum(axis=1)
    top = held.argmax()
    assert min(cells.values()) >= 16 and filled[top] > cells[top] / 2
    assert all(abs(filled[k] - filled[top] * held[k] / held[top]) < 1.5 for k in cells)


def test_the_plots_keep_the_optimum_of_each_period_and_mark_the_change():
    experiment = opened(load_scenario("blockage"), "MBP")
    experiment.run(60)
    experiment.optima = {
        problem: Optimum(solve_if_possible(problem)) for problem in experiment.unsolved()
    }
    before, after = (snapshot := experiment.snapshot()).runs[0].periods
    assert (before.first_frame, after.first_frame) == (0, 30)
    assert after.optimum.rates_bps.sum() < before.optimum.rates_bps.sum()
    canvas = draw(snapshot, (120, 40), view="plots")
    line = {(x, y) for y in range(2, 15) for x in range(120) if canvas.styles[y][x] == "accent"}
    assert len({y for _, y in line}) > 1 and min(line)[1] < max(line)[1]
    assert f"▲{after.change}" in canvas.text() and re.search(r"│ +0 ", canvas.text())


def test_the_mean_load_is_what_the_links_carried():
    snapshot = snapshot_of(load_scenario("street"), "PLAN", frames=200)
    rates = {(k.tx, k.rx): k.rate_bps for k in snapshot.runs[0].result.links}
    both = (rates["BS1", "RN1"] + rates["RN1", "BS1"]) / 1e9
    assert re.search(rf"BS1-RN1 ■+·* *{both:.3g}G", draw(snapshot, shows_load=True).text())


def test_an_idle_node_is_explained_by_what_its_neighbours_really_do():
    *_, snapshot = stepping(opened(load_scenario("chain"), "MBP"), 4)
    assert why_node(snapshot.runs[0].last, 0) == (
        "BS1 is idle. It has nothing to send. It could hear RN1, but that is listening."
    )


def test_queues_that_do_not_count_and_bits_that_go_back_are_explained():
    *_, snapshot = stepping(opened(DEMO, "MBP"), 4)
    frame = snapshot.runs[0].last
    link = frame.fastest_first()[0][0]
    assert (
        "RN4 sends UE4>BS1 back to UE4" in draw(snapshot, is_running=False).text()
        and "↩" in draw(snapshot).text()
    )
    assert "back to its source: back-pressure sees only queues" in why_link(frame, link)
    shown = draw(snapshot, (160, 70), selection=Target("link", link)).text()
    counted, _, others = shown.partition("UE4 relays for no one")
    assert "BS1>UE4 " in counted and "BS1>UE1 " in others and "BS1>UE1 " not in counted


def test_nothing_is_called_settled_or_unsettled_after_a_few_frames():
    experiment = opened(load_scenario("chain"), "MBP")
    assert not any("settled" in draw(each).text() for each in stepping(experiment, 6))
    experiment.run(2000)
    assert " settled" in draw(experiment.snapshot()).text()


def test_tables_show_both_schedulers_and_are_not_cut_off():
    snapshot = snapshot_of(DEMO, "PLAN", "MBP")
    rows = draw(snapshot, view="flows").text().splitlines()
    assert "PLAN MBP" in rows[2] and "BS1>UE1" in rows[4] and "UE1>BS1" in rows[6]
    assert "…" not in draw(snapshot, view="schedules").text()
    assert "more: j k" not in draw(snapshot_of(DEMO, "MBP"), shows_help=True).text()
    assert max(len(format_duration(1.2345 * 10.0**k)) for k in range(-4, 30)) <= 8


def test_a_crowded_map_names_its_cells():
    experiment = opened(load_scenario("ten-cells"), "MFWPAC", start="cold")
    experiment.run(30)
    shown = "\n".join(row[:46] for row in draw(experiment.snapshot()).text().splitlines()[1:20])
    assert len(re.findall(r"BS\d+", shown)) == 10 and "Links to UEs are left out" in shown
