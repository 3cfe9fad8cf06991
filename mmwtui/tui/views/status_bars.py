"""The rows above and below the view: tabs and clock, metrics, a message, and key hints."""

import math

from mmwtui.common.text import counted, format_rate, format_round, format_short, format_time
from mmwtui.control.registry import ControlSpec
from mmwtui.network.model_summary import departures_from_paper
from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.text_lines import bar
from mmwtui.tui.session.snapshot import RunSnapshot, SetupProgress
from mmwtui.tui.tour_stops import STOPS
from mmwtui.tui.view_state import VIEWS, Scene
from mmwtui.tui.views.compare import comparison_summary
from mmwtui.tui.views.deadlines import on_time_spans
from mmwtui.tui.views.decision import describe_decision
from mmwtui.tui.views.detours import describe_detour, main_detour
from mmwtui.tui.views.explanations import describe_backward_link, describe_frame
from mmwtui.tui.views.formatting import delay_text, share_spans, state_spans, unserved_text
from mmwtui.tui.views.tdd_pattern import pattern_spans
from mmwtui.tui.views.turn import describe_turn

# Each key as shown, its words and its name. A narrow row keeps the first ones and the last two.
_HINTS = (
    ("space", "run", "space"),
    ("n", "step", "n"),
    ("g", "tour", "g"),
    ("s", "scheduler", "s"),
    ("y", "your turn", "y"),
    ("+/-", "speed", "plus"),
    ("S", "settings", "S"),
    ("r", "reset", "r"),
    ("m", "prices", "m"),
    ("i", "inspect", "i"),
    ("b", "block", "b"),
    ("d", "new drop", "d"),
    ("o", "open", "o"),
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
_TURN_HINTS = (
    ("click", "or i, Enter: send or listen", "enter"),
    ("n", "play the frame", "n"),
    ("y", "stop", "y"),
    *_HINTS[-2:],
)
_WHY_HINTS = (
    ("n", "next frame", "n"),
    ("p", "back", "p"),
    ("i", "next sender", "i"),
    ("j", "more links", "j"),
    *_HINTS[3:5],
    *_HINTS[-2:],
)
_SPINNER = "|/-\\"


def draw_header(pane: Pane, scene: Scene) -> None:
    """The tabs depend on the width alone, and the clock takes the room that they leave."""
    state, x, is_roomy = scene.state, 0, pane.width >= 110
    for key, view in VIEWS.items():
        is_shown = view == state.view
        text = f"{key} {view.title()}" if is_shown or pane.width >= 76 else key
        style = "accent reverse bold" if is_shown else "dim"
        x = pane.write(x + 1, 0, f" {text} " if is_roomy else text, style, Target("key", key))
    clocks = _clocks(scene)
    widths = [sum(len(text) for text, _ in clock) for clock in clocks]
    fitting = next((k for k, width in enumerate(widths) if x + width + 2 < pane.width), -1)
    start = max(x + 1, pane.width - widths[fitting] - 1)
    pane.spans(start, 0, clocks[fitting], Target("key", "space"))


def _clocks(scene: Scene) -> list[list[Span]]:
    """The frame and the pace, the fullest wording first."""
    snapshot, state = scene
    speed, reached = (
        "max" if math.isinf(state.speed) else f"{state.speed:,}/s",
        snapshot.frames_per_second,
    )
    if snapshot.frames_back:
        paces = [f"{snapshot.frames_back:,} back"]
    elif not state.is_running:
        paces = [f"paused, {speed}", "paused"]
    elif math.isinf(state.speed):
        paces = [f"max {format_short(reached)}/s" if reached else "max", "max"]
    else:
        paces = [f"running, {speed}", speed, f"{format_round(state.speed)}/s"]
    style = "receiver bold" if state.is_running else "accent bold"
    return [
        [("frame ", "dim"), (f"{frames}  ", "text bold"), (pace, style)]
        for frames in (f"{snapshot.frames:,}", format_short(snapshot.frames))
        for pace in paces
    ]


def draw_subtitle(pane: Pane, scene: Scene) -> None:
    """What this is, or else how its model differs from the paper's."""
    if departures_from_paper(scene.network):
        _draw_model_summary(pane, scene)
        return
    frame = format_time(scene.network.frame_s, pane.glyphs.is_ascii)
    rule = scene.run.policy.control.rule if scene.run else ControlSpec.rule
    texts = [
        f"A simulated millimetre-wave radio network. In each frame of {frame}, {rule}.",
        f"A simulated radio network. Each {frame} frame, {rule}.",
    ]
    pane.write(1, 0, next((text for text in texts if len(text) < pane.width), texts[-1]), "text")


def _draw_model_summary(pane: Pane, scene: Scene) -> None:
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
    if not run.has_enough_frames and result.starved_flows and not result.unreachable_flows:
        waiting = f"{result.starved_flows:,} of {counted(len(result.flows), 'flow')}"
        so_far = f" so far. Early yet: {waiting} await their first bits."
        pane.spans(1, 0, [(format_rate(result.sum_rate_bps), "text bold"), (so_far, "dim")])
        return
    spans = [(format_rate(result.sum_rate_bps), "text bold"), gap, *share_spans(run)]
    spans += (
        [*_ceiling_spans(run), gap] if pane.width >= 80 and scene.state.tour_stop is None else [gap]
    )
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
    elif snapshot.turn:
        pane.write(1, 0, describe_turn(scene, snapshot.turn, pane.width - 2))
    elif state.view == "why" and snapshot.decision:
        pane.write(1, 0, describe_decision(scene, snapshot.decision))
    elif state.view == "compare" and len(snapshot.runs) == 2:
        pane.write(1, 0, comparison_summary(snapshot.runs))
    elif detour := main_detour(snapshot.channel, scene.run):
        pane.write(1, 0, describe_detour(snapshot.channel, detour))
    elif last := scene.run.last:
        is_reading = not state.is_running and state.tour_stop is None
        backward = describe_backward_link(last) if is_reading else None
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
    has_notice = state.notice and scene.run and not snapshot.status
    if has_notice and (rest := pane.padded().wrap(state.notice or "")[1:]):
        pane.write(1, 0, " ".join(rest), "accent")
        return
    instead = {
        "space": "pause" * state.is_running,
        "m": "control" * bool(scene.run and not scene.run.policy.control.has_v),
        "g": "finish" * (state.tour_stop == len(STOPS) - 1),
    }
    hints = list(
        _TURN_HINTS if snapshot.turn else _HINTS if state.tour_stop is None else _TOUR_HINTS
    )
    hints = list(_WHY_HINTS) if state.view == "why" else hints
    hints = [(key, instead.get(key) or words, name) for key, words, name in hints]
    while hints[2:] and sum(len(key) + len(words) + 3 for key, words, _ in hints) > pane.width + 1:
        del hints[-3]
    x = 1
    for key, words, name in hints:
        x = pane.spans(x, 0, [(key, "accent bold"), (f" {words}", "dim")], Target("key", name)) + 2
