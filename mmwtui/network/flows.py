"""The flows of a scenario: those that it lists, or else the default ones."""

import math
from collections.abc import Iterator
from dataclasses import replace

from mmwtui.network.topology import Flow, Nodes
from mmwtui.scenario import entries
from mmwtui.scenario.flow_settings import settings_of, whole_frames
from mmwtui.scenario.schema import Scenario

PICTURES_PER_S = 60.0  # of 3GPP's XR video
_Ends = tuple[tuple[str, ...], tuple[str, ...]]
_BOTH_WAYS = tuple(entries.Flow.model_construct(each_ue=way) for way in ("down", "up"))


def list_flows(scenario: Scenario, nodes: Nodes) -> tuple[Flow, ...]:
    index = {name: node for node, name in enumerate(nodes.names)}
    unplaced = [_flow_of(scenario, entry) for entry in scenario.flow or _BOTH_WAYS]
    flows = []
    for entry, ends in flow_ends(scenario):
        sources, destinations = (tuple(index[name] for name in end) for end in ends)
        flows.append(
            replace(unplaced[entry], sources=sources, destinations=destinations, entry=entry)
        )
    return tuple(flows)


def flow_ends(scenario: Scenario) -> list[tuple[int, _Ends]]:
    """Each flow's entry and ends. By default a downlink and an uplink per UE, or else per relay."""
    stations, relays, ues = (
        tuple(name for name, kind in scenario.roster() if kind == wanted)
        for wanted in ("bs", "rn", "ue")
    )

    def ends_of(entry: entries.Flow, users: tuple[str, ...]) -> Iterator[_Ends]:
        if entry.source and entry.destination:
            yield entry.source, entry.destination
        for user in users if entry.each_ue else ():
            yield (stations, (user,)) if entry.each_ue == "down" else ((user,), stations)

    if scenario.flow:
        return [(k, ends) for k, entry in enumerate(scenario.flow) for ends in ends_of(entry, ues)]
    return [
        (k, ends)
        for user in ues or relays
        for k, entry in enumerate(_BOTH_WAYS)
        for ends in ends_of(entry, (user,))
    ]


def _flow_of(scenario: Scenario, entry: entries.Flow) -> Flow:
    """Without its ends. A deadline makes each frame's bits of a fluid flow one packet."""
    traffic, frame_s = scenario.traffic, scenario.radio.frame_s
    rate_bps, arrivals, period_s, deadline_s, stop_s = settings_of(entry, traffic)
    packet_bits = None
    if arrivals == "video":
        period_s = 1 / PICTURES_PER_S
    elif arrivals == "fluid" and deadline_s:
        period_s = frame_s
    if entry.trace:
        packet_bits = sum(bits for _, bits in entry.trace) / len(entry.trace)
    elif arrivals == "poisson":
        packet_bits = entry.packet_bits or traffic.packet_bits
    elif rate_bps and period_s:
        packet_bits = rate_bps * period_s
    return Flow(
        sources=(),
        destinations=(),
        rate_bps=rate_bps,
        weight=entry.weight,
        packet_bits=packet_bits,
        arrivals=arrivals,
        period_s=period_s,
        deadline_s=deadline_s,
        first_frame=whole_frames(entry.start_s or 0.0, frame_s),
        end_frame=None if stop_s is None else math.ceil(round(stop_s / frame_s, 6)),
    )
