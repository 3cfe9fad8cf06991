"""Moving, adding and removing nodes, choosing by typing, and what the screen says of itself."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from mmwtui import load_scenario, solve_capacity
from mmwtui.common.text import format_price
from mmwtui.control.registry import BUILT_IN
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.glyphs import ASCII, UNICODE
from mmwtui.tui.drawing.label_placement import Viewport, place
from mmwtui.tui.drawing.svg import svg_of
from mmwtui.tui.scheduler_rows import scheduler_rows
from mmwtui.tui.themes import load_theme
from mmwtui.tui.tour_stops import STOPS
from tests.support.scenarios import awkward_scenario
from tests.support.screen import draw, opened, snapshot_of, watching


@pytest.mark.parametrize("size", [(80, 24), (140, 45)])
async def test_a_dragged_node_follows_the_mouse_and_the_optimum_follows_it(size):
    async with watching(size=size) as live:
        await live.press("n")
        queues, before = live.run.queue_bits, live.snapshot.network
        x, y = live.cell_of(relay := Target("node", 1))
        await live.drag((x, y), (x - 3, y), (x - 6, y - 3))
        network = live.snapshot.network
        assert np.abs(np.subtract(live.cell_of(relay), (x - 6, y - 3))).max() <= 2
        assert np.flatnonzero(network.nodes.points != before.nodes.points).tolist() == [1]
        assert np.array_equal(live.run.queue_bits, queues) and "RN1 relay" in live.text
        await live.press(
            "shift+up", "shift+up", "shift+down", "shift+left", "shift+right", "n", "W"
        )
        moved = live.snapshot.network.nodes.points[1] - network.nodes.points[1]
        assert moved.imag > 5 and abs(moved.real) < 0.2
        await live.until(lambda: live.run.optimum.sum_rate_bps)
        saved = solve_capacity(load_scenario("demo-seed145-1.toml"))
        assert saved.sum_rate_bps == pytest.approx(live.run.optimum.sum_rate_bps)
        assert saved.sum_rate_bps != pytest.approx(
            solve_capacity(before.scenario).sum_rate_bps, rel=1e-3
        )


async def test_nodes_are_added_and_removed_and_the_edits_outlast_a_reset():
    async with watching("chain") as live:
        await live.press("X")
        assert "First choose the node" in live.text
        await live.press("R")
        await live.until(lambda: "RN2 relay" in live.text)
        await live.press("P", "r")
        await live.until(lambda: "UE2 phone" in live.text)
        await live.press("x", "i", "i", "delete", "n")
        assert live.snapshot.network.nodes.names == ("BS1", "UE1", "RN2", "UE2")
        assert len(live.run.result.flows) == 4 and live.state.selection is None
        await live.press("i", "X")
        assert "Nothing has changed: the last base station cannot be removed" in live.text
        await live.press("d")
        assert "edits are not saved" in live.text and len(live.snapshot.network.nodes) == 4
        await live.press("d")
        assert len(live.snapshot.network.nodes) == 3


@pytest.mark.parametrize("price", [0, 1e-12, 0.00169, 0.0953, 0.9996, 12.3, 999.7, 3280, 4e10])
def test_a_price_fits_its_column_and_reads_back(price):
    text = format_price(price)
    number = float(text.replace("k", "e3").replace("G", "e9"))
    assert len(text) <= 7 and number == pytest.approx(price, rel=0.01)


async def test_the_score_of_a_turn_is_neither_hidden_nor_cut():
    async with watching() as live:
        await live.press("n", "n", "W", "y", "i", "enter", "n", "n")
        [line] = [line for line in live.text.splitlines() if "You scored" in line]
        assert line.rstrip().endswith(".") and not re.search(r"= *[\d.]+…", live.text)


async def test_the_screen_goes_on_after_a_wait_too_short_to_time(monkeypatch):
    monkeypatch.setattr("mmwtui.tui.ui_context._POLL_S", 1e-9)
    monkeypatch.setattr("mmwtui.tui.ui_context._MOST_BYTES_PER_S", 10_000)
    async with watching() as live:
        await live.press("plus", "plus", "space")
        start = live.snapshot.frames
        await live.until(lambda: live.snapshot.frames > start + 100)


async def test_edits_are_still_unsaved_after_a_save_that_failed(monkeypatch):
    def refuse(path, text):
        raise PermissionError(13, "Permission denied", str(path))

    monkeypatch.setattr("mmwtui.tui.save_actions.write_atomically", refuse)
    async with watching("chain") as live:
        await live.press("R")
        await live.until(lambda: "RN2 relay" in live.text)
        await live.press("W")
        assert "Cannot save" in live.text
        await live.press("x")
        live.app._network.open_preset("demo")
        await live.until(lambda: "edits are not saved" in live.text)
        assert "RN2" in live.snapshot.network.nodes.names


async def test_lists_and_the_palette_filter_by_typing():
    async with watching("chain") as live:
        await live.pilot.press("s", *"brutx", "backspace")
        assert live.app.screen.query_one("OptionList").option_count == 2  # with its heading
        await live.press("enter")
        assert live.run.policy.name == "SFWBF"
        await live.press("s", *"mfwmp", "enter", "s", *"zzz", "enter", "escape", "s", "x")
        assert live.run.policy.name == "MFWMP" and len(live.app.screen_stack) == 1
        await live.pilot.press("colon", *"Weight Matching")
        await live.until(lambda: live.app.screen.query_one("CommandList").option_count == 1)
        await live.press("enter")
        await live.until(lambda: live.run.policy.name == "MWM")


async def test_a_key_that_moved_says_where_and_zooming_shows_the_map():
    async with watching("chain") as live:
        await live.press("n", "6")
        assert live.state.view == "schedules" and "has the timeline" in live.text
        await live.press("e")
        assert live.state.shows_idle and "now on h" in live.text
        await live.press("2", "z")
        assert live.state.view == "map"


async def test_the_tour_ends_with_its_scheduler_and_none_is_compared_with_itself():
    async with watching() as live:
        await live.press("g")
        await live.until(lambda: live.run.policy.name == "MWM" and not live.snapshot.status)
        assert STOPS[0].title in live.text
        await live.press("c", "enter")
        await live.until(lambda: len(live.snapshot.runs) == 2)
        assert live.state.tour_stop is None and live.snapshot.runs[1].policy.name != "MWM"


def test_every_built_in_scheduler_has_a_group():
    assert {name for group, name, _ in scheduler_rows() if group != "Others"} == set(BUILT_IN)


@pytest.mark.parametrize("glyphs", [UNICODE, ASCII])
def test_the_first_screen_and_each_stop_fit_80_by_24_and_name_the_nodes(glyphs):
    snapshot = snapshot_of(load_scenario("demo"), "MBP", frames=3)
    text = draw(snapshot, glyphs=glyphs).text()
    for words in ("BS base station", "RN relay", "UE phone", "radio network", "data piles up."):
        assert words in text
    assert not re.search(r"\b5G\b", text)
    results = dict.fromkeys(range(len(STOPS)), snapshot.runs[0])
    results = {k: v for k, v in results.items() if not v.result.starved_flows}
    for stop in range(len(STOPS)):
        assert (
            "scroll"
            not in draw(snapshot, glyphs=glyphs, tour_stop=stop, tour_results=results).text()
        )


def test_the_tours_table_holds_only_the_same_radios_and_counts_lost_flows():
    snapshot = snapshot_of(load_scenario("demo"), "MWM", frames=2)
    results = dict.fromkeys(range(len(STOPS)), snapshot.runs[0])
    text = draw(snapshot, (80, 30), tour_stop=len(STOPS) - 1, tour_results=results).text()
    assert "Ignoring it" in text and "One link" not in text and "of 20 flows unserved" in text


@pytest.mark.parametrize("size", [(45, 17), (45, 16), (70, 25), (110, 41)])
def test_near_nodes_keep_their_order(size):
    network = opened(load_scenario("demo"), "MWM").network
    labels = place(network, *size, Viewport(), UNICODE).labels
    points, rows = network.nodes.points, np.array([label.y for label in labels])
    offset = points[:, None] - points
    assert not ((offset.imag > 5) & (abs(offset) < 60) & (rows[:, None] > rows)).any()


def test_only_a_link_that_is_on_has_an_arrowhead():
    snapshot = snapshot_of(load_scenario("chain"), "MWM", frames=3)
    for link in range(4):
        text = draw(snapshot, selection=Target("link", link)).text()
        on_map = "".join(line[:46] for line in text.splitlines()[3:20])
        assert sum(map(on_map.count, UNICODE.heads)) == len(snapshot.runs[0].last.links)


def test_a_zoomed_crowded_map_names_its_relays_and_phones():
    snapshot = opened(load_scenario("ten-cells"), "LOCAL+prices").snapshot()
    on_map = "".join(
        line[:46] for line in draw(snapshot, viewport=Viewport(3.4)).text().splitlines()
    )
    assert len(re.findall(r"RN\d", on_map)) > 5 and len(re.findall(r"UE\d", on_map)) > 10


def test_the_list_of_schedules_counts_schedules():
    snapshot = snapshot_of(load_scenario("demo"), "MBP", frames=60)
    text = draw(snapshot, view="schedules").text()
    shown, more = len(re.findall(r"\d%  +\d+\.\d%", text)), re.search(r"(\d+) more", text)[1]
    assert shown + int(more) == int(re.search(r"of (\d+) schedules", text)[1])


def test_a_screenshot_has_every_dot_in_its_cell_and_names_as_text():
    canvas = draw(snapshot_of(load_scenario(awkward_scenario(Path("a.toml"))), "MBP", frames=3))
    root = ElementTree.fromstring(svg_of(canvas, load_theme("light")))
    dots = [
        (float(c.get("cx")) // 12, float(c.get("cy")) // 24) for c in root.iterfind(".//{*}circle")
    ]
    cells = [(x, y, c) for y, row in enumerate(canvas.characters) for x, c in enumerate(row)]
    wanted = [
        (x, y) for x, y, c in cells if "⠀" <= c <= "⣿" for _ in range((ord(c) & 255).bit_count())
    ]
    assert wanted and sorted(dots) == sorted(wanted)
    assert "[/b]" in "".join(root.itertext())


def test_a_setting_that_moves_no_loss_gets_its_note():
    notices = []
    experiment = opened(load_scenario("chain"), "MWM", notify=notices.append)
    experiment.run(1)
    experiment.change_settings({"node.UE1.x": 2000}, "moved")
    assert "moving does not change it: RN1-UE1" in notices[-1]
