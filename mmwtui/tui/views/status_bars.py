"""The rows above and below the view: tabs and clock, metrics, a message, and key hints."""

import math

from mmwtui.common.text import counted, format_rate, format_short
from mmwtui.network.model_summary import departures_from_paper
from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.text_lines import bar
from mmwtui.tui.session.snapshot import RunSnapshot, SetupProgress
from mmwtui.tui.tour_stops import STOPS
from mmwtui.tui.view_state import VIEWS, Scene
from mmwtui.tui.views.compare import comparison_summary
from mmwtui.tui.views.deadlines import on_time_spans
from mmwtui.tui.views.detours import describe_detour, main_detour
from mmwtui.tui.views.explanations import describe_backward_link, describe_frame
from mmwtui.tui.views.formatting import delay_text, share_spans, state_spans, unserved_text
from mmwtui.tui.views.tdd_pattern import pattern_spans

# Each key as shown, its words and its name. A narrow row keeps the first ones and the last two.
_HINTS = (
    ("space", "run", "space"),
    ("n", "step", "n"),
    ("s", "scheduler", "s"),
    ("g", "tour", "g"),
    ("+/-", "speed", "plus"),
    ("S", "radios", "S"),
    ("r", "reset", "r"),
    ("m", "control", "m"),
    ("i", "inspect", "i"),
    ("c", "compare", "c"),
    ("b", "block", "b"),
    ("p", "back", "p"),
    ("d", "new drop", "d"),
    ("o", "open", "o"),
    ("h", "load", "h"),
    (":", "commands", "colon"),
    ("?", "help", "question_mark"),
    ("q", "quit", "q"),
)
_TOUR_HINTS = (
    ("g", "next stop", "g"),
    ("G", "back", "G"),
    ("x", "leave the tour", "x"),
    *_HINTS[:2],
    *_HINTS[-2:],
)
_SHORT_VIEWS = {"schedules": "Sets", "compare": "Pair", "timeline": "Time"}
_SPINNER = "|/-\\"


def draw_header(pane: Pane, scene: Scene) -> None:
    snapshot, state = scene
    running, reached = pane.glyphs.arrow("right"), snapshot.frames_per_second
    if snapshot.frames_back:
        pace = f"{snapshot.frames_back:,} back"
    elif not state.is_running:
        pace = f"paused, {'max' if math.isinf(state.speed) else f'{state.speed:,}/s'}"
    elif math.isinf(state.speed):
        pace = f"{running} max" + (f" {format_short(reached)}/s" if reached else "")
    else:
        pace = f"{running} {state.speed:,}/s"
    clock = [("frame ", "dim"), (f"{snapshot.frames:,}  ", "text bold")]
    clock += [(pace, "receiver bold" if state.is_running else "accent bold")]
    room = pane.width - sum(len(text) for text, _ in clock) - 1
    tabs = [f" {number} {view.title()} " for number, view in enumerate(VIEWS, start=1)]
    if sum(map(len, tabs)) > room:
        tabs = [f" {k} {_SHORT_VIEWS.get(view, view).title()}" for k, view in enumerate(VIEWS, 1)]
    is_roomy, x = sum(map(len, tabs)) < room, 0
    for number, view in enumerate(VIEWS, start=1):
        is_shown = view == state.view
        text = tabs[number - 1] if is_roomy or is_shown else f" {number}"
        x += not text.endswith(" ")
        text = text if text.endswith(" ") else text.lstrip()
        style = "accent reverse bold" if is_shown else "dim"
        x = pane.part(width=max(0, room)).write(x, 0, text, style, Target("key", str(number)))
    pane.spans(max(0, room), 0, clock, Target("key", "space"))


def draw_model_summary(pane: Pane, scene: Scene) -> None:
    """How the model differs from the paper's, and then a warning or the present state."""
    frame, nodes = scene.run.last if scene.run else None, scene.network.nodes
    start = 1
    if pattern := scene.network.scenario.radio.tdd:
        index, most = frame.index if frame else None, 10 if pane.width < 140 else 20
        start = pane.spans(1, 0, pattern_spans(pattern, index, most, pane.glyphs)) + 1
    facts = "; ".join(each for each in departures_from_paper(scene.network) if each[:3] != "TDD")
    facts = facts[:1].upper() + facts[1:]
    limited = [node for node in range(len(nodes)) if nodes.chain_limit(node)]
    texts, style = [], "dim"
    scenario, channel = scene.network.scenario, scene.snapshot.channel
    if ignoring := [each.policy.name for each in scene.snapshot.runs if each.ignores_radios]:
        other = "AWARE" if scenario.has_real_radios else "another"
        texts, style = [f"{ignoring[0]} ignores this: try {other}", f"Try {other}"], "warning bold"
    elif scenario.blockage.is_on and scene.run:
        texts, style = [f"{pane.glyphs.faded} {channel.is_faded.sum() // 2} faded"], "text"
    elif frame and limited:
        used = f"{sum(map(frame.chains_on, limited))} of {nodes.chains[limited].sum()}"
        texts = [f"{used} RF chains in use", f"{used} RF chains", f"{used} in use"]
    room = pane.width - (len(texts[-1]) + 3 if ignoring else 0)  # a warning is never left out
    end = min(room, pane.part(width=max(0, room)).write(start, 0, facts, "text bold"))
    if text := next((text for text in texts if end + pane.measure(text) + 2 < pane.width), None):
        pane.write(pane.width - pane.measure(text) - 1, 0, text, style, Target("key", "s"))


def draw_metrics(pane: Pane, scene: Scene) -> None:
    if (run := scene.run) is None:
        return
    if not run.window_frames:
        pane.write(1, 0, "Averages start with the next frame.", "dim")
        return
    result, gap = run.result, ("  ", "dim")
    spans = [(format_rate(result.sum_rate_bps), "text bold"), gap, *share_spans(run)]
    spans += [*_ceiling_spans(run), gap] if pane.width >= 80 else [gap]
    on_time = on_time_spans(run)
    spans += [*on_time, gap] * bool(on_time)
    if not on_time or pane.width >= 100:
        spans += [("delay ", "dim"), (delay_text(result, result.frames), "text bold"), gap]
    state = state_spans(run)
    if (rate_bps := result.transfer_rate_p50_bps) and result.packets_late is None:
        more = [("transfer ", "dim"), (format_rate(rate_bps), "text bold"), gap]
        spans += more * (sum(len(text) for text, _ in [*spans, *more, *state]) < pane.width)
    spans += state
    window = counted(run.window_frames, "frame")
    if pane.width >= 110:
        spans += [("  geomean ", "dim"), (format_rate(result.geomean_rate_bps), "text bold")]
        window = f"{result.start} start, {window}"
    if pane.spans(1, 0, spans) + len(window) + 2 < pane.width:
        pane.write(pane.width - len(window) - 1, 0, window, "dim")


def _ceiling_spans(run: RunSnapshot) -> list[Span]:
    share, gap = run.optimum.share, run.optimum.gap
    if not share or gap is None or unserved_text(run):
        return []
    return [(", ", "dim"), (f"{share / (1 + gap):.0%}", "text bold"), (" of ceiling", "dim")]


def draw_message(pane: Pane, scene: Scene) -> None:
    snapshot, state = scene
    if snapshot.solving and (snapshot.status or not state.notice):
        keys = "u takes it, x cancels." if snapshot.setup else "Press u to take the best so far."
        pane.write(1, 0, f"{snapshot.solving}. {keys}", "accent", Target("key", "u"))
    elif snapshot.status:
        pane.spans(1, 0, _setup_spans(pane, snapshot.status, snapshot.setup), Target("key", "x"))
    elif not scene.run:
        advice = "Press r to try again, or s for another scheduler."
        pane.write(1, 0, f"Nothing is running. {advice}", "accent")
    elif state.notice:
        pane.write(1, 0, pane.padded().wrap(state.notice)[0], "accent")
    elif state.view == "compare" and len(snapshot.runs) == 2:
        pane.write(1, 0, comparison_summary(snapshot.runs))
    elif detour := main_detour(snapshot.channel, scene.run):
        pane.write(1, 0, describe_detour(snapshot.channel, detour))
    elif last := scene.run.last:
        backward = None if state.is_running else describe_backward_link(last)
        pane.write(1, 0, backward or describe_frame(last))
    elif state.is_running:
        pane.write(1, 0, "Running the first frame.")
    else:
        pane.write(1, 0, "Press space to run, or n to step.")


def _setup_spans(pane: Pane, status: str, setup: SetupProgress | None) -> list[Span]:
    if setup is None:
        return [(f"{status}.", "accent")]
    clock = f"{_SPINNER[int(setup.seconds * 4) % 4]} {setup.seconds:.0f} s. x cancels."
    if not setup.to_compile:
        return [(f"{status} {clock}", "accent")]
    meter = bar(pane, (setup.compiled + 0.5) / setup.to_compile, 12, "accent")
    part = f" part {setup.compiled + 1} of {setup.to_compile} "
    return [("Compiling, on first use only ", "accent"), *meter, (part + clock, "accent")]


def draw_hints(pane: Pane, scene: Scene) -> None:
    """Draw the key hints, or in their place the rest of a long notice."""
    snapshot, state = scene
    has_notice = state.notice and scene.run and not snapshot.status and state.tour_stop is None
    if has_notice and (rest := pane.padded().wrap(state.notice or "")[1:]):
        pane.write(1, 0, " ".join(rest), "accent")
        return
    instead = {
        "space": "pause" * state.is_running,
        "g": "finish" * (state.tour_stop == len(STOPS) - 1),
    }
    hints = list(_HINTS if state.tour_stop is None else _TOUR_HINTS)
    hints = [(key, instead.get(key) or words, name) for key, words, name in hints]
    while hints[2:] and sum(len(key) + len(words) + 3 for key, words, _ in hints) > pane.width + 1:
        del hints[-3]
    x = 1
    for key, words, name in hints:
        x = pane.spans(x, 0, [(key, "accent bold"), (f" {words}", "dim")], Target("key", name)) + 2
