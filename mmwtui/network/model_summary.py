"""How a network's model departs from the paper's, in a few words."""

import math

from mmwtui.common.text import counted
from mmwtui.network.topology import Network
from mmwtui.scenario.schema import Scenario


def departures_from_paper(network: Network) -> list[str]:
    """The paper has ideal radios, no blockage and free routes. The most serious comes first."""
    radio, blockage = network.scenario.radio, network.scenario.blockage
    facts = [f"interference, {radio.precoding}"] if radio.interference else []
    facts += [_chains_text(network)]
    facts += [f"cap {radio.max_bits_per_hz:.3g} bit/s/Hz"] if radio.max_bits_per_hz else []
    facts += [f"TDD {radio.tdd}"] if radio.tdd else []
    facts += [radio.mcs if isinstance(radio.mcs, str) else "own MCS table"] if radio.mcs else []
    if blockage.is_on:
        facts.append(f"{blockage.loss_db:g} dB fades, {blockage.faded_share:.0%} of the time")
    if network.scenario.traffic.routes == "tree":
        facts.append("tree routes")
    return [fact for fact in (*facts, *guesses_of(network.scenario)) if fact]


def guesses_of(scenario: Scenario) -> list[str]:
    """What the user's files left open, and can change the answer."""
    if not (guessed := scenario.guessed_heights):
        return []
    height_m = scenario.buildings.default_height_m
    return [f"a guessed height of {height_m:g} m for {counted(guessed, 'building')}"]


def _chains_text(network: Network) -> str:
    """'4 RF chains, UEs 1'; or '2-8 RF chains' where access points differ."""
    nodes = network.nodes
    limits = [nodes.chain_limit(node) or math.inf for node in range(len(nodes))]
    of_ues = {limit for limit, kind in zip(limits, nodes.kinds, strict=True) if kind == "ue"}
    others = {limit for limit, kind in zip(limits, nodes.kinds, strict=True) if kind != "ue"}
    if others == {math.inf}:
        return f"UEs {_chains(of_ues)}" if of_ues - others else ""
    return _chains(others) + (f", UEs {_span(of_ues)}" if of_ues and of_ues != others else "")


def _chains(limits: set[float]) -> str:
    return f"{_span(limits)} RF chain{'' if limits == {1} else 's'}"


def _span(limits: set[float]) -> str:
    least, most = min(limits), max(limits)
    if most == math.inf:
        return "unlimited" if least == most else f"{least}+"
    return f"{least}" if least == most else f"{least}-{most}"
