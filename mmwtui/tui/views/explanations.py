"""Plain sentences on why a link or a node does what it does in a frame."""

from collections import Counter

from mmwtui.channel.state import ABSENT, DETACHED, INTERRUPTED
from mmwtui.common.text import name_list
from mmwtui.network.link_mcs import least_sinr_db
from mmwtui.tui.session.snapshot import FrameSnapshot
from mmwtui.tui.views.tdd_pattern import LETTER_WORDS

_NOT_THERE = {
    ABSENT: "there is no link where its ends now are",
    DETACHED: "its UE has another parent",
    INTERRUPTED: "its UE is being handed over to it",
}


def why_link(frame: FrameSnapshot, link: int) -> str:
    network, name = frame.network, frame.policy.name
    tx, rx = network.link_ends(link)
    tx_node, rx_node = int(network.links.tx[link]), int(network.links.rx[link])
    if frame.channel.is_link_blocked[link]:
        return "Off: the link is blocked."
    for flag, why in _NOT_THERE.items():
        if frame.channel.flags[network.links.pair[link]] & flag:
            return f"Off: {why}."
    if link >= network.links.on_air:
        if link in frame.links:
            return "On: a wire takes no power and no turn, so it is on whenever it has work."
        return f"Off: {frame.explanation.why_off(link) or 'it has nothing to carry'}."
    if active := frame.links.get(link):
        weight = sum(each.capacity_bits * each.pressure for each in frame.on_air.values())
        part = active.capacity_bits * active.pressure / weight if weight else 0.0
        said = f"On: {frame.explanation.why_on(link, active.flow, part)}."
        if network.scenario.radio.mcs and not active.capacity_bits:
            return f"{said} But its SINR is below {_lowest_mcs(frame)}, so it carries nothing."
        if frame.is_backward(link):
            return f"{said} That takes it back to its source: {frame.explanation.why_backward}."
        return said
    if reason := _why_forbidden(frame, link) or frame.explanation.why_off(link):
        return f"Off: {reason}."
    if frame.fan_in[tx_node]:
        return f"Off: {tx} hears {_transmitters(frame, tx_node)}, so cannot send: half duplex."
    if frame.fan_out[rx_node]:
        return f"Off: {rx} sends to {_receivers(frame, rx_node)}, so cannot hear: half duplex."
    if frame.fan_out[tx_node] and frame.policy.radio in ("one-to-one", "sdma"):
        return f"Off: without SDM {tx} has one beam, and it serves {_receivers(frame, tx_node)}."
    if frame.fan_in[rx_node] and frame.policy.radio == "one-to-one":
        return f"Off: without SDMA {rx} has one beam, and it hears {_transmitters(frame, rx_node)}."
    for end in (tx_node, rx_node):
        if frame.chains_on(end) == (chains := network.nodes.chain_limit(end)):
            own = "only RF chain is" if chains == 1 else f"{chains} RF chains are"
            return f"Off: {network.nodes.names[end]}'s {own} in use."
    scheduler = frame.policy.scheduler
    if scheduler.plans_for_radios and network.scenario.radio.interference:
        return f"Off: {name} found no heavier schedule with it, counting the interference."
    if frame.fan_out[tx_node] and scheduler.radio == "water-filling" and not scheduler.code:
        receivers = _receivers(frame, tx_node)
        return f"Off: {tx}'s power earns more weight on its beams to {receivers}."
    return f"Off: it has pressure and nothing forbids it, but {name} did not choose it."


def _why_forbidden(frame: FrameSnapshot, link: int) -> str | None:
    """Whether the MCS table or the TDD pattern rules out a radio link, whatever the scheduler."""
    network, radio = frame.network, frame.network.scenario.radio
    if radio.mcs and not frame.channel.budget.capacity_bits[link]:
        return f"even at full power, its SNR is below {_lowest_mcs(frame)}"
    if network.allowed_in(frame.letter)[link]:
        return None
    way, other = ("a downlink", "uplinks") if frame.letter == "U" else ("an uplink", "downlinks")
    return f"it is {way}, and the TDD pattern's {frame.letter} allows only {other}"


def _lowest_mcs(frame: FrameSnapshot) -> str:
    return f"the {least_sinr_db(frame.network.scenario.radio):z.1f} dB of the lowest MCS"


def why_node(frame: FrameSnapshot, node: int) -> str:
    name = frame.network.nodes.names[node]
    if frame.fan_out[node] > 1:
        return f"{name} sends to {_receivers(frame, node)} at once, a beam each: SDM."
    if frame.fan_in[node] > 1:
        return f"{name} hears {_transmitters(frame, node)} at once, a beam each: SDMA."
    if frame.fan_out[node]:
        return f"{name} sends to {_receivers(frame, node)}, so it cannot listen: half duplex."
    if frame.fan_in[node]:
        return f"{name} hears {_transmitters(frame, node)}, so it cannot send: half duplex."
    links = frame.network.links
    own = (links.tx == node) | (links.rx == node)
    if not own.any():
        return f"{name} is idle: no link reaches it."
    if not frame.network.degrees[node]:
        return f"{name} has only wires."
    on_air = own[: links.on_air].nonzero()[0].tolist()
    is_linked = frame.channel.flags[links.pair] & (ABSENT | DETACHED | INTERRUPTED) == 0
    if not (on_air := [k for k in on_air if is_linked[k]]):
        return f"{name} is in outage: it has no link just now."
    unblocked = [k for k in on_air if not frame.channel.is_link_blocked[k]]
    allowed = frame.network.allowed_in(frame.letter)
    usable = [k for k in unblocked if allowed[k] and frame.channel.is_up[k]]
    if unblocked and not usable:
        # One way of each pair is always allowed, so the MCS is what rules that way out.
        which = f"that the pattern's {frame.letter} allows" if frame.letter != "F" else "of its own"
        return f"{name} is idle: no link {which} reaches {_lowest_mcs(frame)}."
    wanted = [k for k in usable if not frame.explanation.why_off(k)]
    if reason := frame.explanation.why_idle(on_air) or ("" if wanted else "no open link has work"):
        when = f" in this {LETTER_WORDS[frame.letter]} frame" * (frame.letter != "F")
        return f"{name} is idle{when}: {reason}."
    receivers = [int(links.rx[link]) for link in wanted if links.tx[link] == node]
    transmitters = [int(links.tx[link]) for link in wanted if links.rx[link] == node]
    sending = _why_not_with(frame, receivers, "could send to", frame.fan_out, "sending")
    hearing = _why_not_with(frame, transmitters, "could hear", frame.fan_in, "listening")
    sending, hearing = sending or "has nothing to send", hearing or "has nothing to hear"
    return f"{name} is idle. It {sending}. It {hearing}."


def _why_not_with(
    frame: FrameSnapshot, others: list[int], possibility: str, conflicts: Counter[int], role: str
) -> str:
    """Why a node has no link on to these neighbours: half duplex, or the scheduler's choice."""
    free = [other for other in others if not conflicts[other]]
    names = name_list((frame.network.nodes.names[other] for other in free or others), most=3)
    if free:
        return f"{possibility} {names}, but {frame.policy.name} chose otherwise"
    return names and f"{possibility} {names}, but {'they are' if others[1:] else 'that is'} {role}"


def describe_backward_link(frame: FrameSnapshot) -> str | None:
    """A sentence if the fastest link takes bits back to their source, or else None."""
    for link, each in frame.fastest_first()[:1]:
        if frame.is_backward(link):
            flow = frame.network.flow_label(each.flow)
            return f"{each.tx} sends {flow} back to {each.rx}: {frame.explanation.why_backward}."
    return None


def describe_frame(frame: FrameSnapshot) -> str:
    """Describe the frame in one line, by its largest fan-out and fan-in."""
    names, parts = frame.network.nodes.names, []
    for counts, words in (
        (frame.fan_out, "sends to {} at once (SDM)"),
        (frame.fan_in, "hears {} at once (SDMA)"),
    ):
        parts += [f"{names[node]} {words.format(n)}" for node, n in counts.most_common(1) if n > 1]
    plain = "Each node has one partner at most" if frame.on_air else "No radio link is on"
    kind = f"{LETTER_WORDS[frame.letter].capitalize()} frame. "
    return f"{kind * bool(frame.network.scenario.radio.tdd)}{'; '.join(parts) or plain}."


def _receivers(frame: FrameSnapshot, node: int) -> str:
    name = frame.network.nodes.names[node]
    return name_list((link.rx for link in frame.on_air.values() if link.tx == name), most=4)


def _transmitters(frame: FrameSnapshot, node: int) -> str:
    name = frame.network.nodes.names[node]
    return name_list((link.tx for link in frame.on_air.values() if link.rx == name), most=4)
