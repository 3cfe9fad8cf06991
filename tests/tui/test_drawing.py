"""The pure drawing functions, fed with snapshots by hand."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from rich.cells import cell_len

from mmwtui import InputError, load_scenario
from mmwtui.network.build import build_network
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import ASCII, UNICODE
from mmwtui.tui.drawing.label_placement import Viewport, place
from mmwtui.tui.themes import load_theme, theme_descriptions, users_folder
from mmwtui.tui.view_state import VIEWS
from mmwtui.tui.views.explanations import why_link
from tests.support.scenarios import awkward_scenario, random_traffic
from tests.support.screen import draw, snapshot_of


@pytest.mark.parametrize("seed", range(8))
def test_any_state_draws_at_any_size_with_whole_rows(seed, tmp_path):
    scenario = (
        random_traffic(seed) if seed else load_scenario(awkward_scenario(tmp_path / "a.toml"))
    )
    snapshot, rng = (
        snapshot_of(
            scenario, "MBP" + "+prices" * (seed % 3 == 0), "PLAN", frames=[30, 0, 1, 50][seed % 4]
        ),
        np.random.default_rng(seed),
    )
    selections = [None, Target("node", 1), Target("link", 1), Target("flow", 0)]
    for view, selection, glyphs in [*product(VIEWS, selections, (UNICODE, ASCII))] * 2:
        size = [int(most ** rng.random()) for most in (250, 70)] if rng.random() < 0.7 else (80, 24)
        extras = {
            "shows_help": rng.random() < 0.1,
            "error": "駅前 " * 40 if rng.random() < 0.1 else None,
        }
        viewport = Viewport(rng.choice([1, 3, 60]), *rng.uniform(-0.5, 0.5, 2))
        canvas = draw(
            snapshot,
            size,
            glyphs,
            view=view,
            selection=selection,
            viewport=viewport,
            shows_idle=True,
            shows_load=rng.random() < 0.3,
            tour_stop=2 if rng.random() < 0.2 else None,
            scroll=int(rng.integers(9)),
            **extras,
        )
        rows = ["".join(text for text, _ in canvas.runs(y)) for y in range(size[1])]
        assert {cell_len(row) for row in rows} == {size[0]}
        assert all(row.isprintable() and (row.isascii() or glyphs is UNICODE) for row in rows)


def test_names_stay_text(tmp_path):
    snapshot = snapshot_of(load_scenario(awkward_scenario(tmp_path / "a.toml")), "MBP")
    shown = draw(snapshot, (160, 48), view="flows").text()
    assert all(name in shown for name in ("[/b]>=1+1", "rate [Mbps]", "駅前", r"a\x1b[31mb"))
    assert r"\u99c5\u524d" in draw(snapshot, (160, 48), ASCII, view="flows").text()


@pytest.mark.parametrize("seed", range(20))
def test_every_name_fits_at_80x24_in_true_proportion_and_none_overlap(seed):
    network = build_network(load_scenario("picocell"), seed)
    placement = place(network, 45, 18, Viewport(), UNICODE)
    assert tuple(label.text for label in placement.labels) == network.nodes.names
    for a, b in combinations(placement.labels, 2):
        assert a.y != b.y or a.x + a.width < b.x or b.x + b.width < a.x
    for a, b in combinations(range(15), 2):
        (x, y), (far_x, far_y) = placement.points[a], placement.points[b]
        columns = network.nodes.distance_m(a, b) / placement.metres_per_column
        assert math.hypot(far_x - x, 2 * (far_y - y)) == pytest.approx(
            columns, abs=math.hypot(1, 2)
        )


@pytest.mark.parametrize(
    ("scheduler", "explanation"),
    [
        (
            "MWM",
            [
                "On: ",
                "no pressure",
                "cannot send: half",
                "cannot hear: half",
                "without SDM ",
                "without SDMA",
            ],
        ),
        ("MBP", ["power earns more"]),
        ("MFWPAC", ["MFWPAC did not choose"]),
        ("MBP+prices", ["On: at a price of", "are routed over it", "half duplex"]),
        ("PLAN", ["On: the timetable", "Off: the timetable"]),
    ],
)
def test_each_link_has_its_reason(scheduler, explanation):
    sentences = []
    for frames in range(1, 9):
        frame = snapshot_of(load_scenario("demo"), scheduler, frames=frames).runs[0].last
        own = [why_link(frame, link) for link in range(len(frame.network.links))]
        assert [k for k, sentence in enumerate(own) if sentence.startswith("On")] == list(
            frame.links
        )
        sentences += own
    assert all(any(reason in sentence for sentence in sentences) for reason in explanation)
    assert "blocked" in why_link(replace(frame, channel=frame.channel.with_block(0, True)), 0)


def test_a_flows_routes():
    snapshot = snapshot_of(load_scenario("street"), "PLAN", frames=300)
    shown = draw(snapshot, (160, 48), selection=Target("flow", 6)).text()
    assert "100% BS1 → RN1 → RN2 → RN3 → UE4" in shown


def test_a_users_theme_needs_only_what_it_changes_and_a_broken_one_is_explained():
    users_folder().mkdir(parents=True)
    (users_folder() / "Mine.toml").write_text('base = "light"\nUplink = "#FF0000"\n', "utf-16")
    (users_folder() / "broken.toml").write_text('\nuplink = "reddish"\n')
    mine, light = load_theme("mine").colours, load_theme("light").colours
    assert (mine["uplink"].triplet, mine["text"]) == ((255, 0, 0), light["text"])
    with pytest.raises(InputError, match=r"broken\.toml, line 2.*'reddish' is not a colour"):
        load_theme("broken")
    assert "not a colour" in theme_descriptions()["broken"]
