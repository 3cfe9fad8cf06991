"""The rows above and below the view: tabs and clock, figures, a sentence, and keys."""

import math

from mmwtui.common.text import counted, format_rate, format_short
from mmwtui.network.model_summary import departures_from_paper
from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.lists import bar
from mmwtui.tui.session.snapshot import Reading, Wait
from mmwtui.tui.state import VIEWS, Scene
from mmwtui.tui.tour_stops import STOPS
from mmwtui.tui.views.common import delay_text, share_spans
from mmwtui.tui.views.compare import verdict
from mmwtui.tui.views.detours import main_detour, narrate_detour
from mmwtui.tui.views.explanations import narrate, narrate_backward

# The key as shown, its words and its name; when the row is narrow, the last but two go first.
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
    if snapshot.frames_back:
        pace = f"{snapshot.frames_back:,} back"
    elif not state.is_running:
        pace = f"paused, {'max' if math.isinf(state.speed) else f'{state.speed:,}/s'}"
    elif math.isinf(state.speed):
        reached = (
            f" {format_short(snapshot.frames_per_second)}/s" if snapshot.frames_per_second else ""
        )
        pace = f"{pane.glyphs.running} max{reached}"
    else:
        pace = f"{pane.glyphs.running} {state.speed:,}/s"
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


def draw_departures(pane: Pane, scene: Scene) -> None:
    """How the world falls short of the paper's; then who ignores that, or else how it stands."""
    facts = "; ".join(departures_from_paper(scene.network))
    end = pane.write(1, 0, facts[:1].upper() + facts[1:], "text bold")
    frame, nodes = scene.reading and scene.reading.last, scene.network.nodes
    limited = [node for node in range(len(nodes)) if nodes.chain_limit(node)]
    texts, style = [], "dim"
    scenario, channel = scene.network.scenario, scene.snapshot.channel
    if ignoring := [each.policy.name for each in scene.snapshot.readings if each.ignores_radios]:
        other = "AWARE" if scenario.has_real_radios else "another"
        texts, style = [f"{ignoring[0]} ignores this: try {other}", f"Try {other}"], "warning bold"
    elif scenario.blockage.is_on and scene.reading:
        texts, style = [f"{pane.glyphs.faded} {channel.is_faded.sum() // 2} faded"], "text"
    elif frame and limited:
        used = f"{sum(map(frame.chains_on, limited))} of {nodes.chains[limited].sum()} chains"
        texts = [f"{used} in use", f"{used} on"]
    if text := next((text for text in texts if end + pane.measure(text) + 2 < pane.width), None):
        pane.write(pane.width - pane.measure(text) - 1, 0, text, style, Target("key", "s"))


def draw_figures(pane: Pane, scene: Scene) -> None:
    if (reading := scene.reading) is None:
        return
    if not reading.window_frames:
        pane.write(1, 0, "Averages start with the next frame.", "dim")
        return
    result, gap = reading.result, ("  ", "dim")
    spans = [(format_rate(result.sum_rate_bps), "text bold"), gap, *share_spans(reading)]
    spans += [*_ceiling_spans(reading), gap] if pane.width >= 80 else [gap]
    spans += [("delay ", "dim"), (delay_text(scene.network, result.delay_frames), "text bold"), gap]
    state = ("settled", "receiver") if result.settled else ("unsettled", "warning")
    state = state if reading.can_be_judged else ("early yet", "dim")
    if rate_bps := result.transfer_rate_p50_bps:
        more = [("transfer ", "dim"), (format_rate(rate_bps), "text bold"), gap]
        spans += more * (sum(len(text) for text, _ in [*spans, *more, state]) < pane.width)
    spans += [state]
    if pane.width >= 110:
        spans += [("  geomean ", "dim"), (format_rate(result.geomean_rate_bps), "text bold")]
    window = f"{result.start} start, " * (pane.width >= 110) + counted(
        reading.window_frames, "frame"
    )
    if pane.spans(1, 0, spans) + len(window) + 2 < pane.width:
        pane.write(pane.width - len(window) - 1, 0, window, "dim")


def _ceiling_spans(reading: Reading) -> list[Span]:
    share, gap = reading.best.share, reading.best.gap
    if not share or gap is None:
        return []
    return [(", ", "dim"), (f"{share / (1 + gap):.0%}", "text bold"), (" of ceiling", "dim")]


def draw_sentence(pane: Pane, scene: Scene) -> None:
    snapshot, state = scene
    if snapshot.solving and (snapshot.busy or not state.notice):
        keys = "u takes it, x cancels." if snapshot.wait else "Press u to take the best so far."
        pane.write(1, 0, f"{snapshot.solving}. {keys}", "accent", Target("key", "u"))
    elif snapshot.busy:
        pane.spans(1, 0, _waiting(pane, snapshot.busy, snapshot.wait), Target("key", "x"))
    elif not scene.reading:
        pane.write(
            1, 0, "Nothing runs. Press r to try again, or s for another scheduler.", "accent"
        )
    elif state.notice:
        pane.write(1, 0, pane.padded().wrap(state.notice)[0], "accent")
    elif state.view == "compare" and len(snapshot.readings) == 2:
        pane.write(1, 0, verdict(snapshot.readings))
    elif detour := main_detour(snapshot.channel, scene.reading):
        pane.write(1, 0, narrate_detour(snapshot.channel, detour))
    else:
        last = scene.reading.last
        waiting = (
            "Running the first frame." if state.is_running else "Press space to run, or n to step."
        )
        oddity = narrate_backward(last) if last and not state.is_running else None
        pane.write(1, 0, oddity or (narrate(last) if last else waiting))


def _waiting(pane: Pane, busy: str, wait: Wait | None) -> list[Span]:
    if wait is None:
        return [(f"{busy}.", "accent")]
    clock = f"{_SPINNER[int(wait.seconds * 4) % 4]} {wait.seconds:.0f} s. x cancels."
    if not wait.to_compile:
        return [(f"{busy} {clock}", "accent")]
    meter = bar(pane, (wait.compiled + 0.5) / wait.to_compile, 12, "accent")
    part = f" part {wait.compiled + 1} of {wait.to_compile} "
    return [("Compiling, on first use only ", "accent"), *meter, (part + clock, "accent")]


def draw_hints(pane: Pane, scene: Scene) -> None:
    """Or the rest of a long notice."""
    snapshot, state = scene
    is_told = state.notice and scene.reading and not snapshot.busy and state.stop is None
    if is_told and (rest := pane.padded().wrap(state.notice or "")[1:]):
        pane.write(1, 0, " ".join(rest), "accent")
        return
    instead = {"space": "pause" * state.is_running, "g": "finish" * (state.stop == len(STOPS) - 1)}
    hints = [
        (key, instead.get(key) or words, name)
        for key, words, name in (_HINTS if scene.state.stop is None else _TOUR_HINTS)
    ]
    while (
        len(hints) > 2
        and sum(len(key) + len(words) + 3 for key, words, _ in hints) > pane.width + 1
    ):
        del hints[-3]
    x = 1
    for key, words, name in hints:
        x = pane.spans(x, 0, [(key, "accent bold"), (f" {words}", "dim")], Target("key", name)) + 2
