"""Two schedulers side by side, on the same network and traffic."""

from mmwtui.common.headline import MEASURED
from mmwtui.common.text import format_rate
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.text_lines import bar
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import (
    SCHEDULER_STYLES,
    delay_text,
    scheduler_title,
    share_spans,
    unserved_text,
)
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
            ("delay", (result.delay_s or 0) / longest, delay_text(result, result.frames)),
        )
        for y, (name, part, text) in enumerate(rows):
            meter = bar(pane, part, score.width - 18, SCHEDULER_STYLES[side])
            score.spans(0, y, [(f"{name:6}", "dim"), *meter, (f"{text:>12}", "text bold")])
        is_low = result.far_below_optimum and not unserved_text(each)
        score.spans(6, len(rows), share_spans(each) + [(", far below", "warning bold")] * is_low)
    if len(runs) == 1:
        empty = pane.part(half).box().padded()
        empty.write(0, 0, "Press c to choose a second scheduler.", "accent")


def comparison_summary(runs: tuple[RunSnapshot, ...]) -> str:
    slower, faster = sorted(runs, key=lambda run: run.result.sum_rate_bps)
    if not slower.result.sum_rate_bps:
        is_dead = slower.has_enough_frames and unserved_text(slower)
        return f"{slower.policy.name} delivers nothing." if is_dead else "Run on to compare them."
    gain = faster.result.sum_rate_bps / slower.result.sum_rate_bps
    claim = f"{faster.policy.name} delivers {gain:.2f} times {slower.policy.name}'s rate"
    if unserved := unserved_text(faster):
        return f"{claim}, with {unserved}."
    if unserved := unserved_text(slower):
        return f"{claim}. {slower.policy.name} has {unserved}."
    if any(run.result.few_packets for run in runs):
        return f"{claim}, but of too few packets to tell."
    has_delays = all(run.result.delay_basis == MEASURED for run in runs)
    if faster.policy.control != slower.policy.control and has_delays:
        return _delay_summary(runs)
    return f"{claim}, with {_links_on(faster)} links on now against {_links_on(slower)}."


def _delay_summary(runs: tuple[RunSnapshot, ...]) -> str:
    quick, slow = sorted(runs, key=lambda run: run.result.delay_frames or 0)
    rate = quick.result.sum_rate_bps / slow.result.sum_rate_bps
    times = (slow.result.delay_frames or 1) / (quick.result.delay_frames or 1)
    delay = f"1/{times:,.0f}" if times >= 3 else f"{1 / times:.0%}"
    names = quick.policy.name, slow.policy.name
    return f"{names[0]} delivers {rate:.0%} of {names[1]}'s rate at {delay} of its delay."


def _links_on(run: RunSnapshot) -> int:
    return len(run.last.links) if run.last else 0
