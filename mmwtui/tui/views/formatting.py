"""The text, styles and column widths that several views share."""

from itertools import compress
from typing import TYPE_CHECKING

from rich.cells import cell_len

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.common.arrays import Bools
from mmwtui.common.headline import MEASURED, OFF, UNBOUNDED, is_on_time, shown_delay, unserved_words
from mmwtui.common.text import counted, format_duration, format_short
from mmwtui.network.topology import Network
from mmwtui.tui.drawing.canvas import Pane, Span
from mmwtui.tui.session.snapshot import RunSnapshot

if TYPE_CHECKING:
    from mmwtui.engine.frame_record import ActiveLink
    from mmwtui.engine.result import FlowResult, Result

KIND_NAMES = {"bs": "base station", "rn": "relay", "ue": "phone"}
SCHEDULER_STYLES = ("receiver", "sender")  # of the two schedulers in a chart
ROLE_STYLES = {
    "sdm": "sender reverse bold",
    "sdma": "receiver reverse bold",
    "sends": "text bold",
    "listens": "text",
    "idle": "dim",
}


def direction(network: Network, flow: int) -> str:
    """'downlink' for a flow from a base station, and else 'uplink'. Each is also a style."""
    return "downlink" if network.nodes.kinds[network.flows[flow].sources[0]] == "bs" else "uplink"


def role_of(beams: int) -> tuple[str, int]:
    """Return a key of ROLE_STYLES and the number of beams. Received beams are negative."""
    return ("sdma", "listens", "idle", "sends", "sdm")[2 + max(-2, min(2, beams))], abs(beams)


def side_width_for(pane: Pane) -> int:
    """The width of the column beside a picture, or zero if there is no room."""
    return min(56, max(33, pane.width * 3 // 10)) if pane.width >= 64 else 0


def name_width(pane: Pane, network: Network, most: int) -> int:
    return min(most, max(map(pane.measure, network.nodes.names)))


def flow_width(pane: Pane, network: Network, most: int) -> int:
    return min(most, max(pane.measure(network.flow_label(f)) for f in range(len(network.flows))))


def link_name(pane: Pane, network: Network, link: int) -> str:
    return pane.glyphs.link.join(network.link_ends(link))


def power_text(share: float) -> str:
    return "<1%" if 0 < share < 0.01 else f"{share:.0%}"


def power_and_rate(network: Network, link: "ActiveLink") -> str:
    power = power_text(link.power) if link.power else "wire"
    return f"{power:>5}{format_short(link.capacity_bits / network.frame_s):>6}"


def senders_within(network: Network, sends: Bools, width: int) -> str:
    """Their names, or as many as fit and a count of the rest."""
    names = list(compress(network.nodes.names, sends))
    for shown in range(min(len(names), width // 2), 0, -1):
        text = " ".join(names[:shown]) + f" and {len(names) - shown} more" * (shown < len(names))
        if cell_len(text) <= width:
            return text
    return counted(len(names), "node") if names else "nobody"


def scheduler_title(run: RunSnapshot) -> list[Span]:
    return [(run.policy.name, "accent bold"), (f" {run.policy.radio}", "dim")]


def unserved_text(run: RunSnapshot) -> str:
    """Such as '6 of 8 flows cut off'. In the first frames a flow may just be waiting its turn."""
    return unserved_words(run.result, "starved" if run.has_enough_frames else "unserved")


def share_spans(run: RunSnapshot) -> list[Span]:
    """Flows that are cut off or starved take the place of the share of the optimum."""
    if text := unserved_text(run):
        is_grave = run.has_enough_frames or run.result.unreachable_flows
        return [(text, "warning bold" if is_grave else "dim")]
    if run.result.few_packets:
        return [(Basis.FEW_PACKETS.value, "warning")]
    if (best := run.optimum).share is None:
        return [(best.basis.value if best.basis else "solving the optimum", "dim")]
    return [(f"{best.share:.0%}", "text bold"), (f" of {best.name}", "dim")]


def state_spans(run: RunSnapshot) -> list[Span]:
    """A run that leaves flows unserved is not called settled, however steady the others are."""
    if not run.has_enough_frames:
        return [("early yet", "dim")]
    if not run.result.settled:
        return [("unsettled", "warning")]
    if run.result.far_below_optimum:
        return [("settled far below", "warning bold")]
    return [] if unserved_text(run) else [("settled", "receiver")]


def lateness_span(flow: "FlowResult") -> Span:
    """Of a flow with a deadline."""
    if flow.late_share is None:
        return OFF if flow.state == OFF else "none due", "dim"
    if is_on_time(flow.late_share):
        return "on time", "receiver"
    return f"{flow.late_share:.0%} late", "warning bold"


def delay_text(item: "Result | FlowResult", frames: int) -> str:
    """The mean delay of a run of so many frames, or of one of its flows."""
    if item.delay_basis == MEASURED:
        return format_duration(item.delay_s)
    least = shown_delay(item.delay_s, item.delay_frames, frames)
    return UNBOUNDED if item.delay_basis == UNBOUNDED else f">{format_duration(least)}"
