"""Two schedulers side by side, on the same network and traffic."""

from mmwtui.common.text import format_duration, format_rate
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.text_lines import bar
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import SCHEDULER_STYLES, scheduler_title, share_spans
from mmwtui.tui.views.map import draw_map

_SCORE_ROWS = 3


def draw_comparison(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    runs, half = scene.snapshot.runs, pane.width // 2
    top = max(each.result.sum_rate_bps for each in runs) or 1.0
    longest = max(each.result.delay_s or 0 for each in runs) or 1.0
    for side, each in enumerate(runs):
        own = pane.part(side * half, 0, pane.width - half if side else half)
        map_pane = own.part(height=own.height - _SCORE_ROWS)
        draw_map(map_pane, scene, each, scheduler_title(each), has_key=not side)
        score, result = own.part(0, own.height - _SCORE_ROWS).padded(), each.result
        rows = (
            ("rate", result.sum_rate_bps / top, format_rate(result.sum_rate_bps)),
            ("delay", (result.delay_s or 0) / longest, format_duration(result.delay_s)),
        )
        for y, (name, part, text) in enumerate(rows):
            meter = bar(pane, part, score.width - 18, SCHEDULER_STYLES[side])
            score.spans(0, y, [(f"{name:6}", "dim"), *meter, (f"{text:>12}", "text bold")])
        score.spans(6, len(rows), share_spans(each))
    if len(runs) == 1:
        empty = pane.part(half).box().padded()
        empty.write(0, 0, "Press c to choose a second scheduler.", "accent")


def comparison_summary(runs: tuple[RunSnapshot, ...]) -> str:
    slower, faster = sorted(runs, key=lambda run: run.result.sum_rate_bps)
    if not slower.result.sum_rate_bps:
        return "Run on to compare them."
    if faster.policy.control != slower.policy.control:
        return _delay_summary(runs)
    gain = faster.result.sum_rate_bps / slower.result.sum_rate_bps
    return (
        f"{faster.policy.name} delivers {gain:.2f} times {slower.policy.name}'s rate, with "
        f"{_links_on(faster)} links on now against {_links_on(slower)}."
    )


def _delay_summary(runs: tuple[RunSnapshot, ...]) -> str:
    quick, slow = sorted(runs, key=lambda run: run.result.delay_frames or 0)
    rate = quick.result.sum_rate_bps / slow.result.sum_rate_bps
    times = (slow.result.delay_frames or 1) / (quick.result.delay_frames or 1)
    delay = f"1/{times:,.0f}" if times >= 3 else f"{1 / times:.0%}"
    names = quick.policy.name, slow.policy.name
    return f"{names[0]} delivers {rate:.0%} of {names[1]}'s rate at {delay} of its delay."


def _links_on(run: RunSnapshot) -> int:
    return len(run.last.links) if run.last else 0
