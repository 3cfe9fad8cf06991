"""The screen while nodes move."""

import pytest

from mmwtui import load_scenario
from mmwtui.engine.share_of_optimum import solve_if_possible
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.session.scheduler_run import Optimum
from mmwtui.tui.view_state import VIEWS, initial_speed
from tests.support.screen import draw, opened, watching


def column_of(name, snapshot):
    rows = draw(snapshot, speed=40_000).text().splitlines()
    return next(row.index(name) for row in rows if name in row[:46])


def test_a_walker_moves_across_a_map_that_stays_and_its_beam_changes():
    experiment = opened(load_scenario("walkers", {"update_s": 0.1, "frame_s": 0.001}))
    assert experiment.engine.policy.name == "MBP+prices"
    columns, fixed, servers = [], set(), []
    for _ in range(8):
        experiment.run(10_000)
        snapshot = experiment.snapshot()
        columns.append(column_of("UE1", snapshot))
        fixed.add(column_of("BS1", snapshot))
        links, recent = snapshot.network.links, snapshot.runs[0].recent_bps.toarray()[:, 0]
        into = links.rx == snapshot.network.find_node("UE1")
        servers.append(snapshot.network.link_ends((recent * into).argmax())[0])
    assert columns == sorted(columns) and columns[-1] > columns[0] + 10 and len(fixed) == 1
    assert (servers[0], servers[4]) == ("BS1", "RN3")


def test_the_share_is_of_a_short_window_and_of_its_own_optimum():
    experiment, shares = opened(load_scenario("picocell", {"speed_mps": 1.4, "ues": 3})), {}
    for _ in range(40):
        experiment.run(500)
        for problem in experiment.unsolved():
            experiment.optima[problem] = Optimum(solve_if_possible(problem))
        run = experiment.snapshot().runs[0]
        shares[run.periods[-1].first_frame] = run.optimum.share
    assert len(shares) == 4 and all(0.85 < share < 1.01 for share in list(shares.values())[1:])


@pytest.mark.parametrize("scheduler", ["MWM+prices", "IAB-PF"])
def test_every_view_and_selection_draws(scheduler):
    experiment = opened(load_scenario("picocell", {"speed_mps": 200, "per_s": 5}), scheduler)
    experiment.run(4_000)
    snapshot = experiment.snapshot()
    for view in VIEWS:
        assert "frame" in draw(snapshot, view=view, speed=10_000).text()
    absent = int(snapshot.channel.is_neighbour.argmin())
    said = draw(snapshot, (160, 40), selection=Target("link", absent), is_running=False).text()
    assert "no link where" in said or "another parent" in said
    for node in range(len(snapshot.network.nodes)):
        assert "Radio" in draw(snapshot, (120, 40), selection=Target("node", node)).text()


async def test_it_opens_at_a_pace_that_shows_the_walk():
    async with watching("walkers", "MBP+prices") as live:
        assert initial_speed(live.snapshot.network) == 40_000
        await live.press("n", "z", "i")
        await live.until(lambda: live.snapshot.frames == 1)
