"""Why this frame's links are on: their weights, the rival schedules, the rounds and the power."""

from typing import TYPE_CHECKING

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.common.text import format_short
from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.text_lines import bar, draw_lines, paragraph
from mmwtui.tui.session.snapshot import Decision, RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import name_width, senders_within
from mmwtui.tui.views.water_filling import draw_water
from mmwtui.tui.views.weights import draw_weights

if TYPE_CHECKING:
    from mmwtui.schedulers.rivals import Choice


def draw_decision(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    if not (decision := scene.snapshot.decision):
        inside = pane.box([("Why", "text bold")]).padded()
        draw_lines(inside, paragraph(inside, _why_empty(run), "accent"))
        return
    place, choice = shown_round(scene), shown_choice(scene, decision)
    left, rows = max(pane.width * 9 // 20, pane.width - 80), min(11, pane.height * 9 // 20)
    right, pressure_text = pane.part(left), decision.frame.explanation.short_pressure
    draw_weights(
        pane.part(width=left), scene, choice, decision.pressure, decision.bits_alone, pressure_text
    )
    if place is None:
        _draw_rivals(right.part(height=rows), scene, decision)
    else:
        _draw_rounds(right.part(height=rows), scene, decision, place)
    if place is not None and (beliefs := decision.rounds[place].beliefs) is not None:
        _draw_beliefs(right.part(0, rows), scene, beliefs)
    else:
        draw_water(right.part(0, rows), scene, decision, choice)


def shown_round(scene: Scene) -> int | None:
    """None for the final choice."""
    decision, place = scene.snapshot.decision, scene.state.round
    return place if decision and place is not None and place < len(decision.rounds) else None


def shown_choice(scene: Scene, decision: Decision) -> "Choice":
    place = shown_round(scene)
    return decision.chosen if place is None else decision.rounds[place].choice


def describe_decision(scene: Scene, decision: Decision) -> str:
    name = "You" if decision.frame.is_by_hand else decision.frame.policy.name
    if (place := shown_round(scene)) is not None:
        if decision.rounds[place].beliefs is not None:
            return "Each node tells its neighbours what their roles are worth to it, and decides."
        return "It weighs its last schedule against a random one, and keeps the heavier."
    best = max(choice.weight for choice in (decision.chosen, *decision.rivals))
    if not best:
        return "No link has any weight in this frame."
    what = "any schedule" if decision.is_exact else "any schedule found"
    if decision.chosen.weight >= best * (1 - 1e-9):
        return f"{name} chose the links with the most weight of {what}."
    share = _share(decision.chosen.weight, best)
    return f"{name} chose links with {share} of the most weight of {what}."


def _why_empty(run: RunSnapshot) -> str:
    if run.last is None:
        return "No frame has run yet. Press n to run one."
    if not (policy := run.last.policy).takes_any_control:
        return f"{policy.name} weighs no links: {policy.control.only_for}. Press s for another."
    return "Weighing the schedules."


def _draw_rivals(pane: Pane, scene: Scene, decision: Decision) -> None:
    chosen, glyphs = decision.chosen, pane.glyphs
    title = [
        ("Who sends", "text bold"),
        (": the heaviest" + " found" * (not decision.is_exact), "dim"),
    ]
    foot = (
        f"{glyphs.arrow('right')} key: its {len(decision.rounds)} rounds"
        if decision.rounds
        else "+ also sends, - does not"
    )
    inside = pane.box(title, [(foot, "accent" if decision.rounds else "dim")]).padded()
    ranked = sorted(
        [chosen, *decision.rivals[: max(0, inside.height - 1)]], key=lambda c: -c.weight
    )
    for row, choice in enumerate(ranked):
        is_chosen = choice is chosen
        spans = _weighed(inside, choice, ranked[0].weight, is_chosen)
        if is_chosen:
            spans.append(_senders(inside, spans, scene, "chosen", chosen))
        else:
            spans.append((_difference(scene, choice, chosen), "text"))
        inside.spans(0, row, spans)


def _draw_rounds(pane: Pane, scene: Scene, decision: Decision, place: int) -> None:
    glyphs, rounds = pane.glyphs, decision.rounds
    title = [(f"Round {place + 1} of {len(rounds)}", "accent bold"), (", against the best", "dim")]
    foot = [(f"{glyphs.arrow('left')} {glyphs.arrow('right')} keys: back, on", "accent")]
    inside = pane.box(title, foot).padded()
    best = max(
        each.weight for each in (decision.chosen, *decision.rivals, *(r.choice for r in rounds))
    )
    for row, each in enumerate(rounds[: place + 1][-max(1, inside.height) :]):
        spans = _weighed(inside, each.choice, best, each is rounds[place])
        inside.spans(0, row, [*spans, _senders(inside, spans, scene, each.name, each.choice)])


def _weighed(pane: Pane, choice: "Choice", best: float, is_shown: bool) -> list[Span]:
    style = "accent bold" if is_shown else "text"
    spans = [(f"{format_short(choice.weight):>5} {_share(choice.weight, best):>5} ", style)]
    if (cells := (pane.width - 36) // 2) > 4:
        spans += [*bar(pane, choice.weight / (best or 1.0), cells, style.split()[0]), (" ", "text")]
    return spans


def _share(weight: float, best: float) -> str:
    """Rounded down, so that only the best reads 100%."""
    share = np.floor(1000 * weight / best + 1e-6) / 1000 if best else 1.0
    return "100%" if share >= 1 else f"{share:.1%}"


def _senders(pane: Pane, before: list[Span], scene: Scene, title: str, choice: "Choice") -> Span:
    """In the room and the style that the start of the row leaves."""
    room = pane.width - sum(len(text) for text, _ in before) - len(title) - 2
    return f"{title}: {senders_within(scene.network, choice.sends, room)}", before[0][1]


def _difference(scene: Scene, choice: "Choice", chosen: "Choice") -> str:
    names = scene.network.nodes.names
    changed = np.flatnonzero(choice.sends != chosen.sends).tolist()
    changes = (f"{'+' if choice.sends[node] else '-'}{names[node]}" for node in changed)
    return " ".join(changes) or "the same senders, to others"


def _draw_beliefs(pane: Pane, scene: Scene, beliefs: Floats) -> None:
    """The surest nodes, each with a bar that runs left for listening and right for sending."""
    network = scene.network
    title = [
        ("Beliefs", "text bold"),
        (": ", "dim"),
        ("listen", "receiver"),
        (" or ", "dim"),
        ("send", "sender"),
    ]
    inside = pane.box(title, [("the sum of a node's messages", "dim")]).padded()
    columns = 1 if len(beliefs) <= inside.height else 2
    nodes = sorted(np.argsort(-abs(beliefs), kind="stable")[: inside.height * columns].tolist())
    width, room = name_width(pane, network, 6), inside.width // columns
    half, most = max(1, (room - width - 3) // 2), abs(beliefs).max() or 1.0
    for place, node in enumerate(nodes):
        cells = pane.glyphs.fill * int(np.ceil(half * abs(beliefs[node]) / most))
        listens, sends = cells * bool(beliefs[node] < 0), cells * bool(beliefs[node] > 0)
        spans = [(pane.fit(network.nodes.names[node], width + 1), "text")]
        spans += [
            (listens.rjust(half), "receiver"),
            (pane.glyphs.tick, "border"),
            (sends, "sender"),
        ]
        column, row = divmod(place, inside.height)
        inside.spans(column * room, row, spans, Target("node", node))
