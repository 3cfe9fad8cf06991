"""The user's turn as the scheduler: the weight of their choice beside the best, and the score."""

from mmwtui.common.text import counted, format_short
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.text_lines import Line, bar, draw_lines, key_value
from mmwtui.tui.session.snapshot import Turn
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import senders_within
from mmwtui.tui.views.weights import draw_weights

_ROWS = 6


def draw_turn(pane: Pane, scene: Scene, turn: Turn) -> None:
    inside = (
        pane.part(height=_ROWS)
        .box([("You are the scheduler", "accent bold")], [], "accent")
        .padded()
    )
    best, score, lines = turn.best.weight, turn.score, []
    for name, weight, style in (("Yours", turn.own.weight, "accent"), ("Best", best, "dim")):
        meter = bar(pane, weight / (best or 1.0), max(0, inside.width - 12), style)
        lines.append(Line([(f"{name:6}", "text"), *meter, (f"{format_short(weight):>6}", "text")]))
    share = f"{turn.own.weight / best:.0%}" if best else "-"
    lines += [
        key_value(inside, "Of the best" + " found" * (not turn.is_exact), share, "accent bold")
    ]
    mean = f"{score.total / score.frames:.0%}" if score.frames else "-"
    lines += [key_value(inside, f"Score over {counted(score.frames, 'frame')}", mean, "text bold")]
    draw_lines(inside, lines)
    pressure_text = turn.explanation.short_pressure
    draw_weights(
        pane.part(0, _ROWS), scene, turn.own, turn.pressure, turn.bits_alone, pressure_text
    )


def describe_turn(scene: Scene, turn: Turn, width: int) -> str:
    if (sends := turn.score.last_best_sends) is None:
        return "Choose who sends; the rest listen. Aim for the most weight, then press n."
    text = f"You scored {turn.score.last_share:.0%}. The best senders were "
    return f"{text}{senders_within(scene.network, sends, width - len(text) - 1)}."
