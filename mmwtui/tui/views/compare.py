"""Two schedulers side by side, on the same network and traffic."""

from mmwtui.common.text import format_rate
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.lists import bar
from mmwtui.tui.session.snapshot import Reading
from mmwtui.tui.state import Scene
from mmwtui.tui.views.common import RIVAL_STYLES, delay_text, scheduler_title, share_spans
from mmwtui.tui.views.map import draw_map

_SCORE_ROWS = 2


def draw_comparison(pane: Pane, scene: Scene, reading: Reading) -> None:
    readings, half = scene.snapshot.readings, pane.width // 2
    top = max(each.result.sum_rate_bps for each in readings) or 1.0
    for side, each in enumerate(readings):
        own = pane.part(side * half, 0, pane.width - half if side else half)
        draw_map(
            own.part(height=own.height - _SCORE_ROWS),
            scene,
            each,
            scheduler_title(each),
            has_key=not side,
        )
        score, result = own.part(0, own.height - _SCORE_ROWS).padded(), each.result
        meter = bar(pane, result.sum_rate_bps / top, score.width - 12, RIVAL_STYLES[side])
        score.spans(0, 0, [*meter, (f"{format_rate(result.sum_rate_bps):>12}", "text bold")])
        delay = [("  delay ", "dim"), (delay_text(scene.network, result.delay_frames), "text bold")]
        score.spans(0, 1, [*share_spans(each), *delay])
    if len(readings) == 1:
        pane.part(half).box().padded().write(
            0, 0, "Press c to choose a second scheduler.", "accent"
        )


def verdict(readings: tuple[Reading, ...]) -> str:
    slower, faster = sorted(readings, key=lambda reading: reading.result.sum_rate_bps)
    if not slower.result.sum_rate_bps:
        return "Run on to compare them."
    gain = faster.result.sum_rate_bps / slower.result.sum_rate_bps
    return (
        f"{faster.policy.name} delivers {gain:.2f} times {slower.policy.name}'s rate, with "
        f"{_links_on(faster)} links on now against {_links_on(slower)}."
    )


def _links_on(reading: Reading) -> int:
    return len(reading.last.links) if reading.last else 0
